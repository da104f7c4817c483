// These judge the order in which things happen, and never how long they take.
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, onTestFinished, test } from 'vitest';
import { toY4m } from '../../server/api/images.ts';
import { callControl } from '../../server/engine/controls.ts';
import { renderTrace } from '../../server/engine/tracing.ts';
import { sandbus, scratch } from '../support/process.ts';
import { rawSocket } from '../support/raw-socket.ts';
import { startServer } from '../support/server.ts';
import { eventually, HOUR_NS, MOVING, occupy, STATUS_READ, serveApart } from './support.ts';

test('long requests of every kind hold up neither health nor another bench, and end with their benches', async () => {
  const { url, http, newBench, timeOf, output } = await serveApart();
  const messages = [{ address: 0x20, read: 200_000 }];
  const overSocket = (request) => async (path) => {
    const { send, closed } = await rawSocket(`${url}/v1${path}`);
    send({ id: 1, ...request });
    return (await closed)[1];
  };
  const overHttp = (route, body) => async (path) => (await http('POST', `${path}/${route}`, body)).message;
  const kinds = [
    overHttp('advance', { ns: 6 * HOUR_NS }),
    overHttp('transfer', { messages }),
    overHttp('bus', { ops: Array(30_000).fill({ op: 'read' }) }),
    overSocket({ timeNs: 6 * HOUR_NS }),
    overSocket({ ops: [{ advanceNs: 6 * HOUR_NS }] }),
    overSocket({ ops: [{ transfer: { messages } }] }),
    overSocket({ call: { method: 'advance', json: '{"ns": "6h"}' } }),
    async (path) => {
      await http('POST', `${path}/faults`, { kind: 'hold-scl', bit: 3 });
      return overSocket({ hello: { timeoutNs: 6 * HOUR_NS }, ops: [STATUS_READ] })(path);
    },
  ];
  const other = await rawSocket(`${url}/v1${await newBench()}`);
  for (const send of kinds) {
    const path = await newBench({ ...MOVING, bus: { speedHz: 100 } });
    const ending = send(path);
    await eventually(() => timeOf(path)).toBeGreaterThan(0);
    expect(await http('GET', '/health')).toEqual({ status: 'ok' });
    expect((await other.ask({ ops: [STATUS_READ] })).results).toEqual([{ reads: [[expect.any(Number)]] }]);
    expect(await http('DELETE', path)).toEqual({ status: 204 });
    expect(await ending).toBe('the bench has ended');
  }
  expect(output.stderr).toBe('');
});

test.each(['virtual', 'realtime'])(
  'on a %s bench, others wait behind a long request, and it replays',
  async (clock) => {
    const server = await startServer();
    const { bench, url } = server.newBench({ clock });
    const [first, second, leaver] = [await rawSocket(url), await rawSocket(url), await rawSocket(url)];
    await leaver.ask({ ops: [STATUS_READ] });
    const others = new Promise((resolve) => {
      bench.clock.at(100e9, () => {
        leaver.socket.terminate();
        resolve(Promise.all([second.ask({ ops: [STATUS_READ] }), server.http('GET', `/benches/${bench.id}`)]));
      });
    });
    const { timeNs } = await first.ask({
      ops: [{ advanceNs: 600e9 }, { transfer: { messages: [{ address: 0x20, read: 20_000 }] } }],
    });
    const [read, { body: state }] = await others;
    expect(timeNs).toBeGreaterThan(601.8e9);
    expect(read.timeNs).toBeGreaterThanOrEqual(timeNs + 200_000);
    expect(state.timeNs).toBeGreaterThanOrEqual(timeNs);
    await eventually(() => bench.bridges.size).toBe(2);
    const file = join(scratch(), 'run.jsonl');
    writeFileSync(file, await (await fetch(`${url}/trace?format=jsonl`)).text());
    expect(await sandbus(['replay', file])).toMatchObject({ status: 0, stderr: '' });
  },
);

test('a flooding client is paused, takes turns with another on its bench, and gets every answer in order', async () => {
  const server = await startServer();
  const { bench, url } = server.newBench();
  const [flooder, other] = [await rawSocket(url), await rawSocket(url)];
  // The field is unknown, so it is skipped; it makes the flood larger than the kernel will hold.
  const padding = Buffer.concat([Buffer.from([0xfa, 0x01, 0x80, 0x80, 0x01]), Buffer.alloc(1 << 14)]);
  const advanceOneNs = Buffer.from([0x1a, 0x02, 0x38, 0x01]);
  const hosted = server.benches.get(bench.id);
  const release = occupy(hosted);
  const count = 2000;
  for (let index = 0; index < count; index++) flooder.socket.send(Buffer.concat([advanceOneNs, padding]));
  for (let turn = 0; turn < 200; turn++) await server.http('GET', '/health');
  expect(flooder.socket.bufferedAmount).toBeGreaterThan(0);
  const between = other.ask({});
  await eventually(() => hosted.jobs).toBe(3);
  release();
  expect((await between).timeNs ?? 0).toBeLessThan(count);
  for (let index = 1; index <= count; index++) expect((await flooder.next()).timeNs).toBe(index);
});

test('what a client sent before it closed still runs, and then it lets go of the bus', async () => {
  const server = await startServer();
  const { bench, url } = server.newBench();
  const { send, socket } = await rawSocket(url);
  send({ ops: [{ start: {} }] });
  for (let index = 0; index < 20; index++) send({ ops: [{ advanceNs: 10e9 }] });
  socket.close();
  await eventually(() => [bench.clock.nowNs, bench.owner]).toEqual([200e9 + 10_000, undefined]);
});

test('a trace download is the whole record of its moment, and one that stalls does not hold the bench', async () => {
  const server = await startServer();
  const { bench, url } = server.newBench();
  callControl(bench, 'transfer', { messages: [{ address: 0x20, read: 45_000 }] });
  const expected = renderTrace(bench, 'jsonl');
  const stalled = await new Promise((resolve) => get(`${url}/trace?format=jsonl`, { agent: false }, resolve));
  onTestFinished(() => void stalled.destroy());
  expect((await server.http('POST', `/benches/${bench.id}/advance`, { ns: 1e9 })).status).toBe(200);
  expect(Buffer.concat(await stalled.toArray()).toString() === expected).toBe(true);
});

test('a large PNG is decoded on another thread, to the same picture or the same refusal', async () => {
  const server = await startServer();
  const { bench, url } = server.newBench();
  const png = new PNG({ width: 1024, height: 600 });
  for (let at = 0; at < png.data.length; at++) png.data[at] = at % 251;
  const file = PNG.sync.write(png, { filterType: 0 });
  const post = async (body) => (await fetch(`${url}/files?name=a.png`, { method: 'POST', body })).json();
  expect((await post(file.subarray(0, 1000))).message).toContain('"a.png": it is a damaged PNG');
  expect(await post(file)).toEqual({ width: 720, height: 576, frames: 1 });
  expect(Buffer.from(bench.video.files.get('a.png').bytes).toString('base64') === toY4m('a.png', file)).toBe(true);
});

test('SIGTERM in the middle of a long request closes the sockets and finishes the trace', async () => {
  const [board, trace] = ['tv.json', 'run.jsonl'].map((name) => join(scratch(), name));
  writeFileSync(board, JSON.stringify({ ...MOVING, clock: 'virtual' }));
  const { url, child, done, timeOf, http, newBench } = await serveApart('--board', board, '--trace', trace);
  const [busy, deaf] = [await rawSocket(`${url}/v1/benches/default`), await rawSocket(`${url}/v1/benches/default`)];
  deaf.socket.pause();
  busy.send({ id: 1, ops: [{ advanceNs: 6 * HOUR_NS }] });
  await eventually(() => timeOf('default')).toBeGreaterThan(0);
  const other = await newBench(MOVING);
  const cutOff = http('POST', `${other}/advance`, { ns: 6 * HOUR_NS });
  await eventually(() => timeOf(other)).toBeGreaterThan(0);
  child.kill('SIGTERM');
  expect(await cutOff).toEqual({ status: 404, message: 'the bench has ended' });
  expect(await busy.closed).toEqual([1001, 'the bench has ended']);
  expect(await done).toMatchObject({ status: 0, stderr: '' });
  const lines = readFileSync(trace, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.slice(-2).map(({ kind }) => kind)).toEqual(['disconnect', 'end']);
  expect(lines.at(-1).timeNs).toBeLessThan(6 * HOUR_NS);
});

test('a real-time bench that has fallen behind lets others in while it catches up', async () => {
  const { clock } = (await startServer()).newBench({ clock: 'realtime' }).bench;
  const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  const seen = new Promise((resolve) => {
    clock.at(5e6, () => {
      block(5);
      setImmediate(() => resolve(clock.nowNs));
    });
  });
  block(300);
  expect(await seen).toBeLessThan(300e6);
  await eventually(() => clock.nowNs).toBeGreaterThan(300e6);
});
