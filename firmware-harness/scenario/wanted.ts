// Holds a value against what a scenario wants of it.
import { pinValueSchema } from '../../protocol/board.ts';
import { FieldError } from '../../protocol/errors.ts';
import { between, expected, flag, integer, parse, word } from '../../protocol/schema.ts';
import { voltsOf } from '../../server/engine/devices/pins.ts';
import type { Probe } from './probes.ts';
import type { Count, Scalar, Wanted } from './schema.ts';

export interface Criterion {
  readonly text: string;
  fits(value: Scalar | undefined): boolean;
}

/** For the bytes of a read, where a range that takes every value is the way to skip one. */
export const ANY_BYTE: Probe = { read: () => 0, most: 0xff, skippable: true };

const anyNumber = between(-1e15, 1e15);

/** Reads the user's value as the kind that the probe gives. One of another kind could never match, or never fail to. */
function converter({ read, most, pin }: Probe): (value: Scalar) => Scalar {
  if (most !== undefined) return (value) => parse(integer(0, most), value);
  if (pin === 'logic') return (value) => parse(word(['low', 'high', 'open']), String(value));
  if (pin === 'analog') {
    return (value) => {
      const given = parse(pinValueSchema, value);
      return given === 'open' ? given : voltsOf(given);
    };
  }
  const sample = read();
  if (typeof sample === 'number') return (value) => parse(anyNumber, value);
  if (typeof sample === 'boolean') return (value) => parse(flag(), value);
  return (value) => {
    if (sample === undefined || typeof value === typeof sample) return value;
    throw new FieldError([], expected('a word', value));
  };
}

function same(a: Scalar, b: Scalar): boolean {
  if (typeof a === 'number' && typeof b === 'number') return Math.abs(a - b) < 1e-9;
  return String(a).toLowerCase() === String(b).toLowerCase();
}

function rangeText(min: Scalar | undefined, max: Scalar | undefined): string {
  if (min !== undefined && max !== undefined) return min === max ? `${min}` : `${min} to ${max}`;
  return min === undefined ? `at most ${max}` : `at least ${min}`;
}

export function criterionOf(wanted: Wanted, probe: Probe): Criterion {
  const convert = converter(probe);
  const [is, not, min, max] = [wanted.is, wanted.not, wanted.min, wanted.max].map((value) =>
    value === undefined ? undefined : convert(value),
  );
  if (typeof not === 'string' && !probe.pin) {
    throw new FieldError(['not'], 'a misspelt word would always differ; give the word that it must be');
  }
  const bounded = min !== undefined || max !== undefined;
  if ([min, max].some((bound) => bound !== undefined && typeof bound !== 'number')) {
    throw new FieldError([], 'min and max are for numbers');
  }
  const [low, high] = [Number(min ?? Number.NEGATIVE_INFINITY), Number(max ?? Number.POSITIVE_INFINITY)];
  if (low > high) throw new FieldError([], `min ${low} is above max ${high}`);
  if (
    is === undefined &&
    not === undefined &&
    !probe.skippable &&
    probe.most !== undefined &&
    low <= 0 &&
    high >= probe.most
  ) {
    throw new FieldError([], `every value, 0 to ${probe.most}, would fit; narrow the range`);
  }
  const parts = [
    is === undefined ? '' : `${is}`,
    bounded ? rangeText(min, max) : '',
    not === undefined ? '' : `not ${not}`,
  ];
  return {
    text: parts.filter(Boolean).join(', '),
    fits: (value) =>
      value !== undefined &&
      (is === undefined || same(value, is)) &&
      (not === undefined || !same(value, not)) &&
      (!bounded || (typeof value === 'number' && value >= low && value <= high)),
  };
}

export function countText({ min, max }: Count): string {
  return rangeText(min === 0 && max !== 0 ? undefined : min, max);
}
