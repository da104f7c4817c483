// Runs the cases, some at once, until they or the time run out.
import { MS } from '../../protocol/units.ts';
import type { RunOutcome } from '../scenario/runner.ts';
import type { Reason } from './cases.ts';
import type { PlannedCase } from './plan.ts';

/** A case is cut short when it has taken this many times as long as the slowest that passed. */
const PATIENCE = 5;
const LEAST_LIMIT_MS = 2000;

export interface Sweep {
  readonly cases: readonly PlannedCase[];
  readonly jobs: number;
  /** On `performance.now()`. No case starts after it. */
  readonly deadlineMs: number;
  readonly cleanMs: number;
  /** The scenario's own limit on the wall clock. */
  readonly timeoutNs: number;
  run(each: PlannedCase, timeoutNs: number): Promise<RunOutcome>;
  onOutcome(each: PlannedCase, outcome: RunOutcome): void;
  onLeftOut(each: PlannedCase, reason: Reason): void;
}

function hung({ failures }: RunOutcome): boolean {
  return failures.some(({ kind }) => kind === 'hang');
}

/**
 * A mistake that hangs one case hangs hundreds. So cases get a short limit, and one that meets it holds its kind
 * back. That proves nothing on a busy machine: the simplest is then given the whole limit, and decides for the rest.
 */
export async function sweep({
  cases,
  jobs,
  deadlineMs,
  cleanMs,
  timeoutNs,
  run,
  onOutcome,
  onLeftOut,
}: Sweep): Promise<void> {
  let slowestMs = cleanMs;
  const record = (each: PlannedCase, outcome: RunOutcome): void => {
    if (outcome.status === 'passed') slowestMs = Math.max(slowestMs, outcome.wallMs);
    onOutcome(each, outcome);
  };

  for (let pending = cases; pending.length > 0; ) {
    const queue = pending.values();
    const cutShort: PlannedCase[] = [];
    const heldBack: PlannedCase[] = [];
    const work = async (): Promise<void> => {
      for (const each of queue) {
        if (performance.now() >= deadlineMs) onLeftOut(each, 'time');
        else if (cutShort.some(({ kind }) => kind === each.kind)) heldBack.push(each);
        else {
          const limitNs = Math.min(timeoutNs, Math.ceil(Math.max(LEAST_LIMIT_MS, PATIENCE * slowestMs)) * MS);
          const outcome = await run(each, limitNs);
          if (hung(outcome)) cutShort.push(each);
          else record(each, outcome);
        }
      }
    };
    await Promise.all(Array.from({ length: jobs }, work));

    const [simplest, ...others] = cutShort.sort((a, b) => a.rank - b.rank);
    if (!simplest) return;
    const outcome = await run(simplest, timeoutNs);
    record(simplest, outcome);
    pending = [...others, ...heldBack];
    if (outcome.status !== 'failed') continue;
    for (const each of pending) onLeftOut(each, 'slow');
    return;
  }
}
