// Runs a scenario clean, and then with one disturbance at a time.
import { SandbusError } from '../../protocol/errors.ts';
import { MS } from '../../protocol/units.ts';
import type { Outcome } from '../scenario/outcome.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { Account } from './account.ts';
import { applyCase, type Case } from './cases.ts';
import type { RunJob } from './job.ts';
import { type Kind, sclHoldNs } from './kinds.ts';
import { makePlan, type Share } from './plan.ts';
import { withRechecks } from './rechecks.ts';
import { MOST_BYTES, type Survey } from './survey.ts';
import { sweep } from './sweep.ts';

export interface Search extends Share {
  readonly kinds: readonly Kind[];
  readonly jobs: number;
  /** On the wall clock, from the first case. */
  readonly timeNs?: number;
  /** For the clean run, if it fails. */
  readonly traces?: readonly string[];
  onProgress?(account: Account, planned: number): void;
}

export interface Exploration {
  readonly account: Account;
  /** The scenario as a case ran it. */
  scenarioOf(each: Case): Scenario;
}

function refuse({ file }: Scenario, problem: string): never {
  throw new SandbusError('invalid', `cannot explore ${file}: ${problem}`);
}

/** Gives the clean run alone if that did not pass. */
export async function explore(given: Scenario, search: Search, run: RunJob): Promise<Exploration | { clean: Outcome }> {
  const { kinds, jobs, timeNs = Number.POSITIVE_INFINITY, traces, onProgress } = search;
  if (!given.firmware) refuse(given, 'it has no firmware to disturb');
  if (given.board.clock === 'realtime')
    refuse(
      given,
      'in real time no two runs are alike, so no failure could be repeated; give its board `clock: virtual`',
    );
  const first = await run({ scenario: given, traces, wantsSurvey: true });
  if (first.status !== 'passed') return { clean: first };
  if (first.survey?.tooLong) refuse(given, `its firmware moved over ${MOST_BYTES} bytes; explore a shorter scenario`);

  const [scenario, clean] = await withRechecks(given, given.recoveryNs + sclHoldNs(first.survey as Survey), run);
  if (clean.status !== 'passed')
    refuse(given, `it passed once, but not again with no disturbance: ${clean.error ?? clean.failures[0]?.message}`);
  const survey = clean.survey as Survey;
  const scenarioOf = (each: Case): Scenario => applyCase(scenario, each, survey);

  const account = new Account(kinds);
  const { chosen, leftOut } = makePlan(survey, kinds, search);
  for (const { kind, reason } of leftOut) account.note(kind, reason);
  await sweep({
    cases: chosen,
    jobs,
    deadlineMs: performance.now() + timeNs / MS,
    cleanMs: clean.wallMs,
    timeoutNs: scenario.timeoutNs,
    run: (each, timeoutNs) => run({ scenario: { ...scenarioOf(each), timeoutNs } }),
    onOutcome(each, outcome) {
      account.add(each, outcome);
      onProgress?.(account, chosen.length);
    },
    onLeftOut: ({ kind }, reason) => account.note(kind, reason),
  });
  return { account, scenarioOf };
}
