import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  EXAMPLE_TOOLS,
  expectSurvivesPowerCut,
  POWER_CUT_RUN_MS,
  PRESET,
  settingsOf,
  useExample,
} from '../support/example.ts';
import { sandbus, scratch } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { boardFile, exec, launchOn, sandbusExec } from './rig.ts';

describeWith(EXAMPLE_TOOLS, 'the example firmware', () => {
  const ports = { linux: useExample('linux'), native: useExample('native') };

  test('it survives a power cut through /dev/i2c-1', async () => {
    const { bench, url } = (await startServer()).newBench();
    const run = () => sandbusExec([ports.linux.path, String(POWER_CUT_RUN_MS)], { env: { SANDBUS_URL: url } });
    expect(await expectSurvivesPowerCut(bench, run)).toMatchObject({ status: 0, stderr: '' });
    expect(bench.findings.list()).toEqual([]);
  });

  test('it loads its preset in real time too', async () => {
    const { status, bench } = await exec(ports.linux.path, ['50'], { board: { clock: 'realtime' } });
    expect({ status, ...settingsOf(bench) }).toMatchObject({ status: 0, ...PRESET });
  });

  test('its linux port makes the same traffic at the same times as its native port', async () => {
    const server = await startServer();
    const traffic = async (port) => {
      const [place, bytes] = [server.newBench(), []];
      place.bench.events.on(['byte'], (event) => bytes.push(event));
      expect(await launchOn(place, ports[port].path, ['300'])).toMatchObject({ status: 0, stderr: '' });
      return bytes;
    };
    const native = await traffic('native');
    expect(native.length).toBeGreaterThan(100);
    expect(await traffic('linux')).toEqual(native);
  });

  test('two runs with chance faults write the same traces, which replay', async () => {
    const board = boardFile({ faults: [{ kind: 'nack-address', probability: 0.2 }] });
    const traced = async (folder) => {
      const files = ['run.txt', 'run.vcd', 'run.pcapng', 'run.jsonl'].map((name) => join(folder, name));
      const flags = ['--board', board, '--clock', 'virtual', ...files.flatMap((file) => ['--trace', file])];
      const result = await sandbusExec([...flags, ports.linux.path, '3000']);
      return { ...result, traces: files.map((file) => readFileSync(file, 'latin1')) };
    };
    const folder = scratch();
    const [first, second] = await Promise.all([traced(folder), traced(scratch())]);
    expect(first).toMatchObject({ status: 0, stdout: expect.stringContaining('TDA9178 does not answer'), stderr: '' });
    expect(first.traces[0]).toMatch(/^ *29\d\d\.\d+ ms +pic +read/m);
    expect(second).toEqual(first);
    expect(await sandbus(['replay', join(folder, 'run.jsonl')])).toMatchObject({ status: 0 });
  });
});
