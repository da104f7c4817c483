// Clients that stop: in reading, in sending, or for good.

import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { connect } from '../../firmware-harness/index.ts';
import { Outbox } from '../../server/api/outbox.ts';
import { rawSocket } from '../support/raw-socket.ts';
import { startServer } from '../support/server.ts';
import { bareSocket, eventually, occupy, STATUS_READ, serveApart } from './support.ts';

/** Each answer is about 90 kB. */
const TRACE = { id: 1, call: { method: 'trace', json: '{"format": "jsonl"}' } };

async function reader(options = {}) {
  const server = await startServer(options);
  const { bench, url } = server.newBench();
  const client = await rawSocket(url);
  await client.ask({ ops: [{ transfer: { messages: [{ address: 0x20, read: 600 }] } }] });
  return { server, bench, url, ...client };
}

test('a client that stops reading has its requests held back, and loses nothing if it starts again', async () => {
  const { bench, socket, send, next } = await reader();
  const fromNs = bench.clock.nowNs;
  socket.pause();
  for (let count = 0; count < 500; count++)
    for (const request of [TRACE, { id: 2, ops: [{ advanceNs: 1 }] }]) send(request);
  await eventually(
    async () => bench.clock.nowNs === (await pause(200, bench.clock.nowNs)) && bench.clock.nowNs > fromNs,
  ).toBe(true);
  expect(bench.clock.nowNs - fromNs).toBeLessThan(300);
  socket.resume();
  for (let count = 0; count < 999; count++) await next();
  expect(await next()).toMatchObject({ id: 2, timeNs: fromNs + 500 });
});

test('one that never reads is cut off, and finds the reason behind its answers', async () => {
  const { bench, socket, send, closed } = await reader({ clientTimeoutMs: 3000 });
  socket.pause();
  for (let count = 0; count < 500; count++) send(TRACE);
  await eventually(() => bench.bridges.size).toBe(0);
  socket.resume();
  expect(await closed).toEqual([1008, 'its answers lay unread for 3 s; read while you send']);
});

test("a subscriber that never reads is cut off, and another client's request is none the worse", async () => {
  const { bench, url, socket, ask, closed } = await reader();
  await ask({ subscribe: { kinds: ['byte'] } });
  socket.pause();
  const other = await rawSocket(url);
  for (let count = 0; count < 10 && bench.bridges.size > (count && 1); count++) {
    const { results } = await other.ask({ ops: [{ transfer: { messages: [{ address: 0x20, read: 100_000 }] } }] });
    expect(results[0].reads[0].length).toBe(100_000);
  }
  socket.resume();
  expect(await closed).toEqual([1008, 'too much is waiting to be read; read faster, or subscribe to less']);
});

test('when all the backlogs together are too large, the largest is dropped', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const bytes = Buffer.alloc(120 << 20);
  const sockets = [];
  for (const megabytes of [80, 120, 90]) {
    const accepted = once(server, 'connection');
    (await rawSocket(`http://127.0.0.1:${server.address().port}`)).socket.pause();
    const [socket, request] = await accepted;
    new Outbox(socket, request.socket).send(bytes.subarray(0, megabytes << 20));
    sockets.push(socket);
  }
  expect(sockets.map(({ readyState, OPEN }) => readyState === OPEN)).toEqual([true, false, true]);
  expect(log).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('dropped the furthest behind'));
});

test('HTTP connections that are silent or slow time out; a silent WebSocket and a waiting request do not', async () => {
  const { server, bench, ask } = await reader({ clientTimeoutMs: 3000 });
  const { bench: busy } = server.newBench();
  const release = occupy(server.benches.get(busy.id));
  const waiting = server.http('GET', `/benches/${busy.id}`);
  const head = `POST /v1/benches/${bench.id}/advance HTTP/1.1\r\nHost: localhost\r\n`;
  const texts = [
    '',
    head,
    `${head}Content-Length: 9\r\n\r\n{`,
    `${head}Content-Length: 8\r\n\r\n{"ns":1}`,
    `${head}X: `,
  ];
  const clients = await Promise.all(texts.map((text) => bareSocket(server.url, text)));
  const drip = setInterval(() => clients[4].socket.write('x'), 20);
  const received = await Promise.all(clients.map(({ closed }) => closed));
  clearInterval(drip);
  release();
  expect(received[3]).toContain('200 OK');
  expect((await waiting).status).toBe(200);
  expect((await ask({ ops: [STATUS_READ] })).results).toHaveLength(1);
});

test('a bench that nobody holds expires, and says so; default, a connected one and a conducted one stay', async () => {
  const server = await startServer({ expireAfterMs: 500 });
  const { benches } = server;
  benches.create({}, 'default');
  const connected = benches.create({}, 'connected');
  const release = connected.hold();
  const { socket } = await rawSocket(`${server.url}/v1/benches/connected`);
  release();
  benches.create({}, 'conducted').conductor = { before() {}, after() {}, refused() {} };
  benches.create({ clock: 'realtime' }, 'left');
  const ids = async () => (await server.http('GET', '/benches')).body.benches.map(({ id }) => id);
  await eventually(ids).toEqual(['default', 'connected', 'conducted']);
  const message = expect.stringContaining('bench "left" expired after 0.5 s with no connection and no request');
  expect(await server.http('GET', '/benches/left')).toEqual({ status: 404, body: { message } });
  await expect(connect(`${server.url}/v1/benches/left`)).rejects.toMatchObject({ code: 'not-found', message });
  socket.terminate();
  await eventually(ids).toEqual(['default', 'conducted']);
});

test('a bench expires even while it works on what a crashed client asked for', async () => {
  const server = await startServer({ expireAfterMs: 100 });
  const hosted = server.benches.create({}, 'a');
  const release = hosted.hold();
  const { socket, send } = await rawSocket(`${server.url}/v1/benches/a`);
  release();
  occupy(hosted);
  send({ ops: [STATUS_READ] });
  await eventually(() => hosted.jobs).toBe(2);
  socket.terminate();
  await eventually(() => server.benches.list()).toHaveLength(0);
});

test("a request starts a bench's idle time afresh", async () => {
  const server = await startServer();
  const hosted = server.benches.create({}, 'a');
  await pause(20);
  const beforeMs = performance.now();
  await server.http('GET', '/benches/a');
  expect(hosted.idleMs).toBeLessThanOrEqual(performance.now() - beforeMs);
});

test('sandbus serve takes the limits as flags', async () => {
  const { http } = await serveApart('--expire-after', 'never', '--max-benches', '1');
  expect(await http('POST', '/benches', {})).toMatchObject({ status: 409 });
  const other = await serveApart('--expire-after', '100ms', '--client-timeout', '30s', '--max-connections', '9');
  const path = await other.newBench();
  await eventually(async () => (await other.http('GET', '/benches')).benches.length).toBe(1);
  expect((await other.http('GET', path)).message).toContain('expired after 0.1 s');
});
