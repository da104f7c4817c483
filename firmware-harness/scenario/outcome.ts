import type { Finding } from '../../protocol/findings.ts';
import type { Coverage } from './coverage.ts';

export interface Failure {
  readonly kind: 'expectation' | 'invariant' | 'transfer' | 'finding' | 'crash' | 'hang' | 'idle' | 'unfired';
  /** With `kind` and `line`, what makes two failures the same: an expectation's key, a rule, a kind of fault. */
  readonly subject: string;
  readonly line: number;
  readonly timeNs: number;
  readonly message: string;
}

/** How a run of a scenario went, as plain data. */
export interface Outcome {
  /** `error` means that it could not run, and says nothing of the firmware. */
  readonly status: 'passed' | 'failed' | 'error';
  readonly error?: string;
  readonly failures: readonly Failure[];
  /** Those that did not fail it. */
  readonly findings: readonly Finding[];
  readonly timeNs: number;
  readonly wallMs: number;
  /** The last decoded lines of the bus, if it failed. */
  readonly transfers: readonly string[];
  /** The last lines that the firmware printed. */
  readonly console: readonly string[];
  readonly coverage: Coverage;
  /** Kept unless it passed. */
  readonly traces: readonly string[];
}

export function couldNotRun(error: string): Outcome {
  const nothing = { failures: [], findings: [], transfers: [], console: [], traces: [] };
  return { status: 'error', error, timeNs: 0, wallMs: 0, coverage: {}, ...nothing };
}
