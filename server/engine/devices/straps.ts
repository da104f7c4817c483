// The address pins that most small I2C parts have.
import type { PinSpec } from './chip.ts';

/** The limiting values of a part on 5 V: half a volt beyond either rail. */
export const RAIL_RATING = [-0.5, 5.5] as const;

export const ADDRESS_STRAPS = ['A0', 'A1', 'A2'] as const;

export function strapPins(straps: readonly string[], rated?: PinSpec['rated']): Record<string, PinSpec> {
  return Object.fromEntries(
    straps.map((pin) => [pin, { kind: 'logic', rated, meaning: `address bit ${pin.slice(1)}` }]),
  );
}

export function run(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}
