import type { BenchState } from '../../protocol/state.ts';

/** The bench that a firmware is about to use. */
export interface BenchLink {
  readonly url: string;
  readonly token: string | undefined;
  /** As it was just before the launch. */
  readonly state: BenchState;
}

/** How to start a firmware behind its bridge. SANDBUS_URL and SANDBUS_TOKEN are added by whoever starts it. */
export interface Launch {
  readonly command: string;
  readonly args: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  /** Where it runs; ours by default. */
  readonly folder?: string;
  /** Written to its stdin, which is then closed. Without it, the program shares ours. */
  readonly input?: string;
  /** What to install if the command is not found. */
  readonly install?: string;
  /** Called once the program has ended, with its exit status. Cleans up, and gives the status to report. */
  finish?(status: number): number;
}
