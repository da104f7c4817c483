// What the benches of one server may take between them.
import { get } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createBench } from '../../firmware-harness/index.ts';
import { callControl } from '../../server/engine/controls.ts';
import { rawSocket } from '../support/raw-socket.ts';
import { startServer } from '../support/server.ts';
import { eventually } from './support.ts';

const named = (count, value) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`n${n}`, value(n)]));

test('past the limit on all traces, the longest lose their oldest entries and say so, and a short one stays whole', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const server = await startServer({ maxTraceEntries: 20_000 });
  const [short, busy, idle] = [server.newBench(), server.newBench(), server.newBench()];
  const writeGamma = async ({ url }, count) => {
    const { ask } = await rawSocket(url);
    const write = (n) => ({ transfer: { messages: [{ address: 0x20, write: [0x06, n % 64] }] } });
    await Promise.all(Array.from({ length: count }, (_, n) => ask({ ops: [write(n)] })));
  };
  const traceOf = async ({ url }) => {
    const answer = await fetch(`${url}/trace?format=jsonl`);
    const lines = (await answer.text()).trimEnd().split('\n');
    const codes = lines.map((line) => JSON.parse(line).ops?.[0].messages[0].write[1]).filter(Number.isInteger);
    return { dropped: Number(answer.headers.get('sandbus-dropped-entries')), codes };
  };
  await writeGamma(short, 100);
  await writeGamma(busy, 8000);
  await server.http('POST', `/benches/${idle.bench.id}/advance`, { ns: '10min' });
  await eventually(
    () => short.bench.recorder.size + busy.bench.recorder.size + idle.bench.recorder.size,
  ).toBeLessThanOrEqual(20_000);
  expect(await traceOf(short)).toMatchObject({ dropped: 0, codes: { length: 100 } });
  const { dropped, codes } = await traceOf(busy);
  expect(dropped).toBeGreaterThan(28_000);
  expect(codes.length).toBeGreaterThan(500);
  expect(codes).toEqual(codes.map((_, index) => (8000 - codes.length + index) % 64));
  expect(logged.mock.calls).toEqual([[expect.stringContaining('raise --max-trace-entries')]]);
});

test('traces that lie unread keep more from being fetched, until their clients go', async () => {
  const server = await startServer({ maxTraceEntries: 500_000 });
  const { bench, url } = server.newBench({ bus: { speedHz: 400_000 }, trace: { maxEntries: 300_000 } });
  callControl(bench, 'transfer', { messages: [{ address: 0x20, read: 200_000 }] });
  const open = async () => {
    const answer = await new Promise((resolve) => get(`${url}/trace?format=jsonl`, { agent: false }, resolve));
    onTestFinished(() => void answer.destroy());
    return answer;
  };
  const [first, second, third] = [await open(), await open(), await open()];
  expect([first, second, third].map(({ statusCode }) => statusCode)).toEqual([200, 200, 409]);
  expect(String(await third.toArray())).toContain('ask again when those have been read');
  const { ask } = await rawSocket(url);
  const overSocket = () => ask({ call: { method: 'trace', json: '{"format": "text"}' } });
  expect((await overSocket()).refusal).toBe('CONFLICT');
  first.destroy();
  await eventually(async () => (await overSocket()).refusal).toBeUndefined();
  expect((await open()).statusCode).toBe(200);
});

test("a client's board may have eight picture chips, and the server's own and one in process any number", async () => {
  const server = await startServer();
  const board = (count) => ({ devices: named(count, () => ({ type: 'tda9178' })) });
  expect((await server.http('POST', '/benches', board(8))).status).toBe(201);
  expect(await server.http('POST', '/benches', board(9))).toEqual({
    status: 400,
    body: { message: expect.stringContaining('through 9 picture chips') },
  });
  expect(server.newBench(board(9)).bench.devices).toHaveLength(9);
  await (await createBench(board(9))).close();
});

test('benches whose chips would fill the memory are refused until one ends', async () => {
  const server = await startServer();
  const registers = named(1000, (subaddress) => ({ subaddress }));
  const board = { devices: { many: { type: 'registers', address: 0x30, subaddressBytes: 2, registers } } };
  // Stands for benches that have all but 4 MiB of the gibibyte.
  const { bench: large } = server.newBench();
  server.benches.room.chips.set(large, 2 ** 30 - 2 ** 22);
  expect((await server.http('POST', '/benches', board)).status).toBe(201);
  expect(await server.http('POST', '/benches', board)).toEqual({
    status: 409,
    body: { message: expect.stringContaining('take at most 1073741824 bytes in all') },
  });
  await server.http('DELETE', `/benches/${large.id}`);
  expect((await server.http('POST', '/benches', board)).status).toBe(201);
});

test('a mistyped name on a chip with thousands gets a short refusal', async () => {
  const registers = named(2000, (subaddress) => ({ subaddress }));
  const bench = await createBench({
    devices: { many: { type: 'registers', address: 0x30, subaddressBytes: 2, registers } },
  });
  const { message } = await bench.setFields('many', { n1999x: 1 }).catch((error) => error);
  expect(message).toMatch(/did you mean "n1999"\? Known: n0, n1, .* n99, …$/);
});
