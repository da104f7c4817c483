import { describe, expect, test } from 'vitest';
import { MS, picRig, read, START, STOP, US, write } from '../../../../test/support/rig.ts';

const LINE = 64 * US;
const FIELD = 20 * MS;
const PLACE = { ND: 1, ADEXT1: 2, ADEXT2: 3, ADEXT3: 4 };

/** Reads so that the register's byte is latched at `timeNs`: after a START, the address and the bytes before it. */
function latchAt(tv, register, timeNs, bitNs = 10 * US) {
  tv.until(timeNs - (10 + 9 * PLACE[register]) * bitNs);
  return tv.read(0x20, PLACE[register] + 1).at(-1);
}

describe('the ADC', () => {
  test.each([
    [0, 0],
    [2, 63],
    [1, 32],
    [0.999, 31],
    [0.5, 16],
    [1 / 63, 1],
    [0.015, 0],
    [-0.3, 0],
    [3.3, 63],
    ['open', 0],
    ['low', 0],
    ['high', 63],
  ])('%s V reads as %i on all three inputs', (volts, code) => {
    const tv = picRig({ pins: { ADEXT1: volts, ADEXT2: volts, ADEXT3: volts } });
    tv.until(25 * MS);
    expect(tv.read(0x20, 5).slice(2)).toEqual([0x40 | code, 0x40 | code, 0x40 | code]);
  });

  test('ADEXT1 converts every field, the others in turn, and noise takes one turn of ADEXT2 in 32', () => {
    const tv = picRig();
    const slots = tv.watch('conversion');
    tv.until(64 * FIELD - 1);
    const fieldsOf = (name) =>
      slots.filter(({ register }) => register === name).map(({ timeNs }) => Math.floor(timeNs / FIELD));
    const all = Array.from({ length: 64 }, (_, field) => field);
    expect(fieldsOf('ADEXT1')).toEqual(all);
    expect(fieldsOf('ADEXT3')).toEqual(all.filter((field) => field % 2 === 1));
    expect(fieldsOf('ND')).toEqual([30, 62]);
    expect(fieldsOf('ADEXT2')).toEqual(all.filter((field) => field % 2 === 0 && field !== 30 && field !== 62));
  });

  test("an input is sampled at its slot's start and stored at its end", () => {
    const tv = picRig();
    tv.until(FIELD + 4 * LINE - 1);
    tv.pins('pic', { ADEXT1: 2 });
    tv.advance(2);
    tv.pins('pic', { ADEXT1: 1 });
    tv.until(FIELD + 12 * LINE - 1);
    expect(tv.fields('pic').ADEXT1).toBe(0);
    tv.advance(1);
    expect(tv.fields('pic').ADEXT1).toBe(63);
  });

  test("DV is 0 from power-on to each register's first result", () => {
    const tv = picRig();
    const valid = (timeNs) => {
      tv.until(timeNs);
      return tv
        .read(0x20, 5)
        .slice(1)
        .map((byte) => (byte >> 6) & 1);
    };
    expect([5 * MS, 25 * MS, 595 * MS, 605 * MS].map(valid)).toEqual([
      [0, 1, 1, 0],
      [0, 1, 1, 1],
      [0, 1, 1, 1],
      [1, 1, 1, 1],
    ]);
  });

  test.each([
    [FIELD, FIELD],
    [FIELD + 1, 2 * FIELD],
  ])('after power-on at %i ns, field 0 is the one at %i ns', (onNs, firstNs) => {
    const tv = picRig();
    tv.until(onNs);
    tv.power('pic', 'cycle');
    const slots = tv.watch('conversion');
    tv.until(firstNs + 5 * MS);
    expect(slots.map(({ register, timeNs }) => [register, timeNs - firstNs])).toEqual([
      ['ADEXT1', 4 * LINE],
      ['ADEXT2', 12 * LINE],
    ]);
  });

  test('with no sandcastle it answers, measures nothing, keeps its values and never collides', () => {
    const tv = picRig({ pins: { ADEXT1: 2 } });
    tv.video({ sandcastle: false });
    tv.until(5 * MS);
    tv.pins('pic', { ADEXT1: 0 });
    expect(latchAt(tv, 'ADEXT1', 3 * FIELD + 8 * LINE)).toBe(0x7f);
    tv.video({ sandcastle: true });
    expect(latchAt(tv, 'ADEXT1', 4 * FIELD + 30 * LINE)).toBe(0x40);
  });
});

// A byte latched at the start of line n lasts 90 µs: 1.4 lines at 1fH and 2.8 at 2fH. It collides from that long
// before the slot up to the slot's last line. The slots are lines [4, 12) and [12, 20).
describe.each([
  ['pal', 64_000, 312.5, 1],
  ['ntsc', 572_000 / 9, 262.5, 1],
  ['pal-100', 32_000, 312.5, 2],
  ['ntsc-120', 286_000 / 9, 262.5, 2],
  ['pal-progressive', 32_000, 625, 2],
  ['ntsc-progressive', 286_000 / 9, 525, 2],
])('a read swept over every line of a %s field', (standard, lineNs, lines, early) => {
  const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
  const firstSlot = range(4 - early, 12);
  const secondSlot = range(12 - early, 20);

  test.each([
    ['ADEXT1', 32, firstSlot],
    ['ADEXT1', 33, firstSlot],
    ['ADEXT2', 32, secondSlot],
    ['ADEXT2', 33, []],
    ['ADEXT2', 62, []],
    ['ADEXT3', 32, []],
    ['ADEXT3', 33, secondSlot],
    ['ND', 32, []],
    ['ND', 62, secondSlot],
  ])('finds DV = 0 for %s in field %i on lines %j', (register, field, expected) => {
    const invalid = range(0, Math.ceil(lines)).filter((line) => {
      const timeNs = Math.round((field * lines + line) * lineNs);
      return (latchAt(picRig({ video: { standard } }), register, timeNs) & 0x40) === 0;
    });
    expect(invalid).toEqual(expected);
  });
});

describe('a collision', () => {
  const SLOT = FIELD + 4 * LINE;
  const dvAt = (timeNs, board = {}, bitNs = 10 * US) => (latchAt(picRig(board), 'ADEXT1', timeNs, bitNs) >> 6) & 1;

  test('begins and ends on the exact nanosecond', () => {
    const times = [SLOT - 90 * US, SLOT - 90 * US + 1, SLOT + 8 * LINE - 1, SLOT + 8 * LINE];
    expect(times.map((timeNs) => dvAt(timeNs))).toEqual([1, 0, 0, 1]);
  });

  test('has a narrower window on a faster bus', () => {
    expect([22_500, 22_499].map((ns) => dvAt(SLOT - ns, { bus: { speedHz: 400_000 } }, 2500))).toEqual([1, 0]);
  });

  test('is seen from the field before, unless the sandcastle is about to go', () => {
    const board = { readings: { firstConversionLine: 0 } };
    expect([dvAt(FIELD - 90 * US, board), dvAt(FIELD - 89 * US, board)]).toEqual([1, 0]);
    const tv = picRig(board);
    tv.video({ sandcastle: false });
    expect(latchAt(tv, 'ADEXT1', FIELD - 89 * US)).toBe(0x40);
  });

  test('gives the trial value: the settled bits, then a 1, then zeros', () => {
    // 1.365 V is 43, 101011.
    const trial = (sixths) =>
      latchAt(picRig({ pins: { ADEXT1: 1.365 } }), 'ADEXT1', SLOT + Math.round((sixths * 8 * LINE) / 6));
    expect([-0.5, 0.5, 1.5, 2.5, 3.5, 4.5, 5.5].map(trial)).toEqual([
      0b100000, 0b100000, 0b110000, 0b101000, 0b101100, 0b101010, 0b101011,
    ]);
  });

  test('collisionData: stale gives the last result', () => {
    const tv = picRig({ pins: { ADEXT1: 0.5 }, readings: { collisionData: 'stale' } });
    tv.until(5 * MS);
    tv.pins('pic', { ADEXT1: 2 });
    expect(latchAt(tv, 'ADEXT1', SLOT + LINE)).toBe(16);
  });

  test.each([
    ['conversion', [0, 1, 0, 1, 1]],
    ['until-next', [0, 0, 0, 0, 1]],
  ])('dvHold: %s', (dvHold, expected) => {
    const tv = picRig({ readings: { dvHold } });
    const times = [SLOT, SLOT + 5 * MS, SLOT + FIELD, SLOT + FIELD + 5 * MS, SLOT + 2 * FIELD + 5 * MS];
    expect(times.map((timeNs) => (latchAt(tv, 'ADEXT1', timeNs) >> 6) & 1)).toEqual(expected);
  });

  test('a byte that was latched but never clocked disturbs nothing', () => {
    const tv = picRig({ readings: { dvHold: 'until-next' } });
    tv.until(SLOT);
    tv.ops(START, write(0x41), read(), read(), STOP);
    expect(latchAt(tv, 'ADEXT1', SLOT + 5 * MS)).toBe(0x40);
  });

  test('firstConversionLine moves the slots, within the blanking', () => {
    const board = { readings: { firstConversionLine: 9 } };
    expect([7, 8, 16, 17].map((line) => dvAt(FIELD + line * LINE, board))).toEqual([1, 0, 0, 1]);
    expect(() => picRig({ readings: { firstConversionLine: 10 } })).toThrow('at most 9');
    expect(() => picRig(board).video({ standard: 'ntsc' })).toThrow(
      "in ntsc, pic's firstConversionLine can be at most 4",
    );
  });
});
