// Runs vitest itself, on small projects that use `sandbus/vitest` as a user's would.
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { run } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { project } from './project.ts';

/** Gives `passed` or the failure's message, by title. Sandbus is linked, as from a clone, or copied, as from a tarball. */
async function vitest(files, { installed = 'linked', env = {} } = {}) {
  const cwd = project({ 'package.json': '{"type": "module"}', ...files });
  const modules = join(cwd, 'node_modules');
  mkdirSync(modules);
  for (const name of readdirSync(packagePath('node_modules')).filter((each) => !each.startsWith('.'))) {
    symlinkSync(packagePath(`node_modules/${name}`), join(modules, name));
  }
  if (installed === 'linked') symlinkSync(packagePath('.'), join(modules, 'sandbus'));
  else {
    for (const part of ['package.json', 'dist', 'protocol/generated']) {
      cpSync(packagePath(part), join(modules, 'sandbus', part), { recursive: true });
    }
  }
  const args = [
    join(modules, 'vitest/vitest.mjs'),
    'run',
    '--reporter=json',
    '--outputFile=out.json',
    '--testTimeout=0',
  ];
  const { status, stderr } = await run(process.execPath, args, { cwd, env });
  const { testResults } = JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8'));
  expect(testResults.map(({ message }) => message).join(''), stderr).toBe('');
  const outcomes = testResults
    .flatMap(({ assertionResults }) => assertionResults)
    .map(({ title, status, failureMessages }) => [title, failureMessages.join('\n') || status]);
  return { status, tests: Object.fromEntries(outcomes) };
}

const IMPORTS = `
  import { execFileSync } from 'node:child_process';
  import { describe, expect } from 'vitest';
  import { test } from 'sandbus/vitest';
  const VG = async (bench, name = 'pic') => (await bench.state()).devices[name].fields.VG;
  const firmware = (bench, value) => execFileSync(process.execPath, ['firmware.mjs', bench.url, value]);
`;

const FIRMWARE = `
  const [url, value] = process.argv.slice(2);
  const headers = { authorization: 'Bearer ' + process.env.SANDBUS_TOKEN };
  const body = JSON.stringify({ messages: [{ address: 0x20, write: [0x06, value] }] });
  process.exit((await fetch(url + '/transfer', { method: 'POST', headers, body })).ok ? 0 : 1);
`;

test.each(['linked', 'copied'])('each test gets its own bench, with Sandbus %s', async (installed) => {
  const source = `${IMPORTS}
    let first;
    test('writes', async ({ bench }) => {
      first = bench;
      await bench.write(0x20, [0x06, 40]);
      expect(await VG(bench)).toBe(40);
    });
    test('starts afresh', async ({ bench }) => {
      expect([await VG(bench), (await bench.state()).timeNs]).toEqual([32, 0]);
      await expect(first.state()).rejects.toThrow('closed');
    });
    test('has its own board', async ({ makeBench }) => {
      expect(await VG(await makeBench({ devices: { own: { type: 'tda9178' } } }), 'own')).toBe(32);
    });
    describe('with a file', () => {
      test.override({ board: 'tv.yaml' });
      test('reads the board', async ({ bench }) => expect(await VG(bench, 'filed')).toBe(32));
    });
    describe('served', () => {
      test.override({ served: true });
      test('answers while the test blocks', async ({ bench }) => {
        firmware(bench, 41);
        expect(await VG(bench)).toBe(41);
      });
    });`;
  const files = {
    'tests/tv.test.js': source,
    'tests/tv.yaml': 'devices: { filed: { type: TDA9178 } }',
    'firmware.mjs': FIRMWARE,
  };
  const { status, tests } = await vitest(files, { installed });
  expect([status, Object.values(tests)]).toEqual([0, Array(5).fill('passed')]);
});

test('an error finding or a fault that never fired fails the test, unless it is allowed', async () => {
  const source = `${IMPORTS}
    const tooMuch = (bench) => bench.write(0x20, [0x06, 64]);
    const nack = (bench) => bench.inject({ kind: 'nack-address', device: 'pic', count: 1 });
    test('finding', ({ bench }) => tooMuch(bench));
    test('served finding', async ({ makeBench }) => firmware(await makeBench({}, { served: true }), 64));
    test('closed early', async ({ bench }) => { await tooMuch(bench); await bench.close(); });
    test('second bench', async ({ bench, makeBench }) => tooMuch(await makeBench()));
    test('another rule allowed', ({ bench }) => { bench.allow('reserved-bit'); return tooMuch(bench); });
    test.extend({ late: async ({ bench }, use) => { await use(); await tooMuch(bench); } })('in a teardown', ({ late }) => {});
    test('unfired', ({ bench }) => nack(bench));
    test('lifted unfired', async ({ bench }) => bench.lift(await nack(bench)));
    test('deleted', async ({ makeBench }) => fetch((await makeBench({}, { served: true })).url, { method: 'DELETE' }));
    test('failed anyway', async ({ bench }) => { await tooMuch(bench); expect(await VG(bench)).toBe(63); });
    test('bad board', ({ makeBench }) => makeBench('empty.yaml'));
    test('allowed', async ({ bench }) => { await tooMuch(bench); await nack(bench); bench.allow('dac-range', 'nack-address'); });
    test('fired and lifted', async ({ bench }) => {
      const id = await nack(bench);
      await expect(bench.read(0x20, 1)).rejects.toThrow('address-nack');
      await bench.lift(id);
    });
    test('warning', async ({ bench }) => {
      await bench.read(0x40, 1).catch(() => {});
      expect(await bench.findings()).toMatchObject([{ severity: 'warning' }]);
    });`;
  const { status, tests } = await vitest({ 'tv.test.js': source, 'empty.yaml': '', 'firmware.mjs': FIRMWARE });
  const finding = expect.stringMatching(/error dac-range: 64 was written to VG.*\n.*bench.allow\('dac-range'\)/);
  const unfired = expect.stringContaining('the fault nack-address (id 1) never fired');
  expect(tests).toEqual({
    finding,
    'served finding': finding,
    'closed early': finding,
    'second bench': finding,
    'another rule allowed': finding,
    'in a teardown': finding,
    unfired,
    'lifted unfired': unfired,
    deleted: expect.stringContaining('SandbusError'),
    'failed anyway': expect.stringMatching(/expected \+?0 to be 63.*error dac-range/s),
    'bad board': expect.stringContaining('empty.yaml:1: there is nothing in it'),
    allowed: 'passed',
    'fired and lifted': 'passed',
    warning: 'passed',
  });
  expect(status).toBe(1);
});

test("served benches are made on SANDBUS_URL's server, and removed from it", async () => {
  const server = await startServer({ token: 'secret' });
  const source = `${IMPORTS}
    test.override({ served: true });
    test('there', async ({ bench }) => {
      expect(bench.url).toContain(process.env.SANDBUS_URL);
      firmware(bench, 64);
    });`;
  const env = { SANDBUS_URL: server.url, SANDBUS_TOKEN: 'secret' };
  const { tests } = await vitest({ 'tv.test.js': source, 'firmware.mjs': FIRMWARE }, { env });
  expect(tests).toEqual({ there: expect.stringContaining('error dac-range') });
  expect(server.benches.list()).toEqual([]);
});
