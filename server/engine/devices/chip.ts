// What a chip model provides, and what it may use.
import type { z } from 'zod';
import type { DeviceState } from '../../../protocol/state.ts';
import type { Register } from '../bus/registers.ts';
import type { BusSide, Direction, Part } from '../bus/target.ts';
import type { ChipRule } from '../findings/rule.ts';
import type { Random } from '../time/random.ts';
import type { Field } from '../video/field.ts';
import type { Timing } from '../video/standards.ts';
import type { PinSpec } from './pins.ts';

export interface ChipContext<Readings> {
  readonly readings: Readings;
  readonly random: Random;
  readonly bitNs: number;
  readonly video: { readonly field: Field; readonly upcoming: Field };
  nowNs(): number;
  /** Runs `action` at that time, or at once if it has come. A power cut forgets it. */
  at(timeNs: number, action: () => void): void;
  volts(pin: string): number;
  /** `byte` as the register would hold it, given its stuck bits. */
  stuck(register: Register, byte: number): number;
  drive(pin: string, level: 'low' | 'high'): void;
  /** Tells observers that a conversion into `register` starts now. */
  converting(register: string, endNs: number): void;
}

/** One spell of power. Power-on makes a new one, so there is no reset to get wrong. */
export interface Chip extends BusSide {
  /** Called as each field's blanking starts, unless the sandcastle is missing. */
  onField?(field: Field): void;
  /** Changes a write register, as a fault does. */
  alter(register: Register, change: (byte: number) => number): void;
  /** Whether byte `index` of a message can ever belong to `register`. */
  reaches(register: Register, direction: Direction, index: number): boolean;
  /** These two must change nothing. */
  fields(): DeviceState['fields'];
  effective(): DeviceState['effective'];
}

export interface ChipType<Readings = unknown> extends Part {
  readonly rules: readonly ChipRule[];
  readonly pins: Readonly<Record<string, PinSpec>>;
  readonly readings: z.ZodType<Readings>;
  address(volts: (pin: string) => number): number;
  /** The reading that cannot hold under this video timing, and why, if there is one. */
  misfit?(readings: Readings, timing: Timing): { reading: string; problem: string } | undefined;
  create(context: ChipContext<Readings>): Chip;
}
