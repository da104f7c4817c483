// What a worker thread of `sandbus test` does.
import type { Outcome } from './outcome.ts';
import { Runner } from './runner.ts';
import type { Scenario } from './scenario.ts';

export interface Job {
  readonly scenario: Scenario;
  readonly traces: readonly string[];
}

const runner = new Runner();

export default function run({ scenario, traces }: Job): Promise<Outcome> {
  return runner.run(scenario, { traces });
}
