import { describe, expect, test } from 'vitest';
import { MS, picRig, read, START, STOP, US, write } from '../../../../test/support/rig.ts';

const FIELD = 20 * MS;
const flat = (y) => ({ pattern: 'flat', y });

/** Reads in the middle of a field, well clear of the slots. */
function readIn(tv, field) {
  tv.until(field * FIELD + 10 * MS);
  const [status, noise] = tv.read(0x20, 2);
  return { CF: (status >> 4) & 1, FM: noise >> 7, ND: noise & 0x3f };
}

describe('noise', () => {
  test.each([
    [45, 0],
    [20, 63],
    [32.5, 32],
    [40, 13],
    [30, 38],
    [60, 0],
    [5, 63],
  ])('%d dB reads as %i', (snrDb, code) => {
    expect(readIn(picRig({ video: { snrDb } }), 30).ND).toBe(code);
  });

  test('it averages the last 20 fields, and shows them once in 32', () => {
    const tv = picRig();
    tv.until(57 * FIELD + MS);
    tv.video({ snrDb: 20 });
    // Fields 58 to 62 are 5 of the 20.
    expect([61, 62, 93, 94].map((field) => readIn(tv, field).ND)).toEqual([0, 16, 16, 63]);
  });
});

describe('feature mode', () => {
  test('FM rises in the third still field, and falls in the first with sync', () => {
    const tv = picRig();
    tv.video({ stillPicture: true });
    expect([1, 2, 3, 4].map((field) => readIn(tv, field).FM)).toEqual([0, 0, 1, 1]);
    tv.video({ stillPicture: false });
    expect(readIn(tv, 5).FM).toBe(0);
  });

  test('a still picture reads as clean, whatever its noise', () => {
    expect(readIn(picRig({ video: { snrDb: 20, stillPicture: true } }), 30)).toMatchObject({ FM: 1, ND: 0 });
  });
});

describe('cue flash', () => {
  const cutTo = (from, to) => {
    const tv = picRig({ video: { source: from } });
    tv.video({ source: to });
    return tv;
  };

  test('CF rises once the first field of a new scene has been measured, and reading clears it', () => {
    const tv = cutTo(flat(0.1), flat(0.9));
    expect([0, 1, 2, 3].map((field) => readIn(tv, field).CF)).toEqual([0, 0, 1, 0]);
  });

  test.each([
    ['a change within one segment', flat(0.41), flat(0.59), 0],
    ['a step into the next segment', flat(0.39), flat(0.41), 1],
    ['bars to a ramp, which moves 15% of the picture', { pattern: 'bars' }, { pattern: 'ramp' }, 0],
    ['bars to grey', { pattern: 'bars' }, flat(0.5), 1],
    // One sample in four leaves the middle segment.
    ['a change of exactly a quarter', flat(0.55), { pattern: 'sine', mhz: 3.375, y: 0.55, amplitude: 0.1 }, 0],
  ])('%s', (_, from, to, CF) => {
    expect(readIn(cutTo(from, to), 5).CF).toBe(CF);
  });

  test('power-on alone never sets it', () => {
    const tv = cutTo(flat(0.1), flat(0.9));
    tv.power('pic', 'cycle', '15ms');
    expect(readIn(tv, 5).CF).toBe(0);
  });

  test('the pin goes low for one line of the retrace', () => {
    const tv = cutTo(flat(0.1), flat(0.9));
    const edges = tv.watch('pin');
    tv.until(2 * FIELD + 3 * 64 * US);
    expect(tv.device('pic').pins.CF).toBe('low');
    tv.until(10 * FIELD);
    expect(edges.map(({ timeNs, value }) => [(timeNs - 2 * FIELD) / US, value])).toEqual([
      [192, 'low'],
      [256, 'high'],
    ]);
  });

  test('a flag that rises after the status was latched survives that read', () => {
    const tv = cutTo(flat(0.1), flat(0.9));
    tv.ops(START, write(0x41));
    tv.until(3 * FIELD);
    expect(tv.ops(read(false), STOP)[0]).toEqual({ byte: 0x05 });
    expect(tv.read(0x20, 1)).toEqual([0x14]);
  });

  test.each([
    [false, [6]],
    [true, [6, 9, 14, 17]],
  ])('timed scenes cut by themselves (repeat: %s)', (repeat, fields) => {
    const scenes = [
      { source: flat(0.1), durationNs: '100ms' },
      { source: flat(0.9), durationNs: '60ms' },
    ];
    const tv = picRig({ video: { source: { pattern: 'scenes', scenes, repeat } } });
    expect(Array.from({ length: 20 }, (_, field) => field).filter((field) => readIn(tv, field).CF)).toEqual(fields);
  });

  test('scenes count from the field where they are switched on', () => {
    const tv = picRig({ video: { source: flat(0.1) } });
    tv.until(10 * FIELD + MS);
    tv.video({
      source: { pattern: 'scenes', scenes: [{ source: flat(0.1), durationNs: '40ms' }, { source: flat(0.9) }] },
    });
    expect([11, 12, 13, 14].map((field) => readIn(tv, field).CF)).toEqual([0, 0, 0, 1]);
  });
});
