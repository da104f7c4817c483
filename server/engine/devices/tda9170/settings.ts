// The settings in effect: the pins' while the chip sleeps, and otherwise the bus's.
import { gammaOfCode } from '../../picture/gamma.ts';
import type { Choice, PinReader } from '../chip.ts';
import type { WindowCodes } from './window.ts';

export type Controls = WindowCodes & Record<'SLP' | 'AMS' | 'WD1' | 'WD2' | 'BON' | 'VG' | 'AG' | 'NL', number>;

export interface Settings {
  mode: 'sleep' | 'bus';
  inputRangeV: number;
  blackOffsetCorrection: boolean;
  gamma: number;
  adaptiveGammaGain: number;
  nonLinearity: number;
  window: 'default' | 'sandcastle' | 'user';
}

export const CONTROL_MIN_VOLTS = 1.75;
const CONTROL_MAX_VOLTS = 3.25;

function settingsFromBus({ AMS, BON, VG, AG, NL, WD1, WD2 }: Controls): Settings {
  const fixedWindow = WD2 ? 'sandcastle' : 'default';
  return {
    mode: 'bus',
    inputRangeV: AMS ? 1 : 0.3,
    blackOffsetCorrection: BON === 1,
    gamma: gammaOfCode(VG),
    adaptiveGammaGain: 1 + (2 * AG) / 63,
    nonLinearity: NL / 63,
    window: WD1 ? 'user' : fixedWindow,
  };
}

function settingsFromPins({ pin: volts, isHigh }: PinReader): Settings {
  const share = (pin: string): number =>
    Math.min(1, Math.max(0, (volts(pin) - CONTROL_MIN_VOLTS) / (CONTROL_MAX_VOLTS - CONTROL_MIN_VOLTS)));
  return {
    mode: 'sleep',
    inputRangeV: isHigh('AMPSEL') ? 1 : 0.3,
    blackOffsetCorrection: isHigh('BOF'),
    gamma: 1.5 - share('VARGAM'),
    adaptiveGammaGain: 1 + 2 * share('ADGAM'),
    nonLinearity: share('AMPNLA'),
    window: isHigh('DWS') ? 'default' : 'sandcastle',
  };
}

export function settingsOf(controls: Controls, pins: PinReader): Settings {
  return controls.SLP ? settingsFromBus(controls) : settingsFromPins(pins);
}

/** What the board's capacitors set, in fields. */
export type TimeConstants = Record<'TAUBP' | 'TAUBL' | 'TAUHM', number>;

export const TIME_CONSTANTS: Record<keyof TimeConstants, Choice> = {
  TAUBP: { default: 0.001, min: 0, max: 1, meaning: 'in fields: how long a dark part must last to be detected' },
  TAUBL: { default: 4, min: 0, max: 100, meaning: 'in fields: how slowly the black offset follows the picture' },
  TAUHM: { default: 4, min: 0, max: 100, meaning: "in fields: how slowly the histogram's amplitude is restored" },
};
