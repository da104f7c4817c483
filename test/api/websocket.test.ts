import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { rawSocket } from '../support/raw-socket.ts';
import { startServer } from '../support/server.ts';

const START = { start: {} };
const STOP = { stop: {} };
const STATUS_READ = { transfer: { messages: [{ address: 0x20, read: 1 }] } };

async function connected(board = {}) {
  const server = await startServer();
  const { bench, url } = server.newBench(board);
  return { server, bench, url, ...(await rawSocket(url)) };
}

test('a whole transfer is one round trip, and single bytes work too', async () => {
  const { ask, socket } = await connected();
  expect(socket.protocol).toBe('sandbus.v1');
  expect(await ask({ id: 7, ops: [STATUS_READ] })).toEqual({ id: 7, timeNs: 200_000, results: [{ reads: [[5]] }] });
  const results = [];
  for (const op of [START, { write: 0x41 }, { read: { ack: true } }, { clock: 1 }, { read: {} }]) {
    results.push(...(await ask({ ops: [op] })).results);
  }
  expect(results).toEqual([{}, { ack: true }, { byte: 4 }, { sda: 0 }, { byte: 0b1 }]);
});

test('pipelined requests are answered in order', async () => {
  const { send, next } = await connected();
  for (let id = 1; id <= 500; id++) send({ id, ops: [{ advanceNs: 10 }] });
  for (let id = 1; id <= 500; id++) expect(await next()).toMatchObject({ id, timeNs: 10 * id });
});

test('times past 32 bits keep every digit', async () => {
  const { ask } = await connected();
  expect((await ask({ timeNs: '10000000001', ops: [{ advanceNs: '5000000001' }] })).timeNs).toBe(15_000_000_002);
});

test('a hello is welcomed, and the powered addresses can be asked for', async () => {
  const { ask } = await connected({
    bus: { speedHz: 50_000 },
    devices: { a: { type: 'tda9170' }, b: { type: 'tda9178' } },
  });
  expect(await ask({ hello: { name: 'test', limitations: ['CANNOT_SEE_STOP'] }, wantAddresses: true })).toMatchObject({
    welcome: { speedHz: 50_000 },
    addresses: [0x20, 0x68],
  });
  await ask({ call: { method: 'power', target: 'b', json: '{"state":"off"}' } });
  expect((await ask({ wantAddresses: true })).addresses).toEqual([0x68]);
});

test('a subscriber is told of what others do, and of its own request before the answer', async () => {
  const { server, bench, ask, next } = await connected();
  await ask({ subscribe: { kinds: ['power', 'stop'] } });
  await server.http('POST', `/benches/${bench.id}/devices/hist/power`, { state: 'off' });
  const [event] = (await next()).events;
  expect(JSON.parse(event.json)).toEqual({ kind: 'power', timeNs: 0, device: 'hist', powered: false });
  expect((await ask({ ops: [STATUS_READ] })).events).toMatchObject([{ kind: 'stop' }]);
  expect((await next()).id).toBe(1);
  await ask({ subscribe: {} });
  expect((await ask({ ops: [STATUS_READ] })).id).toBe(1);
});

test('a connection owns the bus until it disconnects, and leaves the chip where it was', async () => {
  const { url, ask, socket } = await connected();
  const other = await rawSocket(url);
  await ask({ hello: { name: 'first' }, ops: [START, { write: 0x41 }, { clock: 1 }] });
  expect(await other.ask({ ops: [START, STOP] })).toMatchObject({
    results: [{ error: 'BUS_BUSY' }],
    message: 'another master (first) owns the bus until its STOP',
  });
  socket.terminate();
  await expect
    .poll(async () => (await other.ask({ ops: [START] })).message, { timeout: 30_000 })
    .toContain('holds SDA low');
});

describe('a malformed message is refused, and nothing else changes', () => {
  test.each([
    ['text', 'hello', 'got a text message'],
    ['cut short', Buffer.from([0x1a, 0x05, 0x0a]), 'not a sandbus.v1.Request'],
    ['a byte of 256', { ops: [STATUS_READ, { write: 256 }] }, 'ops[1].byte'],
    ['an empty op', { timeNs: 5, ops: [START, {}] }, 'ops[1].op: missing'],
    ['a clock level of 2', { ops: [{ clock: 2 }] }, 'ops[0].sda'],
    ['a message with no direction', { ops: [{ transfer: { messages: [{ address: 1 }] } }] }, 'give either write'],
    ['a stamp of 2^64 - 1', { timeNs: '18446744073709551615' }, 'timeNs: expected a whole number'],
    ['a stamp a day ahead', { timeNs: 86_400e9 }, 'can move time by 6 hours'],
    ['an unknown event', { subscribe: { kinds: ['bytes'] } }, 'did you mean "byte"?'],
    ['an unknown limitation', { hello: { limitations: [99] } }, 'unknown limitation 99'],
    ['an unknown method', { call: { method: 'toString' } }, 'unknown method "toString"'],
    ['a call with bad JSON', { call: { method: 'advance', json: '{' } }, 'call.json is not valid JSON'],
    ['a call among ops', { call: { method: 'state' }, ops: [START] }, 'a call stands alone'],
  ])('%s', async (_, message, cause) => {
    const { bench, socket, send, next, ask } = await connected();
    const before = bench.state();
    if (typeof message === 'string' || Buffer.isBuffer(message)) socket.send(message);
    else send(message);
    expect(await next()).toMatchObject({ refusal: expect.any(String), message: expect.stringContaining(cause) });
    expect(bench.state()).toEqual(before);
    expect((await ask({ ops: [STATUS_READ] })).results).toEqual([{ reads: [[5]] }]);
  });

  test("random bytes never disturb another client's transfer", async () => {
    const { server, socket, next } = await connected();
    const other = await rawSocket(server.newBench().url);
    await other.ask({ ops: [START, { write: 0x41 }] });
    for (const bytes of fc.sample(fc.uint8Array({ maxLength: 12 }), { seed: 1, numRuns: 2000 })) {
      socket.send(bytes);
      await next();
    }
    expect((await other.ask({ ops: [{ read: { ack: false } }, STOP] })).results).toEqual([{ byte: 5 }, {}]);
  });
});

test('an oversized message closes that connection alone, with the code for it', async () => {
  const { url, socket, closed } = await connected();
  const other = await rawSocket(url);
  socket.send(Buffer.alloc(2 ** 20 + 1));
  expect((await closed)[0]).toBe(1009);
  expect((await other.ask({ ops: [STATUS_READ] })).results).toEqual([{ reads: [[5]] }]);
});

test('deleting a bench closes its connections, and says why', async () => {
  const { server, bench, closed } = await connected();
  await server.http('DELETE', `/benches/${bench.id}`);
  expect(await closed).toEqual([1001, 'the bench has ended']);
});

test('an unknown bench or a wrong subprotocol is refused before the upgrade', async () => {
  const { server, url } = await connected();
  await expect(rawSocket(`${server.url}/v1/benches/nope`)).rejects.toThrow('404');
  await expect(rawSocket(url, {}, ['sandbus.v2'])).rejects.toThrow('400');
});
