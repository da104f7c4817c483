// A chip's type with its defaults filled in, as the rest of the engine sees it.
import type { z } from 'zod';
import { registerMap } from '../bus/registers.ts';
import type { Part } from '../bus/target.ts';
import { REGISTER_RULES } from '../findings/catalogue.ts';
import type { ChipRule } from '../findings/rule.ts';
import type { Signal } from '../picture/signal.ts';
import type { Timing } from '../video/standards.ts';
import type { Chip, ChipContext, ChipType, PinSpec, Values } from './chip.ts';

const FAST_MODE_HZ = 400_000;

/** What a built-in chip may use besides. */
export interface BuiltInContext<Readings = Values, Settings = Values> extends ChipContext<Readings, Settings> {
  /** The picture at its input now, for a chip with a `picture` hook. It is the same object until it changes. */
  input(): Signal;
}

/** What a built-in type may add. These lean on the engine's insides, so they are not public. */
export interface BuiltIn<Readings = Values, Settings = Values> extends ChipType<Readings, Settings> {
  create(context: BuiltInContext<Readings, Settings>): Chip;
  /** Each takes the place of the usual rule of its name, if there is one. */
  readonly rules?: readonly ChipRule[];
  /** The reading that cannot hold under this video timing, and why, if there is one. */
  misfit?(readings: Readings, timing: Timing): { reading: string; problem: string } | undefined;
  /** Its `picture` is made from the source itself, and feeds no other chip. */
  readonly besideVideo?: true;
  /** For a chip that the board itself describes: the keys that do so, and the type that they make. */
  readonly described?: { readonly keys: z.ZodRawShape; typeOf(keys: unknown): ChipType };
}

export interface Model extends Part {
  readonly declared: BuiltIn;
  /** The addresses that it answers at, in each place where it can be. */
  readonly places: readonly (readonly number[])[];
  readonly pins: Readonly<Record<string, PinSpec>>;
  readonly rules: readonly ChipRule[];
}

export function modelOf(declared: BuiltIn): Model {
  const places = (declared.addresses ?? []).map((place) => [place].flat());
  const reported = Object.entries(declared.findings ?? {}).map(([name, severity]) => ({ name, severity }));
  const rules = [...REGISTER_RULES, ...reported, ...(declared.rules ?? [])];
  return {
    declared,
    title: declared.title ?? declared.name.toUpperCase(),
    places,
    addresses: places.flat(),
    maxSpeedHz: declared.maxSpeedHz ?? FAST_MODE_HZ,
    speedAssumed: declared.speedAssumed ?? declared.maxSpeedHz === undefined,
    pins: declared.pins ?? {},
    rules: [...new Map(rules.map((rule) => [rule.name, rule])).values()],
    ...registerMap(declared.registers ?? []),
  };
}
