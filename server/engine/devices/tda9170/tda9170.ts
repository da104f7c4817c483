// Philips TDA9170, histogram processor. docs/tda9170.md separates the datasheet's facts from our assumptions.
// Not modelled: what the settings do to the picture itself.
import type { DeviceState } from '../../../../protocol/state.ts';
import type { Latched } from '../../bus/target.ts';
import { STATUS_READ_RULES } from '../../findings/catalogue.ts';
import { gammaOfCode } from '../../picture/gamma.ts';
import type { Chip, PinReader } from '../chip.ts';
import type { BuiltIn } from '../model.ts';
import { HIGH_VOLTS } from '../pins.ts';
import { type PortReadings, portReadings, portRegisters, RegisterPort } from '../register-port.ts';
import { READ_REGISTERS, WRITE_REGISTERS } from './registers.ts';
import { windowOutrunsField, writtenAsleep } from './rules.ts';
import { codedWindow, DEFAULT_CODES, sandcastleWindow, type WindowCodes } from './window.ts';

type Controls = WindowCodes & Record<'SLP' | 'AMS' | 'WD1' | 'WD2' | 'BON' | 'VG' | 'AG' | 'NL', number>;

interface Settings {
  mode: 'sleep' | 'bus';
  inputRangeV: number;
  blackOffsetCorrection: boolean;
  gamma: number;
  adaptiveGammaGain: number;
  nonLinearity: number;
  window: 'default' | 'sandcastle' | 'user';
}

const CONTROL_MIN_VOLTS = 1.75;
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

class Tda9170 extends RegisterPort<PortReadings> implements Chip {
  private por = 1;

  effective(): DeviceState['effective'] {
    const controls: Controls = this.controls();
    const { timing, settings: video } = this.context.video.field;
    const settings = controls.SLP ? settingsFromBus(controls) : settingsFromPins(this.context);
    const codes = settings.window === 'user' ? controls : DEFAULT_CODES;
    return {
      // It takes lines of 15 to 16 kHz only.
      measuring: video.sandcastle && timing.lineRate === 1,
      ...settings,
      ...(settings.window === 'sandcastle' ? sandcastleWindow(timing) : codedWindow(codes, timing)),
    };
  }

  protected peek(): number {
    return this.por;
  }

  protected latch(): Latched {
    const onSend = (): void => {
      this.por = 0;
    };
    return { byte: this.por, onSend };
  }
}

export const tda9170: BuiltIn<PortReadings> = {
  name: 'tda9170',
  summary: 'Philips histogram processor',
  addresses: [0x68, 0x69],
  straps: ['ADR'],
  maxSpeedHz: 100_000,
  speedAssumed: true,
  rules: [...STATUS_READ_RULES, writtenAsleep, windowOutrunsField],
  pins: {
    ADR: { kind: 'logic', meaning: 'address: low is 0x68, high is 0x69' },
    AMPSEL: { kind: 'logic', open: HIGH_VOLTS, meaning: 'luminance range: low is 0.3 V, high is 1 V' },
    BOF: { kind: 'logic', meaning: 'black offset correction: high is on' },
    DWS: { kind: 'logic', open: HIGH_VOLTS, meaning: "window: high is the default, low the sandcastle's" },
    VARGAM: { kind: 'analog', open: 2.5, meaning: 'variable gamma, 1.75 to 3.25 V; 2.5 V is linear' },
    AMPNLA: { kind: 'analog', open: CONTROL_MIN_VOLTS, meaning: 'non-linearity, 1.75 to 3.25 V' },
    ADGAM: { kind: 'analog', open: CONTROL_MIN_VOLTS, meaning: 'adaptive gamma, 1.75 to 3.25 V' },
  },
  readings: portReadings,
  registers: portRegisters(WRITE_REGISTERS, READ_REGISTERS),
  create: (context) => new Tda9170(context, WRITE_REGISTERS, READ_REGISTERS),
};
