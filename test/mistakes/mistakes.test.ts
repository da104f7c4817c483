import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { saveCause } from '../../firmware-harness/explore/save.ts';
import { SCENARIOS, shipped, useExplorer } from '../explore/support.ts';
import { EXAMPLE_TOOLS, useExample } from '../support/example.ts';
import { scratch } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { buildWithMistake } from './build.ts';
import { MISTAKES } from './mistakes.ts';

const NAMES = readdirSync(SCENARIOS).map((file) => basename(file, '.yaml'));
const all = Object.entries(MISTAKES);
const messagesOf = ({ failures }) => failures.map(({ message }) => message);

describeWith(EXAMPLE_TOOLS, 'the example firmware', () => {
  const tv = useExample('native');
  const { run, explore } = useExplorer();

  test.each(NAMES)('passes the scenario %s, and an exploration of it', async (name) => {
    const { clean, account } = await explore(shipped(name, tv.path), 'default', { cases: 14 });
    expect(clean).toBeUndefined();
    expect(account.causes.map(({ simplest, outcome }) => [simplest.fault, outcome.error, messagesOf(outcome)])).toEqual(
      [],
    );
    expect(account.count(['passed'])).toBeGreaterThanOrEqual(10);
  });

  test.each(all.filter(([, { faults }]) => !faults))(
    'fails a scenario if it %s',
    async (_, { patch, scenario, symptom }) => {
      const outcome = await run({ scenario: shipped(scenario, await buildWithMistake(...patch)) });
      expect(messagesOf(outcome)).toContainEqual(expect.stringMatching(symptom));
    },
  );

  test.each(all.filter(([, { faults }]) => faults))(
    'passes every scenario, but not explore, if it %s',
    async (_, mistake) => {
      const { patch, scenario, faults, cases, symptom } = mistake;
      const program = await buildWithMistake(...patch);
      for (const name of NAMES)
        expect(await run({ scenario: shipped(name, program) }), name).toMatchObject({ status: 'passed' });

      const { account, scenarioOf } = await explore(shipped(scenario, program), faults, { cases });
      const [cause] = account.causes;
      expect(cause, 'a cause').toBeDefined();
      const found = scenarioOf(cause.simplest);
      const saved = await saveCause(cause, found, join(scratch(), 'found'), run);
      expect(messagesOf(saved.outcome)[0]).toMatch(symptom);
      // It is the mistake that fails, and not the case.
      expect(await run({ scenario: { ...found, firmware: { ...found.firmware, command: [tv.path] } } })).toMatchObject({
        status: 'passed',
      });
    },
  );
});
