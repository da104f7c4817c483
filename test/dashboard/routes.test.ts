import { once } from 'node:events';
import { get } from 'node:http';
import { expect, test } from 'vitest';
import { descriptionSchema, excerptSchema } from '../../protocol/inspection.ts';
import { rawSocket } from '../support/raw-socket.ts';
import { collideAndMisspell, startBench } from './support.ts';

async function record({ http }, query = '') {
  return excerptSchema.parse((await http('GET', `/benches/default/record?${query}`)).body);
}

const texts = ({ events }) => events.map(({ text }) => text);

test("the description has each chip's registers and pins, as its datasheet gives them", async () => {
  const { http } = await startBench();
  const { devices } = descriptionSchema.parse((await http('GET', '/benches/default/description')).body);
  expect(devices.pic).toMatchObject({ title: 'TDA9178', hasPicture: true, pins: { CF: { direction: 'out' } } });
  expect(devices.pic.registers[6]).toMatchObject({
    subaddress: 6,
    reset: 0x20,
    fields: [{ name: 'VG', lsb: 0, width: 6, access: 'write-only', meaning: expect.stringContaining('gamma') }],
  });
});

test('a cursor gives each event once, decoded, and leaves the inputs out', async () => {
  const server = await startBench();
  const first = await record(server);
  expect(texts(first.traffic).slice(-2)).toEqual(['0.000 ms  pic  power  on', '0.000 ms  hist  power  on']);
  server.transfer({ address: 0x20, write: [6, 40] });
  const second = await record(server, `cursor=${first.cursor}`);
  expect(second).toMatchObject({ run: first.run, timeNs: 290_000, traffic: { skipped: false, toNs: 290_000 } });
  expect(second.traffic.events.map(({ kind }) => kind)).toEqual(['start', 'byte', 'byte', 'byte', 'stop']);
  expect(texts(second.traffic)[3]).toBe('0.190 ms  pic  write  VG=40');
  expect(texts(second.ticks)).toEqual(['0.256 ms  pic  converts  ADEXT1 until 0.768 ms']);
  const third = await record(server, `cursor=${second.cursor}`);
  expect([third.traffic.events, third.ticks.events]).toEqual([[], []]);
  // With no input before it, this event is the very next entry.
  server.bench.device('hist').power('off');
  expect(texts((await record(server, `cursor=${third.cursor}`)).traffic)).toEqual(['0.290 ms  hist  power  off']);
});

test('a limit gives the newest entries or those around a time, and the answer says what it spans', async () => {
  const server = await startBench();
  collideAndMisspell(server, 50);
  const { traffic: newest, timeNs } = await record(server, 'limit=2');
  expect(newest).toMatchObject({ skipped: true, fromNs: timeNs - 10_000, toNs: timeNs, keptFromNs: 0 });
  expect(newest.events.map(({ kind }) => kind)).toEqual(['byte', 'stop']);
  const { traffic: around } = await record(server, 'limit=2&aroundNs=20.4ms');
  expect(around).toMatchObject({ skipped: true, fromNs: 20_350_000, toNs: 20_440_000 });
  expect(around.events[1]).toMatchObject({ register: 'ADEXT1', note: 'collision' });
  expect((await server.http('GET', '/benches/default/record?limit=5001')).body.message).toContain('from 1 to 5000');
});

test('entries that were dropped after the cursor count as skipped, and those before it do not', async () => {
  const server = await startBench({ trace: { maxEntries: 100 } });
  const { cursor } = await record(server);
  collideAndMisspell(server, 50);
  const behind = await record(server, `cursor=${cursor}`);
  expect(behind.traffic.skipped).toBe(true);
  expect(behind.traffic.keptFromNs).toBeGreaterThan(500_000_000);
  server.transfer({ address: 0x68, read: 1 });
  expect((await record(server, `cursor=${behind.cursor}`)).traffic.skipped).toBe(false);
});

test.each([
  ['/', 's3cret', {}, 200],
  ['/dashboard.js', 's3cret', {}, 200],
  ['/', 's3cret', { origin: 'https://example.test' }, 403],
  ['/', undefined, { host: 'example.test' }, 403],
  ['/index.html', 's3cret', {}, 401],
  ['/v1/benches', 's3cret', {}, 401],
  ['/v1/benches/default/record?token=s3cret', 's3cret', {}, 401],
  ['/v1/benches/default/description', 's3cret', {}, 401],
  ['/v1/benches/default/devices/pic/picture', 's3cret', {}, 401],
])('%s with the token %s unsent and the headers %o gives %d', async (path, token, headers, status) => {
  const { url } = await startBench({}, { token });
  const [response] = await once(get(`${url}${path}`, { headers, agent: false }), 'response');
  expect(response.resume().statusCode).toBe(status);
});

test("the page's own address opens no WebSocket without the token", async () => {
  const { url } = await startBench({}, { token: 's3cret' });
  expect(await rawSocket(`${url}/?`).catch(({ message }) => message)).toContain('401');
});

test('the page may load nothing but its own files, and may not be framed', async () => {
  const policy = (await fetch((await startBench()).url)).headers.get('content-security-policy').split('; ');
  expect(policy).toEqual(expect.arrayContaining(["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]));
  expect(policy.filter((rule) => !/^\S+ '(none|self|script)'$/.test(rule))).toEqual([]);
});
