// The signal path, from the three inputs to every video output, for one set of control voltages.
import type { PinReader } from '../chip.ts';
import {
  ALC_CLIP_VOLTS,
  curve,
  DIGITAL_BALANCE_VOLTS,
  INPUT_WHITE_VOLTS,
  OUTPUT_WHITE_VOLTS,
  ratioOf,
  SWITCH_CLIP_VOLTS,
  whiteClip,
} from './curves.ts';
import { NOMINAL_BALANCE_VOLTS, REF2V_VOLTS } from './pins.ts';
import { flat, mean, shaped, type Wave } from './wave.ts';

export interface Readings {
  blueSign: 'opposite' | 'same';
  balancedOutputs: 'y' | 'all';
}

export const COLOURS = ['R', 'G', 'B'] as const;

/** The control voltages in physical units. */
export interface Controls {
  readonly balanceVolts: number;
  readonly redGainDb: number;
  readonly blueGainDb: number;
  readonly gainControlVolts: number;
  readonly gainDb: number;
  readonly kneePercent: number;
}

/** `agcVolts` is AGCOUT, which drives AGCCONT while nothing else does. */
export function controlsOf({ pin, isOpen, isHigh }: PinReader, readings: Readings, agcVolts: number): Controls {
  const digital = DIGITAL_BALANCE_VOLTS[2 * Number(isHigh('CONTB')) + Number(isHigh('CONTA'))] as number;
  const ownBalance = isOpen('CONTA') && isOpen('CONTB') ? NOMINAL_BALANCE_VOLTS : digital;
  const balanceVolts = isOpen('WB') ? ownBalance : pin('WB');
  const gainControlVolts = isOpen('AGCCONT') ? agcVolts : pin('AGCCONT');
  return {
    balanceVolts,
    redGainDb: curve('redDb', balanceVolts),
    blueGainDb: curve('blueDb', balanceVolts) * (readings.blueSign === 'same' ? -1 : 1),
    gainControlVolts,
    gainDb: Math.min(curve('gainDb', gainControlVolts), curve('limitDb', pin('AGCLMT'))),
    kneePercent: curve('kneePercent', pin('WCPCONT')),
  };
}

/** An AC-coupled signal has its black back only under clamp pulses. Held on, the clamp leaves nothing else. */
function clamped(wave: Wave, { isOpen, isHigh }: PinReader, pulse: string, black: number): Wave {
  if (!isOpen(pulse) && isHigh(pulse)) return flat(0);
  const zero = isOpen(pulse) ? black : mean(wave);
  return shaped(wave, (volts) => volts - zero);
}

/** The share of the time for which each channel is on YSW. Switches that are on together average their channels. */
export function switchShares({ isOpen, isHigh }: PinReader): number[] {
  const on = COLOURS.map((colour) => (isOpen(`SW${colour}`) ? 1 / 3 : Number(isHigh(`SW${colour}`))));
  const total = Math.max(
    1,
    on.reduce((sum, share) => sum + share),
  );
  return on.map((share) => share / total);
}

/** The mean volts on each video pin, above nominal black. `scene` is red, green and blue; `iris` lets that share in. */
export function videoLevels(
  pins: PinReader,
  readings: Readings,
  controls: Controls,
  scene: readonly Wave[],
  iris: number,
): Record<string, number> {
  const { pin, isOpen, isHigh } = pins;
  const levels: Record<string, number> = {};
  /** An input has what the module wires to it, unless a test holds it at a level. */
  const input = (name: string, wired: Wave): Wave => {
    const wave = isOpen(name) ? wired : flat(pin(name));
    levels[name] = mean(wave);
    return wave;
  };
  const gain = ratioOf(controls.gainDb);
  const balances = [ratioOf(controls.redGainDb), 1, ratioOf(controls.blueGainDb)];
  const shares = switchShares(pins);
  const switched = [{ level: 0, share: 1 - shares.reduce((sum, share) => sum + share) }];
  let switchedBlack = 0;

  for (const [index, colour] of COLOURS.entries()) {
    const white = INPUT_WHITE_VOLTS * pin('light') * pin(`cast${colour}`) * iris;
    const given = input(
      `${colour}IN`,
      shaped(scene[index] as Wave, (level) => level * white),
    );
    const signal = isHigh('PBL') ? flat(0) : clamped(given, pins, 'PCL1', 0);
    const [balance, share] = [balances[index] as number, shares[index] as number];
    const black = pin(`CLPLVL${colour}`) - REF2V_VOLTS;
    const limited = (ratio: number): Wave => shaped(signal, (volts) => Math.min(SWITCH_CLIP_VOLTS, volts * ratio));
    levels[`${colour}OUT`] = black + gain * mean(limited(readings.balancedOutputs === 'all' ? balance : 1));
    for (const each of limited(balance)) switched.push({ level: black + each.level, share: each.share * share });
    switchedBlack += black * share;
  }
  levels.YSW = mean(switched);

  // The gain is about the black level, so unequal clamp levels are amplified and equal ones are not.
  const black = isOpen('YAGCIN') ? switchedBlack : 0;
  const amplified = shaped(input('YAGCIN', switched), (volts) => black + gain * (volts - black));
  levels.YAGC = mean(amplified);

  const reclamped = clamped(input('YCLAMP', amplified), pins, 'PCL2', isOpen('YCLAMP') ? black : 0);
  const y = shaped(reclamped, (volts) => (volts * OUTPUT_WHITE_VOLTS) / INPUT_WHITE_VOLTS);
  const kneeVolts = (controls.kneePercent / 100) * OUTPUT_WHITE_VOLTS;
  const clipped = shaped(y, (volts) => whiteClip(volts, kneeVolts));
  levels.YALC = mean(shaped(y, (volts) => Math.min(ALC_CLIP_VOLTS, volts)));
  levels.YOUT = mean(clipped);
  input('AGCDET', clipped);
  const gated = input('GATEIN', clipped);
  if (!isHigh('GATE')) levels.GATEOUT = mean(gated);
  return levels;
}
