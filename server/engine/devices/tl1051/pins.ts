// The datasheet's Terminal Functions, with the ratings of its recommended operating conditions.
import type { PinSpec } from '../chip.ts';
import { HIGH_VOLTS } from '../pins.ts';
import { OPEN_AGCSET_VOLTS, OPEN_WCPCONT_VOLTS } from './curves.ts';

export const REF2V_VOLTS = 2;
export const ALCREF_VOLTS = 2.8;
export const NOMINAL_BALANCE_VOLTS = 3.05;

const CONTROL_RANGE = [0, 5] as const;
/** For the pins that have no range but the absolute maximum. */
const ANY_INPUT = [0, 8] as const;

function logic(meaning: string, open = 0): PinSpec {
  return { kind: 'logic', open, rated: ANY_INPUT, thresholds: [0.4, 3.5], meaning };
}

function control(meaning: string, open: number, rated: PinSpec['rated'] = ANY_INPUT): PinSpec {
  return { kind: 'analog', open, rated, meaning };
}

/** An input that shows what it is fed, until something else drives it. */
function fed(meaning: string, rated: PinSpec['rated'] = ANY_INPUT): PinSpec {
  return { kind: 'analog', direction: 'both', rated, meaning };
}

function output(meaning: string): PinSpec {
  return { kind: 'analog', direction: 'out', meaning };
}

function quantity(meaning: string, most: number): PinSpec {
  return { kind: 'quantity', open: 1, rated: [0, most], meaning };
}

export const PINS: Readonly<Record<string, PinSpec>> = {
  light: quantity('the light on the scene: at 1, white is 250 mV', 100),
  castR: quantity('scales the light in red', 10),
  castG: quantity('scales the light in green', 10),
  castB: quantity('scales the light in blue', 10),
  VCC: control('supply; only its rating is modelled', HIGH_VOLTS, [4.8, 5.2]),
  RIN: fed('red in'),
  GIN: fed('green in'),
  BIN: fed('blue in'),
  CLPLVLR: control('red clamp level', REF2V_VOLTS),
  CLPLVLG: control('green clamp level', REF2V_VOLTS),
  CLPLVLB: control('blue clamp level', REF2V_VOLTS),
  PCL1: logic('input clamp; pulsed while open'),
  PCL2: logic('Y clamp; pulsed while open'),
  PBL: logic('blanking; pulsed while open'),
  SWR: logic('puts red on YSW; pulsed while open'),
  SWG: logic('puts green on YSW; pulsed while open'),
  SWB: logic('puts blue on YSW; pulsed while open'),
  WB: fed('analog white balance', CONTROL_RANGE),
  CONTA: logic('digital white balance, low bit', HIGH_VOLTS),
  CONTB: logic('digital white balance, high bit', HIGH_VOLTS),
  YSW: output('the three channels, multiplexed'),
  YAGCIN: fed('gain stage in, from YSW'),
  AGCCONT: fed('gain: 0 dB at 1.5 V, 12.5 dB at 4.5 V', CONTROL_RANGE),
  AGCLMT: control('gain limit: 0 dB at 0 V, 12.5 dB at 5 V', HIGH_VOLTS, CONTROL_RANGE),
  YAGC: output('Y after the gain'),
  ROUT: output('red after the gain'),
  GOUT: output('green after the gain'),
  BOUT: output('blue after the gain'),
  YCLAMP: fed('Y clamp in, from YAGC'),
  WCPCONT: control('knee: 35% at 2 V, 236% at 3 V, 118% open', OPEN_WCPCONT_VOLTS, CONTROL_RANGE),
  YOUT: output('Y after the white clip'),
  YALC: output('Y, clipped at 800 mV'),
  AGCDET: fed('AGC detector in, from YOUT'),
  AGCSET: control('AGC set point: 12% at 1.5 V, 41% at 3.5 V, 24% open', OPEN_AGCSET_VOLTS),
  AGCOUT: output('AGC amplifier out'),
  GATEIN: fed('gate in, from YOUT'),
  // The datasheet calls it TTL, and leaves it out of the levels that it gives for the others.
  GATE: { ...logic('low passes GATEIN to GATEOUT'), thresholds: [0.8, 2] },
  GATEOUT: output('floats while GATE is high'),
  'ALC+': fed('ALC amplifier, from ALCREF'),
  'ALC-': fed("ALC amplifier, from ALCREF plus YALC's excess over 340 mV"),
  RESET: logic('high discharges the ALC integrator'),
  ALCDRV: output('ALC amplifier out'),
  ALCREF: output('2.8 V reference'),
  REF2V: output('2 V reference'),
  HL: output('not used; it floats'),
};
