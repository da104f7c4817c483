import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { connect, serve } from '../../firmware-harness/index.ts';
import { Replay } from '../../server/engine/replay.ts';
import * as any from '../support/arbitraries.ts';
import { SANDBUS, sandbus, scratch, start } from '../support/process.ts';
import { remoteBench } from '../support/remote.ts';
import { play, read, rig, START, write } from '../support/rig.ts';

const RELEASED = packagePath('test/traces/version-1.jsonl');

function saved(content) {
  const file = join(scratch(), 'run.jsonl');
  writeFileSync(file, content);
  return file;
}

test('a trace of version 1 replays, with its findings, into any format', async () => {
  const text = join(scratch(), 'run.txt');
  const { status, stdout } = await sandbus(['replay', RELEASED, '--trace', text]);
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/error dac-range: .*\n(.*\n)*\d+ entries .* no difference\n$/),
  ]);
  expect(readFileSync(text, 'utf8')).toContain('fault  collision');
});

test('whatever is done to a bench, its trace replays with no difference and the same findings', () => {
  let faultHits = 0;
  const property = fc.property(
    any.board,
    fc.array(fc.oneof(any.step, any.faultStep), { minLength: 4, maxLength: 20 }),
    (board, steps) => {
      const tv = rig(board);
      const hits = tv.watch('fault');
      for (const step of steps) play(tv, step);
      faultHits += hits.length;
      const [header, ...lines] = tv.call('trace', { format: 'jsonl' }).data.trim().split('\n');
      const replay = new Replay(header);
      for (const line of lines) expect(replay.feed(line)).toBeUndefined();
      expect([replay.ended, replay.bench.findings.list()]).toEqual([true, tv.bench.findings.list()]);
      expect(replay.bench.state()).toEqual(tv.state());
    },
  );
  fc.assert(property, { seed: 4, numRuns: 200 });
  expect(faultHits).toBeGreaterThan(200);
});

test('a real-time run with two masters, streamed by the server and ended by SIGTERM, replays', async () => {
  const file = join(scratch(), 'run.jsonl');
  const board = join(scratch(), 'tv.yaml');
  writeFileSync(board, 'trace: { maxEntries: 100 }\n');
  const server = start(process.execPath, [SANDBUS, 'serve', '--port', '0', '--board', board, '--trace', file]);
  onTestFinished(() => void server.child.kill('SIGKILL'));
  const [, url] = await server.printed(/listening on (\S+)/);
  const [first, second] = [await connect(url), await connect(url)];
  for (let round = 0; round < 50; round++) await first.read(0x20, 5);
  await expect(first.power('nobody', 'off')).rejects.toThrow();
  await first.bus([START, write(0x41), read(true)]);
  await second.bus([START]);
  await first.close();
  await second.advance('50ms');
  server.child.kill('SIGTERM');
  await server.done;
  expect(readFileSync(file, 'utf8').split('\n').length).toBeGreaterThan(400);
  expect(await sandbus(['replay', file])).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  [
    'a byte',
    (text) => text.replace('"role":"read","byte":5', '"role":"read","byte":4'),
    /recorded .*"byte":4.*\n.*replayed .*"byte":5/,
  ],
  ['a lost event', (text) => text.replace(/^\{"kind":"stop".*\n/m, ''), /replayed .*"kind":"stop"/],
  ['a lost input', (text) => text.replace(/^.*"method":"advance".*\n/m, ''), /replayed {2}nothing/],
  [
    'a finding',
    (text) => text.replace('"rules":{', '"rules":{"dac-range":"off",'),
    /recorded .*dac-range.*\n.*replayed .*"findings":\[\]/,
  ],
  ['the end', (text) => text.replace('"kind":"end","timeNs":', '"kind":"end","timeNs":1'), /replayed .*"kind":"end"/],
  ['the seed', (text) => text.replace('"seed":7', '"seed":8'), /first difference/],
])('a change of %s is reported as the first difference, with status 1', async (_, change, report) => {
  const { status, stdout } = await sandbus(['replay', saved(change(readFileSync(RELEASED, 'utf8')))]);
  expect([status, stdout]).toEqual([1, expect.stringMatching(report)]);
  expect(stdout).toMatch(/run\.jsonl:\d+: the first difference/);
});

test('a file that cannot be replayed whole is no pass', async () => {
  const text = readFileSync(RELEASED, 'utf8');
  const small = await remoteBench({ trace: { maxEntries: 100 } });
  await small.read(0x20, 200);
  const cases = [
    [text.slice(0, text.length - 1500), 'is cut short'],
    [text.replace('"version":1', '"version":2'), 'upgrade Sandbus'],
    [text.replace('{"kind":"stop"', '{"kind"'), 'is not valid JSON'],
    [await small.trace('jsonl'), 'were dropped'],
    [await small.trace('text'), 'not a Sandbus trace'],
    ['', 'is empty'],
  ];
  for (const [content, cause] of cases) {
    expect(await sandbus(['replay', saved(content)])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
    });
  }
  const file = saved(text);
  expect((await sandbus(['replay', file, '--trace', file])).stderr).toContain('would overwrite');
  expect(readFileSync(file, 'utf8')).toBe(text);
});

test('a trace saved with a byte-order mark and CRLF still replays', async () => {
  const file = saved(`\uFEFF${readFileSync(RELEASED, 'utf8').replaceAll('\n', '\r\n')}`);
  expect((await sandbus(['replay', file])).status).toBe(0);
});

test('a trace file that cannot be written is an error, at the start or at the end', async () => {
  await expect(serve({ trace: ['bus.pcap'] })).rejects.toThrow('end its name with one of .txt .vcd .pcapng .jsonl');
  await expect(serve({ trace: [join(scratch(), 'no/bus.vcd')] })).rejects.toThrow('no such file or folder');
  const full = join(scratch(), 'full.txt');
  symlinkSync('/dev/full', full);
  await expect((await serve({ trace: [full] })).close()).rejects.toThrow('no space left');
});
