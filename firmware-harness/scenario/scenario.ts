// A checked scenario, as plain data, so that a worker can be sent one.
import type { Board } from '../../protocol/board.ts';
import type { CheckedFault } from '../../protocol/faults.ts';
import type { Bridge, Expectations, FirmwareSettings, StepName, StepOf } from './schema.ts';

/** `lines` has the line of each key of its expectations. */
export type Step = { [Name in StepName]: { name: Name; line: number; lines: KeyLines } & StepOf<Name> }[StepName];
export type KeyLines = Readonly<Record<string, number>>;

export interface Firmware extends Omit<FirmwareSettings, Bridge> {
  readonly bridge: Bridge;
  readonly command: readonly string[];
  /** Where it runs, and what its paths are relative to. */
  readonly folder: string;
}

export interface Scenario {
  /** As the user gave it. */
  readonly file: string;
  readonly name: string;
  readonly board: Board & { seed: number };
  /** The files that add chips to its catalogue. */
  readonly plugins: readonly string[];
  readonly firmware?: Firmware;
  readonly firmwareLine: number;
  /** The scenario's own `always` is the first. */
  readonly steps: readonly Step[];
  readonly allow: { readonly findings: readonly string[]; readonly crash: boolean; readonly unfiredFaults: boolean };
  readonly strict: boolean;
  readonly disturb: readonly CheckedFault[];
  readonly recoveryNs: number;
  readonly timeoutNs: number;
}

export function expectationsOf(step: Step): Expectations | undefined {
  if (step.name === 'expect') return step.expect;
  return step.name === 'always' ? step.always : undefined;
}
