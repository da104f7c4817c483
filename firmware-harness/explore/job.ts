// One run, as a worker thread is asked for it.
import type { Runner, RunOutcome } from '../scenario/runner.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { type Survey, Surveyor } from './survey.ts';

export interface Job {
  readonly scenario: Scenario;
  readonly traces?: readonly string[];
  readonly wantsSurvey?: boolean;
}

export type Answer = RunOutcome & { readonly survey?: Survey };
export type RunJob = (job: Job) => Promise<Answer>;

export async function doJob(runner: Runner, { scenario, traces, wantsSurvey }: Job): Promise<Answer> {
  let surveyor: Surveyor | undefined;
  const outcome = await runner.run(scenario, {
    traces,
    observe: (bench) => {
      if (wantsSurvey) surveyor = new Surveyor(bench);
    },
  });
  return { ...outcome, survey: surveyor?.finish(outcome.timeNs) };
}
