import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CC } from '../support/c.ts';
import { scratch } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { ADDRESS_NACK, BUS_BUSY, DATA_NACK, joined, LOST, OK, onBench, REFUSED, session } from './session.ts';

const NACKS_PAST_END = { devices: { pic: { type: 'tda9178', readings: { writePastEnd: 'nack' } } } };

describeWith([CC], 'the C client connects', () => {
  test.each([
    ['TCP', undefined],
    ['TCP', 's3cret'],
    ['a Unix socket', undefined],
    ['a Unix socket', 's3cret'],
  ])('over %s with token %s, by its arguments or the environment', async (kind, token) => {
    const server = await startServer({ token, socket: kind === 'TCP' ? undefined : join(scratch(), 'my bench.sock') });
    const { url } = server.newBench();
    const byArguments = await session('client', { SANDBUS_URL: 'nonsense', SANDBUS_TOKEN: 'wrong' });
    expect(await byArguments.connect(url, token)).toEqual({ status: OK });
    expect(await byArguments('read 0x20 1')).toEqual({ status: OK, data: '05' });
    const byEnvironment = await joined('client', undefined, { SANDBUS_URL: url, SANDBUS_TOKEN: token ?? '' });
    expect(await byEnvironment('read 0x20 1')).toEqual({ status: OK, data: '04' });
  });

  test('to the bench `default` where the URL names none, and to a host by its name', async () => {
    const server = await startServer();
    const { bench } = server.benches.create({}, 'default');
    const c = await joined('client', server.url.replace('http://127.0.0.1', 'ws://localhost'));
    await c('sleep 7');
    expect(bench.clock.nowNs).toBe(7);
  });

  test("or gives the server's own reason, and stays failed", async () => {
    const server = await startServer({ token: 's3cret' });
    const { url } = server.newBench();
    const c = await session('client');
    const error = `cannot join ${url}: this server needs a token: send "Authorization: Bearer TOKEN", or set SANDBUS_TOKEN`;
    expect(await c.connect(url)).toEqual({ status: REFUSED, error });
    expect(await c('read 0x20 1')).toEqual({ status: LOST, error, data: 'ee' });
    expect(await c.connect(url, 'guess')).toEqual({ status: REFUSED, error: `cannot join ${url}: the token is wrong` });
    const { message } = (await server.http('GET', '/benches/gone')).body;
    const gone = `${server.url}/v1/benches/gone`;
    expect(await c.connect(gone, 's3cret')).toEqual({ status: REFUSED, error: `cannot join ${gone}: ${message}` });
  });

  test.each([
    [{}, 'no bench to join: pass its URL, or set SANDBUS_URL'],
    [{ SANDBUS_URL: '' }, 'no bench to join'],
    [{ SANDBUS_URL: 'localhost:7' }, '"localhost:7" is not a Sandbus URL; write http://HOST:PORT'],
    [{ SANDBUS_URL: 'two\nlines' }, '"two lines" is not a Sandbus URL'],
  ])('or refuses the setting %j', async (env, error) => {
    const c = await session('client', env);
    expect(await c.connect()).toEqual({ status: REFUSED, error: expect.stringContaining(error) });
  });

  test('or refuses a token that would break out of its header, or a time-out that is no number', async () => {
    const { url } = (await startServer()).newBench();
    const error = 'a token must be printable ASCII, with no spaces';
    expect(await (await session('client')).connect(url, 'a\r\nOrigin: x')).toEqual({ status: REFUSED, error });
    for (const text of ['0', '-1', '5s', '4294967297']) {
      expect(await (await session('client', { SANDBUS_TIMEOUT_MS: text })).connect(url)).toEqual({
        status: REFUSED,
        error: `SANDBUS_TIMEOUT_MS is "${text}"; give whole milliseconds, from 1 to 86400000`,
      });
    }
  });
});

describeWith([CC], 'a whole transfer from C', () => {
  test('writes, reads, and does both with a repeated START', async () => {
    const { c, bench, traffic } = await onBench('client');
    expect(await c('error')).toEqual({ error: '' });
    expect(await c('write 0x68 0128')).toEqual({ status: OK });
    expect(await c('write_read 0x20 00 1')).toEqual({ status: OK, data: '05' });
    expect(traffic.join(' ')).toBe('start d0+ 01+ 28+ stop start 40+ 00+ start 41+ 05- stop');
    expect(bench.clock.nowNs).toBe((29 + 39) * 10_000);
  });

  test('takes several messages, and probes of both kinds', async () => {
    const { c, traffic } = await onBench('client');
    expect(await c('transfer 4 0x20 1 1 0x68 0 - 0x68 1 1 0x20 1 0')).toEqual({
      status: OK,
      reads: [{ data: '05' }, { data: '01' }, { data: '' }],
    });
    expect(traffic.join(' ')).toBe('start 41+ 05- start d0+ start d1+ 01- start 41+ stop');
  });

  test('tells an address NACK from a data NACK, and fills only the reads that completed', async () => {
    const { c } = await onBench('client', NACKS_PAST_END);
    expect(await c('transfer 2 0x20 1 1 0x40 1 2')).toEqual({
      status: ADDRESS_NACK,
      error: expect.stringMatching(/^no chip at 0x40.*8-bit spelling/),
      reads: [{ data: '05' }, { data: 'eeee' }],
    });
    expect(await c('write 0x20 0a0000')).toEqual({ status: DATA_NACK, error: expect.stringContaining('data byte 3') });
  });

  test('carries as much as the server takes, in both directions', async () => {
    const { c, traffic } = await onBench('client');
    expect(await c(`write 0x20 0b${'5a'.repeat(70_000)}`)).toEqual({ status: OK });
    expect(traffic.filter((each) => each === '5a+')).toHaveLength(70_000);
    const { status, data } = await c('read 0x20 262144');
    expect([status, data.slice(0, 2), data.slice(10)]).toEqual([OK, '05', 'ff'.repeat(262_139)]);
  });

  test.each(
    [
      ['write 0xe0 00', '0xE0 looks like the 8-bit spelling of 0x70'],
      ['read 0x20 262145', '262144'],
      ['transfer 0', 'a transfer needs a message'],
      ['transfer 1 0x20 2 00', 'messages[0] has flags 0x2; use SANDBUS_READ or SANDBUS_WRITE'],
      ['transfer 2 0x20 0 00 0x20 1 null 3', 'messages[1] has a length of 3, but its data is NULL'],
      ['transfer 1 0x20 1 null 0x100000001', 'messages[0] has 4294967297 bytes, too many for one request; split it'],
      [`transfer 2${` 0x20 0 ${'00'.repeat(600_000)}`.repeat(2)}`, 'a request can take 1048576 bytes, not 1200'],
    ].map(([command, error]) => ({ command, error })),
  )('is refused with $error, and nothing is lost', async (bad) => {
    const { c, traffic } = await onBench('client');
    expect(await c(bad.command)).toMatchObject({ status: REFUSED, error: expect.stringContaining(bad.error) });
    expect(traffic).toEqual([]);
    expect(await c('read 0x20 1')).toEqual({ status: OK, data: '05' });
  });
});

describeWith([CC], 'single operations from C', () => {
  test('make a transfer, in which nine clocks are a byte', async () => {
    const { c, traffic } = await onBench('client');
    expect([await c('start'), await c('write_byte 0x41')]).toEqual([{ status: OK }, { status: OK }]);
    let levels = '';
    for (const sda of [1, 1, 1, 1, 1, 1, 1, 4, 0]) levels += (await c(`clock ${sda}`)).level;
    expect(levels).toBe('000001010');
    expect(await c('read_byte 0')).toEqual({ status: OK, byte: 0 });
    expect(await c('stop')).toEqual({ status: OK });
    expect(traffic.join(' ')).toBe('start 41+ 05+ 00- stop');
  });

  test('tell the two NACKs apart', async () => {
    const { c } = await onBench('client', NACKS_PAST_END);
    await c('start');
    const error = 'no chip ACKed the address byte 0x81, a read from 0x40';
    expect(await c('write_byte 0x81')).toEqual({ status: ADDRESS_NACK, error });
    for (const command of ['start', 'write_byte 0x40', 'write_byte 0x0a', 'write_byte 0']) await c(command);
    expect(await c('write_byte 7')).toEqual({ status: DATA_NACK, error: 'no chip ACKed the data byte 0x07' });
  });

  test('find the bus busy while a chip holds SDA, or another master owns it', async () => {
    const { c, url } = await onBench('client');
    for (const command of ['start', 'write_byte 0x41', 'read_byte 1']) await c(command);
    expect(await c('stop')).toEqual({ status: BUS_BUSY, error: expect.stringContaining('holds SDA low') });
    const error = 'another master (C client) owns the bus until its STOP';
    expect(await (await joined('client', url))('read_byte 0')).toEqual({ status: BUS_BUSY, error, byte: 0xee });
  });

  test('go on in a parent whose forked child has closed the handle', async () => {
    const { c } = await onBench('client');
    await c('start');
    expect(await c('close_in_child')).toEqual({ status: 0 });
    expect(await c('write_byte 0x41')).toEqual({ status: OK });
  });
});

describeWith([CC], 'time in C', () => {
  const HOUR = 3600e9;

  test("is the bench's, whoever moves it", async () => {
    const { c, bench } = await onBench('client');
    expect(await c('sleep 5000000001')).toEqual({ status: OK });
    bench.clock.advance(10);
    expect(await c('now')).toEqual({ ns: 5_000_000_011 });
  });

  test('passes in full between single operations', async () => {
    const { c, bench } = await onBench('client');
    for (const command of ['start', 'sleep 3', 'write_byte 0x40', 'sleep 4', 'stop']) await c(command);
    expect(bench.clock.nowNs).toBe(110_007);
  });

  test('can pass for longer than one request may advance', async () => {
    const { c, bench } = await onBench('client', { devices: {} });
    expect(await c(`sleep ${6 * HOUR + 1}`)).toEqual({ status: OK });
    expect(bench.clock.nowNs).toBe(6 * HOUR + 1);
  });

  test('moves for a busy-wait on the clock, but not for a few looks', async () => {
    const { c, bench } = await onBench('client');
    expect([await c('now'), await c('now'), await c('now')]).toEqual([{ ns: 0 }, { ns: 0 }, { ns: 0 }]);
    await c('spin 100000000');
    expect(bench.clock.nowNs).toBeGreaterThanOrEqual(100e6);
    expect(bench.clock.nowNs).toBeLessThanOrEqual(101e6);
  });

  test('is really slept on a real-time bench, through any signals', async () => {
    const { c } = await onBench('client', { clock: 'realtime' });
    await c('interrupt_often');
    const beforeMs = performance.now();
    expect(await c('sleep 150000000')).toEqual({ status: OK });
    expect(performance.now() - beforeMs).toBeGreaterThanOrEqual(150);
  });
});
