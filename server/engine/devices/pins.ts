import type { PinValue } from '../../../protocol/board.ts';

export interface PinSpec {
  readonly kind: 'logic' | 'analog' | 'output';
  /** What an open input floats to, or an idle output rests at. */
  readonly openVolts: number;
  readonly meaning: string;
}

export const HIGH_VOLTS = 5;
/** The TDA9170's thresholds. The TDA9178's datasheet gives none, so it borrows them. */
const LOW_MAX_VOLTS = 1.5;
const HIGH_MIN_VOLTS = 3.5;

export function voltsOf(spec: PinSpec, value: PinValue): number {
  if (value === 'open') return spec.openVolts;
  if (value === 'low') return 0;
  return value === 'high' ? HIGH_VOLTS : value;
}

export function isHigh(volts: number): boolean {
  return volts >= HIGH_MIN_VOLTS;
}

/** Why the pin cannot be set to `value`, if it cannot. */
export function pinProblem(spec: PinSpec, value: PinValue): string | undefined {
  if (spec.kind === 'output') return 'this pin is an output and cannot be set';
  const volts = voltsOf(spec, value);
  if (spec.kind === 'analog' || volts <= LOW_MAX_VOLTS || isHigh(volts)) return undefined;
  return `${volts} V is neither low (up to ${LOW_MAX_VOLTS} V) nor high (from ${HIGH_MIN_VOLTS} V); write low or high`;
}
