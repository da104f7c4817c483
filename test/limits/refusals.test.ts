import { once } from 'node:events';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { createBench, serve } from '../../firmware-harness/index.ts';
import { readDocument } from '../../protocol/document.ts';
import { parseJson } from '../../protocol/schema.ts';
import { sandbus } from '../support/process.ts';
import { rawSocket } from '../support/raw-socket.ts';
import { startServer } from '../support/server.ts';
import { bareSocket, eventually, occupy, STATUS_READ } from './support.ts';

const get = (path, more = '') => `GET /v1${path} HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`;
const refusal = (status, text) => ({ status, body: { message: expect.stringContaining(text) } });

test('1,000 idle benches and 200 clients are within the usual limits', async () => {
  const server = await startServer();
  const urls = Array.from({ length: 1000 }, () => server.newBench().url);
  const clients = await Promise.all(urls.slice(0, 200).map((url) => rawSocket(url)));
  const answers = await Promise.all(clients.map(({ ask }) => ask({ ops: [STATUS_READ] })));
  expect(answers).toEqual(Array(200).fill({ id: 1, timeNs: 200_000, results: [{ reads: [[5]] }] }));
});

test('a bench too many is refused until one ends', async () => {
  const server = await startServer({ maxBenches: 2 });
  const [{ bench }] = [server.newBench(), server.newBench()];
  expect(await server.http('POST', '/benches', {})).toEqual(refusal(409, 'at most 2 benches; end some'));
  await server.http('DELETE', `/benches/${bench.id}`);
  expect((await server.http('POST', '/benches', {})).status).toBe(201);
});

test('a connection too many is told why, and health still answers', async () => {
  const server = await startServer({ maxConnections: 2 });
  const { url } = server.newBench();
  const [first] = [await rawSocket(url), await rawSocket(url)];
  const ask = async (path) => (await bareSocket(server.url, get(path, 'Connection: close\r\n'))).closed;
  await expect(rawSocket(url)).rejects.toThrow('409');
  expect(await ask('/benches')).toContain('at most 2 connections; close some, or raise --max-connections');
  expect(await ask('/health')).toContain('200 OK');
  first.socket.terminate();
  await eventually(() => ask('/benches')).toContain('200 OK');
});

test('uploads under way are limited in all, and one that is abandoned gives its room back', async () => {
  const server = await startServer();
  const { bench } = server.newBench();
  const head = `POST /v1/benches/${bench.id}/files?name=a HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n`;
  const uploads = [];
  for (let count = 0; count < 8; count++) {
    uploads.push(await bareSocket(server.url, `${head}Content-Length: ${32 << 20}\r\n\r\n`));
    await once(uploads[count].socket, 'data');
  }
  const advance = () => server.http('POST', `/benches/${bench.id}/advance`, { ns: 1 });
  expect(await advance()).toEqual(refusal(409, 'at most 268435456 bytes of uploads at once'));
  uploads[0].socket.destroy();
  await eventually(async () => (await advance()).status).toBe(200);
  // Those that are answered give theirs back too, or these would fill the last 32 MiB.
  for (let count = 0; count < 40; count++) {
    expect(await server.http('POST', '/benches', ' '.repeat(1_000_000))).toEqual(refusal(400, 'expected an object'));
  }
});

test("the benches' files are limited in all, by every way in", async () => {
  const server = await startServer();
  const { bench, url } = server.newBench();
  const y4m = btoa('YUV4MPEG2 W1 H1 Cmono\nFRAME\nx');
  // Stands for half a gigabyte of uploads to another bench.
  const full = server.newBench().bench;
  full.video.files.bytes = 512 << 20;
  const message = 'keep at most 536870912 bytes of files in all';
  expect(await server.http('POST', '/benches', { files: { a: y4m } })).toEqual(refusal(409, message));
  expect(await (await fetch(`${url}/files?name=a`, { method: 'POST', body: atob(y4m) })).text()).toContain(message);
  const { ask } = await rawSocket(url);
  const call = { method: 'upload', json: JSON.stringify({ name: 'a', y4m }) };
  expect((await ask({ call })).message).toContain(message);
  server.benches.delete(full.id);
  await ask({ call });
  expect(bench.video.files.get('a').width).toBe(1);
});

test('a request is refused when 1,000 wait for its bench already', async () => {
  const server = await startServer();
  const hosted = server.benches.create({}, 'a');
  occupy(hosted);
  for (let left = 1000; left > 0; left--) await bareSocket(server.url, get('/benches/a'));
  await eventually(() => hosted.jobs).toBe(1001);
  expect(await server.http('GET', '/benches/a')).toEqual(refusal(409, '1000 requests are waiting for this bench'));
});

test('a trace too large for one WebSocket message is refused, with the route that streams it', async () => {
  const { bench, url } = (await startServer()).newBench();
  // Stands for large uploads, which a trace keeps.
  bench.recorder.input({ kind: 'call', timeNs: 0, method: 'upload', target: 'x'.repeat(64 << 20) }, () => {});
  const { ask } = await rawSocket(url);
  expect(await ask({ call: { method: 'trace', json: '{"format": "jsonl"}' } })).toMatchObject({
    refusal: 'CONFLICT',
    message: expect.stringContaining(`fetch it over HTTP, from /v1/benches/${bench.id}/trace?format=jsonl`),
  });
});

test('a fault too many is refused, and a mistake that is repeated stays one finding', async () => {
  const bench = await createBench({ faults: Array(1000).fill({ kind: 'nack-data', device: 'hist' }) });
  await expect(bench.inject({ kind: 'nack-address' })).rejects.toThrow('at most 1000 faults; lift some');
  const mistake = [{ op: 'start' }, { op: 'write', byte: 0x80 }, { op: 'stop' }];
  await bench.bus(Array(500).fill(mistake).flat());
  expect(await bench.findings()).toMatchObject([{ rule: 'address-spelling', count: 500 }]);
});

test('a limit that makes no sense stops the server from starting', async () => {
  await expect(serve({ maxBenches: 0 })).rejects.toThrow('maxBenches: expected a whole number from 1');
  const { status, stderr } = await sandbus(['serve', '--port', '0', '--expire-after', '30']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('Give a time with its unit')]);
});

describe('documents', () => {
  const read = (text) => readDocument(Buffer.from(text), 'tv.yaml', (value) => value);
  const nested = (depth, inner = '1') => '['.repeat(depth) + inner + ']'.repeat(depth);
  const doubling = (make) => Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} ${make(`*a${n}`)}`).join('\n');

  test('32 levels are read, and 1000 uses of one anchor', () => {
    expect(read(nested(32))).toEqual(parseJson(nested(32), 'the body'));
    expect(read(`- &a {kind: collision}\n${'- *a\n'.repeat(1000)}`)).toEqual(Array(1001).fill({ kind: 'collision' }));
    expect(() => parseJson(nested(33), 'the body')).toThrow('in the body, lists and objects are nested over 32 deep');
  });

  test.each([
    ['33 levels', `\n${nested(33)}`, 'tv.yaml:2: lists and objects are nested over 32 deep'],
    ['a million brackets', '['.repeat(1e6), 'tv.yaml:1: lists and objects are nested over 32 deep'],
    ['deep lists behind odd spaces', `a:\n${'-\u00a0'.repeat(1e5)}`, 'tv.yaml:2: lists and objects are nested'],
    ['depth made of aliases', `- &a ${nested(20)}\n- ${nested(20, '*a')}`, 'tv.yaml:2: lists and objects are nested'],
    ['1001 aliases', `- &a 1\n${'- *a\n'.repeat(1001)}`, 'tv.yaml:1002: there are over 1000 aliases'],
    ['aliases that double', `a0: &a0 x\n${doubling((a) => `[${a}, ${a}]`)}`, 'stand for over 1048576 characters'],
    ['merges that double', `a0: &a0 {x: 1}\n${doubling((a) => `{<<: [${a}, ${a}]}`)}`, 'stand for over 1048576'],
    ['an alias inside its anchor', 'seed: 1\nbus: &a {x: *a}', 'tv.yaml:2: this alias is inside its own anchor'],
    ['an object for a key', '{{a: 1}: 1}', 'tv.yaml:1: a key must be a word'],
  ])('%s is refused with its line', (_, text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  test('a YAML body is limited, and a mistake in one that is sliced still has its line', async () => {
    const { url } = (await startServer()).newBench();
    const post = async (body) =>
      (await fetch(`${url}/bus`, { method: 'POST', headers: { 'content-type': 'application/yaml' }, body })).json();
    expect((await post(`ops:\n${'- op: stop\n'.repeat(10_000)}`)).message).toContain('30000 tokens; send this as JSON');
    expect((await post('ops:\n- op: stop\n- op: halt')).message).toContain('body:3: ops[1].op');
    expect(await post('ops:\n- op: stop')).toEqual({ results: [{}], timeNs: 10_000 });
  });
});

test('pipelined HTTP requests are worked on one at a time, and past 1,000 they are refused, in their turn', async () => {
  const server = await startServer();
  const hosted = server.benches.create({}, 'a');
  const release = occupy(hosted);
  const pipeline = get('/benches/a/faults').repeat(1002) + get('/health', 'Connection: close\r\n');
  const { closed } = await bareSocket(server.url, pipeline);
  await eventually(() => hosted.jobs).toBe(2);
  expect((await server.http('GET', '/health')).status).toBe(200);
  expect(hosted.jobs).toBe(2);
  release();
  const received = await closed;
  expect(received.match(/(?<=HTTP\/1.1 )\d+/g)).toEqual([...Array(1001).fill('200'), '409', '409']);
  expect(received).toContain('1000 requests are waiting on this connection');
});

describe('a board with files', () => {
  const y4m = `YUV4MPEG2 W2048 H2048 F25:1 Ip Cmono\nFRAME\n${'a'.repeat(2048 * 2048)}`;
  const post = async (board) => (await startServer()).http('POST', '/benches/with-files', board);

  test('may be large for its files', async () => {
    expect((await post({ files: { a: btoa(y4m) } })).status).toBe(201);
  });

  test.each([
    ['objects', { faults: Array(800_000).fill({}) }],
    ['short strings', { faults: Array(600_000).fill('"') }],
    ['objects behind a string that ends in a backslash', { seed: '\\', faults: Array(800_000).fill({}) }],
  ])('may not be large for its %s', async (_, board) => {
    expect(await post(board)).toEqual(refusal(400, 'apart from its files, the board is over 2097152 bytes'));
  });
});

test('a small PNG that is padded with empty chunks is refused', async () => {
  const { url } = (await startServer()).newBench();
  const png = PNG.sync.write(new PNG({ width: 8, height: 8 }));
  const empty = Buffer.from('000000004944415435af061e', 'hex');
  const post = async (chunks) => {
    const body = Buffer.concat([png.subarray(0, 33), Buffer.alloc(12 * chunks, empty), png.subarray(33)]);
    return (await fetch(`${url}/files?name=a${chunks}`, { method: 'POST', body })).json();
  };
  expect(await post(10)).toMatchObject({ frames: 1 });
  expect((await post(100_000)).message).toContain('it has over 100000 chunks');
});
