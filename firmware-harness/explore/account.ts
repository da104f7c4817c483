// What became of every case, and the failures by their cause.
import type { Failure, Outcome } from '../scenario/outcome.ts';
import type { RunOutcome } from '../scenario/runner.ts';
import type { Reason } from './cases.ts';
import type { Kind } from './kinds.ts';
import type { PlannedCase } from './plan.ts';

export const RESULTS = ['passed', 'failed', 'unfired', 'unjudged', 'error'] as const;
export type Result = (typeof RESULTS)[number];

export interface Cause {
  simplest: PlannedCase;
  outcome: Outcome;
  /** How many cases of each kind. */
  readonly kinds: Map<string, number>;
}

/** The first failure that is the firmware's. A fault that never fired is the scenario's. */
export function symptomOf({ failures }: Outcome): Failure | undefined {
  return failures.find(({ kind }) => kind !== 'unfired');
}

function resultOf({ fault }: PlannedCase, outcome: RunOutcome): Result {
  const { status, failures, fates } = outcome;
  if (status === 'error') return 'error';
  if (symptomOf(outcome)) return 'failed';
  const fate = fault ? fates?.at(-1) : 'judged';
  if (fate === 'unfired') return 'unfired';
  // If it kept one of the scenario's own faults from firing, the scenario has not tested what it set out to.
  return fate === 'judged' && failures.length === 0 ? 'passed' : 'unjudged';
}

/** One mistake shows in whichever of a chip's fields is checked first, and under every kind of a family. */
function causeKey({ kind, reading }: PlannedCase, outcome: Outcome): string {
  const symptom = symptomOf(outcome);
  if (!symptom) return `error ${kind.family}`;
  if (symptom.kind === 'finding' || symptom.kind === 'hang' || symptom.kind === 'crash')
    return `${symptom.kind} ${symptom.subject}`;
  const [, chip] = /^([\w-]+)\.\S+$/.exec(symptom.subject) ?? [];
  return `${kind.family} ${reading?.name} ${chip ?? symptom.subject}`;
}

export class Account {
  /** By kind, how many cases had each result, or were left out for each reason. */
  readonly counts: ReadonlyMap<Kind, Map<Result | Reason, number>>;
  private readonly byKey = new Map<string, Cause>();

  constructor(kinds: readonly Kind[]) {
    this.counts = new Map(kinds.map((kind) => [kind, new Map()]));
  }

  /** Of failures, and of cases that could not run. The simplest comes first. */
  get causes(): Cause[] {
    return [...this.byKey.values()].sort((a, b) => a.simplest.rank - b.simplest.rank);
  }

  count(ends: readonly (Result | Reason)[], only?: Kind): number {
    const rows = [...this.counts].filter(([kind]) => kind === (only ?? kind));
    return rows.flatMap(([, row]) => ends.map((end) => row.get(end) ?? 0)).reduce((sum, count) => sum + count, 0);
  }

  note(kind: Kind, end: Result | Reason): void {
    const row = this.counts.get(kind);
    row?.set(end, (row.get(end) ?? 0) + 1);
  }

  add(each: PlannedCase, outcome: RunOutcome): void {
    const result = resultOf(each, outcome);
    this.note(each.kind, result);
    if (result !== 'failed' && result !== 'error') return;
    const key = causeKey(each, outcome);
    const cause = this.byKey.get(key) ?? { simplest: each, outcome, kinds: new Map<string, number>() };
    if (each.rank < cause.simplest.rank) Object.assign(cause, { simplest: each, outcome });
    cause.kinds.set(each.kind.name, (cause.kinds.get(each.kind.name) ?? 0) + 1);
    this.byKey.set(key, cause);
  }
}
