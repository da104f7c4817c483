import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { saveCause } from '../../firmware-harness/explore/save.ts';
import { loadScenario } from '../../firmware-harness/scenario/load.ts';
import { buildWithMistake } from '../mistakes/build.ts';
import { MISTAKES } from '../mistakes/mistakes.ts';
import { folderWith, loadText, steps } from '../scenarios/support.ts';
import { EXAMPLE_TOOLS, useExample } from '../support/example.ts';
import { describeWith } from '../support/tools.ts';
import { countsOf, useExplorer } from './support.ts';

const LOADED = '{ expect: { pic.VG: 40 }, within: 100ms }';

describeWith(EXAMPLE_TOOLS, 'exploring', () => {
  const tv = useExample('native');
  const bitbang = useExample('bitbang');
  const { run, explore } = useExplorer();
  const scenario = (text, program = tv.path) => loadText(`firmware: { native: ${program} }\nrecovery: 60ms\n${text}`);

  test.each([
    ['the end', []],
    [
      'a step that would wipe the harm',
      ['wait: 30ms', 'restart: firmware', '{ expect: { console: found }, within: 50ms }'],
    ],
  ])('a cut between the last expectation and %s is still judged', async (_, after) => {
    const deaf = await buildWithMistake(...MISTAKES['ignores PDD'].patch);
    const { account } = await explore(scenario(steps(LOADED, ...after), deaf), 'power-cycle', { cases: 12 });
    expect(account.causes).toMatchObject([{ outcome: { failures: [{ line: 4, subject: 'pic.VG' }] } }]);
  });

  test('a count that a longer run would break does not cost the other expectations their second look', async () => {
    const deaf = await buildWithMistake(...MISTAKES['ignores PDD'].patch);
    const few = '{ always: { traffic: { address: 0x68, direction: read, count: { max: 1 } } } }';
    const { account, scenarioOf } = await explore(
      scenario(
        steps('{ expect: { pic.VG: 40 }, within: 10ms }', 'wait: 30ms', few, '{ expect: { pic.ID: 2 }, within: 1ms }'),
        deaf,
      ),
      'power-cycle',
      { cases: 12 },
    );
    expect(scenarioOf({}).steps.map(({ name }) => name)).toEqual(['expect', 'wait', 'always', 'expect', 'expect']);
    expect(account.causes).toMatchObject([{ outcome: { failures: [{ line: 4, subject: 'pic.VG' }] } }]);
  });

  test.each([
    ['crashes', 'exit 3'],
    ['loses its bridge', 'echo sandbus: no luck; exit 69'],
    ['idles for ever', 'sleep 600'],
  ])('firmware that %s once the scenario is over is still asked for its state again', async (_, ending) => {
    const program = join(folderWith({ fw: `#!/bin/sh\n${tv.path} 90; ${ending}\n` }), 'fw');
    // Only the run that holds the state outlasts the firmware.
    const hasty = ({ scenario: each, ...job }) =>
      run({ ...job, scenario: each.steps.at(-1).for ? { ...each, timeoutNs: 1e9 } : each });
    const { account, scenarioOf } = await explore(scenario(steps(LOADED), program), 'reading', { cases: 1 }, hasty);
    expect(scenarioOf({}).steps.map(({ name }) => name)).toEqual(['expect', 'wait', 'expect']);
    expect(account.count(['passed'])).toBe(1);
  });

  test('a scenario that passes only once is not explored', async () => {
    const program = join(folderWith({ fw: `#!/bin/sh\nmkdir "$0.ran" && exec ${tv.path}\nexit 3\n` }), 'fw');
    await expect(explore(scenario(steps(LOADED), program), 'power-cycle')).rejects.toThrow(
      'it passed once, but not again with no disturbance: the firmware exited with status 3',
    );
  });

  test('a fault on a chip of which nothing is expected is not judged, and so not passed', async () => {
    const { account } = await explore(scenario(steps('wait: 5ms', LOADED)), 'slow-start');
    expect(countsOf(account)).toEqual({ 'slow-start': { passed: 1, unjudged: 1 } });
  });

  test('a state that passes by itself is not asked for again', async () => {
    const flag = '{ expect: { pic.VG: 40, pic.pins.CF: low }, within: 100ms }';
    const text = steps('wait: 50ms', 'video: { source: { pattern: flat, y: 0.1 } }', flag);
    const { account, scenarioOf } = await explore(scenario(text), 'reading', { cases: 1 });
    expect(scenarioOf({}).steps.at(-1).expect).toEqual({ 'pic.VG': 40 });
    expect(account.count(['passed'])).toBe(1);
  });

  test('a fault that never fires is no pass, even if the scenario allows that', async () => {
    const text = `allow: { unfiredFaults: true }\n${steps('wait: 5ms', LOADED)}`;
    // As if the firmware did not run alike every time.
    const moved = ({ scenario: each, ...job }) => {
      const fault = each.disturb.map((one) => ({ ...one, nth: 1000 }));
      return run({ ...job, scenario: { ...each, disturb: fault } });
    };
    const { account } = await explore(scenario(text), 'nack-address', { cases: 2 }, moved);
    expect(countsOf(account)['nack-address']).toMatchObject({ unfired: 2 });
  });

  test('firmware on pins is spared what pins cannot show, and survives a cut in an address', async () => {
    const polled = scenario(steps('wait: 400us', 'expect: { pic.ID: 2 }'), bitbang.path);
    const { account } = await explore(polled, 'power-off,lose-arbitration,master-reset');
    expect(countsOf(account)).toEqual({
      'power-off': { passed: 5 },
      'lose-arbitration': { undeliverable: 1 },
      'master-reset': { undeliverable: 4 },
    });
  });

  test('a hang is found, and the rest of its kind is left out', async () => {
    const program = await buildWithMistake('chip.c', 'hal_i2c_recover();', 'for (;;) hal_delay_ms(0);');
    const hasty = ({ scenario: each, ...job }) =>
      run({ ...job, scenario: each.disturb.length ? { ...each, timeoutNs: 2e8 } : each });
    const { account } = await explore(scenario(steps(LOADED), program), 'lose-arbitration', { cases: 9 }, hasty);
    expect(countsOf(account)['lose-arbitration']).toMatchObject({ failed: 1, slow: 8 });
    expect(account.causes[0].outcome.failures).toMatchObject([{ kind: 'hang' }]);
  });

  test.each([
    [
      'names its files',
      './fw --list=a,file=settings.txt',
      'test -f "$(echo $1 | cut -d= -f3)"',
      '--list=a,file=../../settings.txt',
    ],
    ['opens files in its folder', 'fw', 'test -f settings.txt', 'env, -C'],
  ])('the saved scenario finds the files of firmware that %s', async (_, command, check, written) => {
    const folder = folderWith({
      's.yaml': `firmware: { native: "${command}" }\nrecovery: 0ms\n${steps('wait: 5ms', 'expect: { pic.VG: 40 }')}`,
      fw: `#!/bin/sh\n${check} && exec ${tv.path}\n`,
      'settings.txt': '',
    });
    const { account, scenarioOf } = await explore(loadScenario(join(folder, 's.yaml')), 'slow-start');
    const [cause] = account.causes;
    const saved = await saveCause(cause, scenarioOf(cause.simplest), join(folder, 'far/away/found'), run);
    expect(saved).toMatchObject({ doubtful: false, outcome: { failures: [{ subject: 'pic.VG' }] } });
    expect(readFileSync(saved.file, 'utf8')).toContain(written);
  });

  test.each([
    ['board: { clock: realtime }\nfirmware: { native: ./tv }\n', 'give its board `clock: virtual`'],
    ['', 'it has no firmware to disturb'],
  ])('a scenario with %j is refused', (head, message) =>
    expect(explore(loadText(head + steps(LOADED)), 'default')).rejects.toThrow(message),
  );
});
