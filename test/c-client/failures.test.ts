import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CC } from '../support/c.ts';
import { scratch } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { bitBang } from './bit-bang.ts';
import { mock, rawMock } from './mock.ts';
import { encodeResponse, proto } from './proto.ts';
import { joined, LOST, OK, onBench, REFUSED, session } from './session.ts';

const EXIT_STATUS = 69;

describeWith([CC], 'the C client, with a server that has gone', () => {
  test.each(['TCP', 'a Unix socket'])(
    'over %s, gives its last words to every later call, and no data',
    async (kind) => {
      const server = await startServer(kind === 'TCP' ? {} : { socket: join(scratch(), 's') });
      const { url, bench } = server.newBench();
      const c = await joined('client', url);
      server.benches.delete(bench.id);
      const lost = { status: LOST, error: `lost the bench at ${url}: the bench has ended` };
      expect(await c('read 0x20 2')).toEqual({ ...lost, data: 'eeee' });
      expect(await c('read_byte 0')).toEqual({ ...lost, byte: 0xee });
      expect(await c('clock 1')).toEqual({ ...lost, level: -1 });
      for (const call of ['start', 'write_byte 1', 'stop', 'sleep 0', 'transfer 0'])
        expect(await c(call)).toEqual(lost);
    },
  );

  test('gives the reason, and is not killed by SIGPIPE, when it is the sending that fails', async () => {
    const peer = {};
    const url = await mock(
      (_, ws, socket) => {
        Object.assign(peer, { ws, socket });
        return {};
      },
      { path: join(scratch(), 's') },
    );
    const c = await joined('client', url);
    await c('now');
    peer.ws.close(1001, 'closing time');
    await once(
      peer.socket.end(() => peer.socket.destroy()),
      'close',
    );
    expect(await c('stop')).toEqual({ status: LOST, error: `lost the bench at ${url}: closing time` });
  });

  test('says so when nothing listens', async () => {
    const socket = join(scratch(), 's');
    const server = await startServer({ socket, port: 0 });
    const c = await session('client');
    await server.close();
    const causes = ['Connection refused', 'No such file or directory'];
    for (const [index, url] of server.urls.entries()) {
      const error = `cannot join ${url}: ${causes[index]}. Is \`sandbus serve\` running there?`;
      expect(await c.connect(url)).toEqual({ status: LOST, error });
    }
  });

  test.each(['get_sda', 'get_scl', 'set_sda 0', 'set_scl 0', 'now'])('ends the program at %s', async (command) => {
    const { c, server, bench, url } = await onBench('client');
    await c('use_pins_at_exit');
    server.benches.delete(bench.id);
    const { status, stderr } = await c.exit(command);
    expect([status, stderr]).toEqual([EXIT_STATUS, `sandbus: lost the bench at ${url}: the bench has ended\n`]);
  });

  test('ends a program that uses the pins without having connected', async () => {
    const [failed, never] = [await session('client'), await session('client')];
    await failed.connect();
    const ended = (cause) => ({ status: EXIT_STATUS, stderr: expect.stringContaining(cause) });
    expect(await failed.exit('set_scl 1')).toMatchObject(ended('no bench to join'));
    expect(await never('start')).toEqual({ status: LOST, error: expect.stringContaining('the handle is NULL') });
    expect(await never.exit('get_sda')).toMatchObject(ended('the handle is NULL'));
  });

  test('lets a handler escape from the pins, but not return to them', async () => {
    const { c, server, bench } = await onBench('client');
    await c('on_fatal jump');
    server.benches.delete(bench.id);
    expect([await c('get_sda'), await c('set_sda 0')]).toEqual([{ escaped: 1 }, { escaped: 1 }]);
    await c('on_fatal');
    const { status, stderr } = await c.exit('get_sda');
    expect(status).toBe(EXIT_STATUS);
    expect(stderr).toMatch(/^(handler: 101 lost the bench.*\n){3}sandbus: lost the bench.*\n$/);
  });

  test('wakes from a long real sleep', async () => {
    const { c, server, bench } = await onBench('client', { clock: 'realtime' });
    server.benches.delete(bench.id);
    expect((await c('sleep 3600000000000')).status).toBe(LOST);
  });
});

describeWith([CC], 'the C client, with a server that misbehaves', () => {
  test.each([
    ['resets the connection', 'it closed the connection', (_, __, socket) => void socket.resetAndDestroy()],
    ['ends in mid-frame', 'it closed the connection', (_, __, socket) => void socket.end(Buffer.of(0x82, 9, 8))],
    ['closes with no code', 'it closed the connection', (_, ws) => ws.close()],
    ['closes with no reason', 'it closed the connection with code 1011', (_, ws) => ws.close(1011)],
    ['sends text', 'it sent a text message', (_, ws) => ws.send('hello')],
    [
      'sends nonsense',
      'its answer is not a sandbus.v1.Response: a field is malformed',
      (_, ws) => ws.send(Buffer.of(8)),
    ],
    ['answers another request', 'it answered request 7 where 2 was due', () => ({ id: 7 })],
  ])('is lost if it %s', async (_, cause, answer) => {
    const url = await mock(answer);
    const c = await joined('client', url);
    expect(await c('read 0x20 1')).toEqual({ status: LOST, error: `lost the bench at ${url}: ${cause}`, data: 'ee' });
  });

  test.each([
    ['start', []],
    ['start', [{}, {}]],
    ['write_byte 1', [{}]],
    ['read_byte 0', [{ ack: true }]],
    ['clock 1', [{}]],
    ['read 0x20 2', [{}]],
    ['read 0x20 2', [{ reads: [[1]] }]],
    ['read 0x20 2', [{ reads: [[1, 2, 3]] }]],
    ['read 0x20 2', [{ reads: [[1, 2], [3]] }]],
  ])('makes up nothing when "%s" gets the results %j', async (command, results) => {
    const c = await joined('client', await mock(() => ({ results })));
    const { status, error, data = 'eeee' } = await c(command);
    expect([status, error, data]).toEqual([LOST, expect.stringContaining('does not fit the request'), 'eeee']);
  });

  test('does not connect without a bus speed, or to something that is no Sandbus server', async () => {
    const c = await session('client');
    expect((await c.connect(await mock(() => {}, { welcome: {} }))).error).toContain('does not fit the request');
    const url = await rawMock((socket) => socket.write('HTTP/1.1 502 Bad Gateway\r\n\r\n'));
    const error = `cannot join ${url}: it answered with HTTP/1.1 502 Bad Gateway; is it a Sandbus server?`;
    expect(await c.connect(url)).toEqual({ status: LOST, error });
  });
});

describeWith([CC], 'the C client, with a server that uses all of the protocol', () => {
  test('answers a ping between fragments, waits through signals, and says goodbye', async () => {
    const closes = [];
    const url = await mock(async ({ id }, ws) => {
      closes.push(once(ws, 'close'));
      const data = encodeResponse({ id, results: [{ reads: [[1, 2, 3]] }] });
      ws.send(data.subarray(0, 4), { fin: false });
      ws.ping('anyone?');
      const [echo] = await once(ws, 'pong');
      await delay(120);
      ws.send(String(echo) === 'anyone?' ? data.subarray(4) : Buffer.of(0));
    });
    const c = await joined('client', url);
    await c('interrupt_often');
    expect(await c('read 0x20 3')).toEqual({ status: OK, data: '010203' });
    expect(await c.exit()).toMatchObject({ status: 0, stderr: '' });
    expect((await closes[0])[0]).toBe(1000);
  });

  test.each(Object.entries(proto.Error).slice(1))('gives %s the status %i, and goes on', async (_, error) => {
    const c = await joined(
      'client',
      await mock(({ id }) => ({ results: [id === 2 ? { error } : {}], message: 'why' })),
    );
    expect([await c('write 0x20 00'), await c('stop')]).toEqual([{ status: error, error: 'why' }, { status: OK }]);
  });

  test('takes a refusal with id 0 as the answer to a request that could not be decoded', async () => {
    const c = await joined('client', await mock(() => ({ id: 0, refusal: 'INVALID', message: 'what?' })));
    for (const call of ['start', 'stop']) expect(await c(call)).toEqual({ status: REFUSED, error: 'what?' });
  });

  test.each(['ARBITRATION_LOST', 'MASTER_RESET'])('does not let %s pass unseen on the pins', async (name) => {
    const error = proto.Error[name];
    const c = await joined('client', await mock(() => ({ results: [{ error }], message: 'why' })));
    await c('on_fatal');
    expect(await c.exit('set_scl 0')).toMatchObject({
      status: EXIT_STATUS,
      stderr: `handler: ${error} why\nsandbus: why\n`,
    });
  });

  test('shows a stretched clock on the pins, and loses the pulses of firmware that does not wait for it', async () => {
    // Each clock is followed by a stretch of 12 µs.
    let [stretchNs, clocks] = [0, 0];
    const url = await mock(({ ops }) => {
      for (const { kind, advanceNs } of ops) {
        stretchNs = kind === 'clock' ? 12_000 : stretchNs - Number(advanceNs);
        if (kind === 'clock') clocks++;
      }
      return { results: ops.map(() => ({ sda: 1 })), sclLow: stretchNs > 0 };
    });
    const c = await joined('client', url);
    const { steps } = bitBang(c);
    await steps('set_scl 0', 'delay', 'set_scl 1', 'delay');
    expect(await c('get_scl')).toEqual({ level: 0 });
    await c('set_scl 0');
    expect(clocks).toBe(1);
    await steps('delay', 'set_scl 1', 'delay', 'set_scl 0', 'set_scl 1');
    expect(clocks).toBe(2);
    let waitedUs = 0;
    for (; waitedUs < 50 && (await c('get_scl')).level === 0; waitedUs++) await c('sleep 1000');
    expect(waitedUs).toBe(12);
    await c('set_scl 0');
    expect(clocks).toBe(3);
  });
});
