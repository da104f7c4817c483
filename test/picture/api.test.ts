import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createBench, loadBoard } from '../../firmware-harness/index.ts';
import { folderWith } from '../scenarios/support.ts';
import { sandbus, scratch } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { flat, greyPng, readPng, y4m } from './support.ts';

const file = (name) => ({ pattern: 'file', name });
/** Over the 1 MiB of an ordinary request. */
const LARGE_CLIP = y4m('W1500 H1000 Cmono', Buffer.alloc(1_500_000, 235));

describe.each([
  ['in this process', async () => undefined],
  ['over TCP', async () => (await startServer()).url],
  ['over a Unix socket', async () => (await startServer({ socket: join(scratch(), 's') })).url],
])('%s', (_, serverUrl) => {
  async function benchOf(board = {}) {
    const bench = await createBench(board, { server: await serverUrl() });
    onTestFinished(() => bench.close());
    return bench;
  }

  test('an upload, a write and a look run in the order they were asked, with no waiting between', async () => {
    const bench = await benchOf();
    const [info, , , , picture, , line] = await Promise.all([
      bench.upload('pictures/a b.png', greyPng(64)),
      bench.setVideo({ source: file('pictures/a b.png') }),
      bench.advance('20ms'),
      bench.write(0x20, [0x06, 63]),
      bench.picture('pic', { view: 'both' }),
      bench.write(0x20, [0x06, 32]),
      bench.line('pic', 0),
    ]);
    const { width, height, at } = readPng(picture);
    expect(info).toEqual({ width: 4, height: 3, frames: 1 });
    expect([width, height, at(719, 575), at(720, 0)]).toEqual([1440, 576, [64, 64, 64], [128, 128, 128]]);
    expect(line.out.y[0]).toBeCloseTo(64 / 255, 5);
  });

  test("a board's file is read from beside it, and can be large", async () => {
    const folder = folderWith({
      'tv.yaml': 'video: { source: { pattern: file, name: clips/a.y4m } }',
      'clips/a.y4m': LARGE_CLIP,
    });
    const bench = await benchOf(loadBoard(join(folder, 'tv.yaml')));
    expect((await bench.line('pic', 0)).in.y[0]).toBe(1);
    expect(JSON.stringify(await bench.state()).length).toBeLessThan(10_000);
  });

  test('refusals name their cause, and the bench goes on', async () => {
    const bench = await benchOf({ devices: { pic: { type: 'tda9178' } } });
    await bench.upload('face', greyPng(0));
    const refusals = await Promise.allSettled([
      bench.upload('face', greyPng(9)),
      bench.upload('notes', Buffer.from('text')),
      bench.upload('film', Buffer.alloc(2 ** 25 + 1)),
      bench.upload('path', 'face.png'),
      bench.setVideo({ source: { pattern: 'scenes', scenes: [{ source: file('fase') }] } }),
      bench.picture('pix'),
      bench.picture('pic', { view: 'after' }),
      bench.line('pic', 0, { output: 'SOOT' }),
      bench.measure('pic', { left: 9, right: 8 }),
    ]);
    expect(refusals.map(({ reason }) => `${reason.code}: ${reason.message}`)).toEqual(
      [
        'conflict: this bench has a file "face" already',
        'invalid: "notes": it is neither PNG nor Y4M',
        'invalid: "film": it has 33554433 bytes, and the limit is 33554432',
        "invalid: upload takes a file's bytes",
        'invalid: source.scenes[0].source.name: unknown file "fase"; did you mean "face"?',
        'not-found: unknown device "pix"',
        'invalid: view: unknown value "after"',
        'invalid: output: unknown TDA9178 output "SOOT"; did you mean "SOUT"?',
        'invalid: right: 8 is less than left, 9',
      ].map((text) => expect.stringContaining(text)),
    );
    expect((await bench.state()).video.source).toEqual({ pattern: 'bars' });
  });
});

describe('HTTP', () => {
  test('a line has 720 samples of Y, U and V on each side', async () => {
    const server = await startServer();
    const { bench } = server.newBench({ video: { source: flat(0.25, { v: 0.1 }) } });
    const side = { y: Array(720).fill(0.25), u: Array(720).fill(0), v: Array(720).fill(0.1) };
    const get = (path) => server.http('GET', `/benches/${bench.id}/devices/pic/${path}`);
    expect(await get('line/287')).toEqual({ status: 200, body: { in: side, out: side } });
    const refusals = await Promise.all(['line/288', 'line/-1', 'line/1.5', 'line/top', 'line/0?out=1'].map(get));
    expect(refusals.map(({ status }) => status)).toEqual(Array(5).fill(400));
  });

  test('measurements are of the pixels, in any area', async () => {
    const server = await startServer();
    const { bench } = server.newBench();
    const get = async (query) =>
      (await server.http('GET', `/benches/${bench.id}/devices/pic/measurements${query}`)).body;
    await server.http('POST', `/benches/${bench.id}/transfer`, { messages: [{ address: 0x20, write: [6, 63] }] });
    const [whole, red] = [await get(''), await get('?left=460&right=530&top=3&bottom=4')];
    expect(whole.in).toMatchObject({ meanY: 0.40625, minY: 0, maxY: 1, histogram: [0.25, 0.25, 0.25, 0.125, 0.125] });
    expect([whole.in.fineHistogram[4], whole.out.histogram[0], whole.lines]).toEqual([0.125, 0.125, 288]);
    expect([0, 25, 64, 100].map((percent) => whole.transfer[percent])).toEqual([0, 0.5, 0.8, 1]);
    expect(red.in).toMatchObject({ meanY: 0.22425, deviationY: 0, hueDegrees: expect.closeTo(103.5, 1) });
  });

  test('a picture of the bars has their colours', async () => {
    const response = await fetch(`${(await startServer()).newBench().url}/devices/hist/picture`);
    const { at } = readPng(await response.arrayBuffer());
    expect(response.headers.get('content-type')).toBe('image/png');
    expect([45, 135, 405, 585].map((x) => at(x, 300).join())).toEqual([
      '255,255,255',
      '191,191,0',
      '191,0,191',
      '0,0,191',
    ]);
  });

  test('a server never reads the file that a source names, even one that it has', async () => {
    const name = join(folderWith({ 'a.png': greyPng(9) }), 'a.png');
    const { status, body } = await (await startServer()).http('POST', '/benches', { video: { source: file(name) } });
    expect([status, body.message]).toEqual([400, expect.stringContaining('Upload it first: a bench reads no disk')]);
  });

  test('a bench takes 100 files and no more', async () => {
    const bench = await createBench();
    for (let count = 0; count < 100; count++) await bench.upload(`${count}`, greyPng(count));
    await expect(bench.upload('more', greyPng(0))).rejects.toThrow('at most 100 files and 67108864 bytes');
  });
});

test('a trace holds what the bench was given, however small its bound, and replays without the files', async () => {
  const board = { video: { source: file('dark.png') }, trace: { maxEntries: 100 } };
  const folder = folderWith({ 'tv.json': JSON.stringify(board), 'dark.png': greyPng(10) });
  const bench = await createBench(loadBoard(join(folder, 'tv.json')));
  await bench.upload('white', LARGE_CLIP);
  await bench.setVideo({ source: file('white') });
  await bench.advance('50ms');
  await bench.picture('hist');
  // CF shows that the replay has seen both pictures.
  expect(await bench.read(0x20, 1)).toEqual([0x15]);
  const trace = join(scratch(), 'run.jsonl');
  writeFileSync(trace, await bench.trace('jsonl'));
  expect(await sandbus(['replay', trace])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('no difference'),
  });
});
