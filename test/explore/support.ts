import { join } from 'node:path';
import { afterAll } from 'vitest';
import { explore } from '../../firmware-harness/explore/explore.ts';
import { doJob } from '../../firmware-harness/explore/job.ts';
import { chooseKinds } from '../../firmware-harness/explore/kinds.ts';
import { loadScenario } from '../../firmware-harness/scenario/load.ts';
import { Runner } from '../../firmware-harness/scenario/runner.ts';
import { EXAMPLE } from '../support/example.ts';

export const SCENARIOS = join(EXAMPLE, 'scenarios');

/** A shipped scenario, for another build of the firmware. */
export function shipped(name, program) {
  return loadScenario(join(SCENARIOS, `${name}.yaml`), { firmware: { bridge: 'native', command: program } });
}

/** Runs and explores in this process, which spares the start of the command and its threads. */
export function useExplorer() {
  const runner = new Runner();
  afterAll(() => runner.close());
  const run = (job) => doJob(runner, job);
  return {
    run,
    explore: (scenario, faults, search = {}, runJob = run) =>
      explore(scenario, { kinds: chooseKinds(faults.split(',')), jobs: 1, ...search }, runJob),
  };
}

/** As `{ 'power-cycle': { passed: 3, budget: 9 } }`. */
export function countsOf(account) {
  return Object.fromEntries([...account.counts].map(([{ name }, ends]) => [name, Object.fromEntries(ends)]));
}
