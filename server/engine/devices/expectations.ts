// What each of a chip's hooks must return.
import { quote } from '../../../protocol/errors.ts';
import { BYTE_NOTES } from '../../../protocol/events.ts';
import { isObject } from '../../../protocol/schema.ts';
import type { Latched, Place } from '../bus/target.ts';
import type { Processing } from '../picture/signal.ts';
import type { Chip, Value } from './chip.ts';

/** What a hook must return, and what stands in for it once the bench has failed. */
export interface Expectation<Result> {
  readonly what: string;
  readonly fits: (result: unknown) => boolean;
  readonly standIn: Result;
}

function isByte(result: unknown): boolean {
  return typeof result === 'number' && (result & 0xff) === result;
}

export function isPlace(result: unknown): boolean {
  if (!isObject(result)) return false;
  const { register, note } = result;
  if (register !== undefined && typeof register !== 'string') return false;
  return note === undefined || (BYTE_NOTES as readonly unknown[]).includes(note);
}

export function isLatched(result: unknown): boolean {
  return isByte(result) || (isPlace(result) && isByte((result as Latched).byte));
}

function recordOf<Item>(what: string, fits: (item: unknown) => boolean): Expectation<Record<string, Item>> {
  return { what, fits: (result) => isObject(result) && Object.values(result).every(fits), standIn: {} };
}

export const NOTHING: Expectation<unknown> = { what: '', fits: () => true, standIn: undefined };
export const BOOLEAN = {
  what: 'true or false',
  fits: (result: unknown) => typeof result === 'boolean',
  standIn: false,
};
export const BYTE = { what: 'a byte, 0 to 255', fits: isByte, standIn: 0xff };
export const PLACE: Expectation<Place> = { what: '{ register, note }', fits: isPlace, standIn: {} };
export const LATCHED: Expectation<number | Latched> = {
  what: 'a byte, 0 to 255, alone or as { byte, register, note, onSend }',
  fits: isLatched,
  standIn: 0xff,
};
export const FIELDS = recordOf<number>('an object of whole numbers', Number.isInteger);
export const VALUES = recordOf<Value>(
  'an object of numbers, texts and booleans',
  (item) => Number.isFinite(item) || typeof item === 'string' || typeof item === 'boolean',
);
export const VOLTS: Expectation<number | undefined> = {
  what: 'volts, or undefined',
  fits: (result) => result === undefined || Number.isFinite(result),
  standIn: undefined,
};
export const PROCESSING: Expectation<Processing | undefined> = {
  what: 'an object with a `process` function',
  fits: (result) => isObject(result) && typeof result.process === 'function',
  standIn: undefined,
};
export const ADAPTATION = recordOf<number | number[]>('an object of numbers and lists of numbers', (item) =>
  [item].flat().every(Number.isFinite),
);
export const CHIP: Expectation<Chip> = { what: 'an object of hooks', fits: isObject, standIn: {} };

export function refusePromise(result: unknown): void {
  if (!(result instanceof Promise)) return;
  // Its rejection would otherwise end the whole process.
  result.catch(() => {});
  throw new Error('it returned a promise, but hooks are synchronous; wait with `at`');
}

/** Gives `result` back, or throws. */
export function checked<Result>(result: Result, expected: Expectation<Result>): Result {
  refusePromise(result);
  if (expected.fits(result)) return result;
  throw new Error(`it must return ${expected.what}, not ${quote(result)}`);
}
