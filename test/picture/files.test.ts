import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { toY4m } from '../../server/api/images.ts';
import { run, scratch } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';
import { near, png, viewer, y4m } from './support.ts';

function playing(file, source = {}, video = {}) {
  return viewer({
    files: { a: toY4m('a', file) },
    video: { source: { pattern: 'file', name: 'a', ...source }, ...video },
  });
}

const pixelOf = (tv, n = 144, x = 360) => Object.values(tv.line('pic', n).in).map((samples) => samples[x]);
const RED = [0.299, -0.147, 0.615];

/** Y in each of the next fields. */
function levels(tv, count) {
  return Array.from({ length: count }, (_, field) => {
    tv.until(field * 20e6 + 1);
    return pixelOf(tv)[0];
  });
}

describe('PNG', () => {
  test('an image fills the screen, and what is transparent is black', () => {
    const colours = [
      [255, 0, 0, 255],
      [51, 51, 51, 255],
      [255, 255, 255, 0],
      [255, 255, 255, 102],
    ];
    const tv = playing(png(20, 20, (x, y) => colours[Number(x >= 10) + 2 * Number(y >= 10)]));
    const corners = [0, 287].flatMap((n) => [0, 719].map((x) => pixelOf(tv, n, x)));
    expect(corners).toEqual([RED, [0.2, 0, 0], [0, 0, 0], [0.4, 0, 0]].map((yuv) => near(yuv, 3)));
  });

  test('an image of 720×288 is shown pixel for pixel', () => {
    const grey = (x, y) => (7 * x + 13 * y) % 256;
    const { y } = playing(png(720, 288, (x, row) => [...Array(3).fill(grey(x, row)), 255])).line('pic', 101).in;
    expect(y).toEqual(
      near(
        y.map((_, x) => grey(x, 101) / 255),
        5,
      ),
    );
  });

  test('detail that is too fine for the screen is averaged, not aliased', () => {
    const { minY, maxY } = playing(png(1920, 60, (x) => [...Array(3).fill(255 * (x % 2)), 255])).measure('pic', {
      left: 2,
      right: 717,
    }).in;
    expect([minY, maxY]).toEqual(near([0.5, 0.5], 1));
  });
});

describe('Y4M', () => {
  test.each([
    ['W2 H2 F25:1', [81, 81, 81, 81, 90, 240]],
    ['W3 H1 C420mpeg2 XYSCSS=420MPEG2 XCOLORRANGE=LIMITED', [81, 81, 81, 90, 90, 240, 240]],
    ['W1 H1 C444 XCOLORRANGE=FULL', [76, 85, 255]],
    ['W1 H1 C444alpha', [81, 90, 240, 255]],
    ['W2 H1 C422p10', [0x46, 1, 0x46, 1, 0x69, 1, 0xc0, 3]],
  ])('%s can hold red', (header, frame) => {
    expect(pixelOf(playing(y4m(header, frame, frame)))).toEqual(near(RED));
  });

  test.each([
    ['F25:1 Ip', {}, [0, 0, 1, 1, 0, 0]],
    ['F25:1 Ip', { repeat: false }, [0, 0, 1, 1, 1, 1]],
    ['F50:1', {}, [0, 1, 0, 1, 0, 1]],
    ['F25:2', {}, [0, 0, 0, 0, 1, 1]],
  ])('a clip at %s with %j plays at its own rate', (header, source, expected) => {
    expect(levels(playing(y4m(`W1 H1 ${header} Cmono`, [16], [235]), source), 6)).toEqual(expected);
  });

  test.each([
    ['It', [0, 1, 0]],
    ['Ib', [1, 0, 1]],
    ['Ip', [0.5, 0.5, 0.5]],
  ])('the rows of an %s clip are shown in their fields', (order, expected) => {
    const rows = Array.from({ length: 576 }, (_, row) => (row % 2 ? 235 : 16));
    expect(levels(playing(y4m(`W1 H576 F25:1 ${order} Cmono`, rows)), 3)).toEqual(expected);
  });

  test('an NTSC clip keeps step with NTSC fields', () => {
    const tv = playing(y4m('W1 H1 F30000:1001 Cmono', [16], [235]), {}, { standard: 'ntsc' });
    const seen = Array.from({ length: 40 }, () => {
      const [y] = pixelOf(tv, 0);
      tv.until(tv.bench.video.upcoming.startNs);
      return y;
    });
    expect(seen).toEqual(seen.map((_, field) => (field >> 1) % 2));
  });

  test('a cut in a clip raises CF', () => {
    const tv = playing(y4m('W1 H1 F10:1 Cmono', [30], [32], [200]), { repeat: false });
    const flags = ['190ms', '50ms'].map((time) => {
      tv.advance(time);
      return tv.fields('pic').CF;
    });
    expect(flags).toEqual([0, 1]);
  });
});

function pngFrom(...chunks) {
  const framed = chunks.map(([type, data]) => {
    const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
    chunk.writeUInt32BE(data.length);
    chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
    return chunk;
  });
  return Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), ...framed]);
}

function greyHeader(side, interlace = 0) {
  const data = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 0, 0, 0, interlace]);
  for (const offset of [0, 4]) data.writeUInt32BE(side, offset);
  return ['IHDR', data];
}

const zeros = (count) => ['IDAT', deflateSync(Buffer.alloc(count))];
const END = ['IEND', Buffer.alloc(0)];

test.each([
  ['an empty file', Buffer.alloc(0), 'neither PNG nor Y4M'],
  ['a JPEG', Buffer.from('ffd8ffe000104a464946', 'hex'), 'ffmpeg can convert it'],
  ['a PNG that is cut short', png(40, 40, (x, y) => [x * y, x, y, 255]).subarray(0, 90), 'a damaged PNG'],
  ['a PNG with too few pixels', pngFrom(greyHeader(8), zeros(30), END), 'its pixels end early'],
  ['a small PNG that inflates to 20 MB', pngFrom(greyHeader(8, 1), zeros(20e6), END), 'a damaged PNG'],
  ['a PNG with a second, huge header', pngFrom(greyHeader(8), greyHeader(30_000), zeros(72), END), 'two headers'],
  ['a huge PNG', pngFrom(greyHeader(30_000), zeros(72), END), '30000×30000, and the limit is 4096 each way'],
  ['a clip that is cut short', y4m('W2 H2 Cmono', [1, 2, 3, 4], [1]), 'it ends in the middle of frame 2'],
  ['a clip whose frames are too long', y4m('W1 H1 Cmono', [1, 2], [1, 2]), 'frame 2 does not start with FRAME'],
  ['a deep clip of odd width', y4m('W35 H25 C420p10', [0]), 'scale it to an even width'],
  ['a clip with no frames', y4m('W2 H2'), 'it has no frames'],
  ['a clip with no height', y4m('W2', [0]), 'no whole number after H'],
  ['a clip with no width', y4m('W0 H2', []), '0×2, which is no picture'],
  ['a clip in an unknown format', y4m('W1 H1 Crgb', [0]), 'its pixel format "rgb" is unknown'],
  ['a clip with a nonsensical rate', y4m('W1 H1 Ffast', [0]), 'its frame rate "fast" is not like 25:1'],
  ['a clip with too many frames', y4m('W1 H1 Cmono', ...Array(5001).fill([0])), 'over 5000 frames'],
  ['a file of over 32 MiB', Buffer.alloc(2 ** 25 + 1), 'the limit is 33554432'],
])('%s is refused by name', (_, file, problem) => {
  expect(() => toY4m('face.png', file)).toThrow(new RegExp(`^"face.png": .*${problem}`));
});

describeWith([tool('ffmpeg')], 'files that ffmpeg writes', () => {
  // An odd size, and colours that differ in every plane.
  const colourAt = (x, y) => (y < 12 ? [200, 40, 90, 255] : x < 17 ? [30, 180, 60, 255] : [250, 250, 250, 255]);

  async function converted(name, options, width) {
    const [from, to] = ['in.png', name].map((file) => join(scratch(), file));
    writeFileSync(from, png(width, 25, colourAt));
    const { status, stderr } = await run('ffmpeg', ['-nostdin', '-loop', '1', '-i', from, ...options.split(' '), to]);
    expect(status, stderr).toBe(0);
    return readFileSync(to);
  }

  const corners = (tv) => [pixelOf(tv, 20, 60), pixelOf(tv, 270, 60), pixelOf(tv, 270, 660)];
  const EXPECTED = [
    [0.367, -0.007, 0.366],
    [0.476, -0.119, -0.315],
    [0.98, 0, 0],
  ];

  test.each([
    ['yuv420p', 35],
    ['yuvj420p', 35],
    ['yuv411p', 35],
    ['yuv422p -vf setfield=tff', 35],
    ['yuva444p', 35],
    ['yuv420p10le', 36],
    ['yuv444p16le', 35],
    ['gray', 35],
    ['gray12le', 35],
  ])('a clip in %s has its colours', async (format, width) => {
    const tv = playing(await converted('out.y4m', `-frames:v 3 -strict -1 -pix_fmt ${format}`, width));
    tv.advance('90ms');
    const expected = EXPECTED.map(([y, u, v]) => (format.startsWith('gray') ? [y, 0, 0] : [y, u, v]));
    expect(corners(tv)).toEqual(expected.map((yuv) => near(yuv, 1.8)));
  });

  test.each(['rgb48be', 'rgb24 -flags +ildct'])('a PNG in %s has its colours', async (format) => {
    const file = await converted('out.png', `-frames:v 1 -pix_fmt ${format}`, 35);
    expect(PNG.sync.read(file).width).toBe(35);
    expect(corners(playing(file))).toEqual(EXPECTED.map((yuv) => near(yuv, 1.8)));
  });
});
