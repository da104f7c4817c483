import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildWithMistake } from '../mistakes/build.ts';
import { MISTAKES } from '../mistakes/mistakes.ts';
import { folderWith, steps } from '../scenarios/support.ts';
import { EXAMPLE_TOOLS, useExample } from '../support/example.ts';
import { sandbus } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';

const HEAD = 'name: loaded\nboard: board.yaml\nfirmware: { native: ./tv }\nrecovery: 100ms\n';
const LOADED = steps('{ expect: { pic.VG: 40, hist.VG: 34 }, within: 100ms }');

function project(program, scenario = LOADED) {
  const cwd = folderWith({ 'my tests/s.yaml': HEAD + scenario, 'my tests/board.yaml': 'bus: { speedHz: 50kHz }' });
  copyFileSync(program, join(cwd, 'my tests/tv'));
  return { cwd, explore: (...args) => sandbus(['explore', 'my tests/s.yaml', '--jobs', '1', ...args], { cwd }) };
}

describeWith(EXAMPLE_TOOLS, 'sandbus explore', () => {
  const tv = useExample('native');

  test('it groups failures by cause, and saves for each a scenario that fails until the firmware is mended', async () => {
    const { cwd, explore } = project(
      await buildWithMistake(...MISTAKES['takes a refused data byte for success'].patch),
    );
    const { status, stdout, stderr } = await explore('--faults', 'nack-data', '--jobs', '2');
    expect([status, stderr]).toEqual([1, '']);
    // Only the bytes up to each chip's VG matter to this scenario.
    expect(stdout.match(/^(FAIL|ran| +\d+ cases).*/gm)).toEqual([
      'FAIL  nack-data at byte 1 of a write to pic, at 0.960 ms',
      '      8 cases: nack-data 8',
      'FAIL  nack-data at byte 1 of a write to hist, at 3.740 ms',
      '      3 cases: nack-data 3',
      'ran 19 of 19 cases: 8 passed, 11 failed; left out 0',
    ]);
    const files = [...stdout.matchAll(/repeat: sandbus test (.*)/g)].map(([, file]) => join(cwd, file));
    const failed = await sandbus(['test', ...files, '--out', join(cwd, 'again')]);
    expect([failed.status, failed.stdout.match(/\w+\.VG: expected \d+/g)]).toEqual([
      1,
      ['pic.VG: expected 40', 'hist.VG: expected 34'],
    ]);
    copyFileSync(tv.path, join(cwd, 'my tests/tv'));
    expect(await sandbus(['test', ...files], { cwd })).toMatchObject({ status: 0 });
  });

  test('correct firmware passes, with an exact account and nothing left behind', async () => {
    const { cwd, explore } = project(tv.path);
    const { status, stdout, stderr } = await explore(
      '--faults',
      'Slow-Start,nack-data',
      '--budget',
      '8',
      '--shard',
      '2/2',
      '--budget',
      '1h',
    );
    expect([status, stderr, readdirSync(join(cwd, 'sandbus-results'))]).toEqual([0, '', []]);
    expect(stdout.split('\n')).toEqual([
      '            passed  failed  left out',
      'slow-start       1       0         1',
      'nack-data        3       0        16',
      '',
      'left out: 13 that are over the budget',
      'left out: 4 that are for other shards',
      'ran 4 of 21 cases: 4 passed, 0 failed; left out 17',
      '',
    ]);
  });

  test("a plugin's readings are explored, and the command that repeats a failure names it", async () => {
    const cwd = folderWith({
      'chip.mjs': `export default { name: 'lamp', readings: { glow: { default: 1, others: [2] } },
        create: ({ readings }) => ({ effective: () => ({ ...readings }) }) };`,
      's.yaml': `board: { devices: { lamp: { type: lamp } } }\nfirmware: { native: ${tv.path} }\n${steps('wait: 1ms', 'expect: { lamp.glow: 1 }')}`,
    });
    const args = ['explore', 's.yaml', '--plugin', 'chip.mjs', '--faults', 'reading', '--jobs', '1'];
    const { status, stdout } = await sandbus(args, { cwd });
    expect([status, stdout.match(/(FAIL|repeat|warning).*/g)]).toEqual([
      1,
      ['FAIL  reading glow: 2, of lamp', 'repeat: sandbus test sandbus-results/s-reading-0.yaml --plugin chip.mjs'],
    ]);
  });

  test('a scenario that fails undisturbed is not explored', async () => {
    const { status, stdout } = await project(tv.path, LOADED.replace('40', '41')).explore();
    expect(status).toBe(1);
    expect(stdout).toMatch(/^FAIL {2}loaded.*s.yaml:6: pic.VG: expected 41.*explored nothing/s);
  });

  test('an exploration that judged nothing is no pass', async () => {
    const quiet = steps('{ expect: { console: { contains: panic, count: 0 } }, for: 5ms }');
    expect(await project(tv.path, quiet).explore('--faults', 'slow-start')).toMatchObject({
      status: 2,
      stdout: expect.stringContaining('0 passed, 0 failed, 2 not judged'),
      stderr: 'sandbus: no case was judged, so this is no pass\n',
    });
  });
});

test.each([
  ['--faults', 'pwer', 'did you mean "power"?'],
  ['--budget', '0', 'Give a number of cases'],
])('%s %s is refused', async (option, value, message) => {
  expect(await sandbus(['explore', 's.yaml', option, value])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
