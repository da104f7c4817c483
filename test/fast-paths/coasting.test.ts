import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { SECOND } from '../../protocol/units.ts';
import { Bench } from '../../server/engine/bench.ts';
import { Catalogue } from '../../server/engine/devices/catalogue.ts';
import * as any from '../support/arbitraries.ts';
import { play, rig } from '../support/rig.ts';
import { kept, script, seed, streamed } from './support.ts';

const SHORT_RECORD = { trace: { maxEntries: 400 } };

const boards = fc.oneof(
  any.board,
  any.video.map((video) => ({ video })),
);

/** What is still to come when the long advance begins. */
const later = fc.constantFrom(
  { ns: 0 },
  { pins: { ADEXT2: 1.5 } },
  { video: { snrDb: 22 } },
  { fault: { kind: 'brown-out', device: 'pic', afterNs: 14.01 * SECOND } },
  { fault: { kind: 'noise-burst', afterNs: 2 * SECOND, durationNs: 17 * SECOND } },
  { device: 'pic', power: 'cycle', durationNs: 3 * SECOND },
);

test('a long advance that leaves fields out ends as one that runs them all', () => {
  let skips = 0;
  const lengths = fc.integer({ min: 14 * SECOND, max: 30 * SECOND });
  const property = fc.property(boards, script, later, lengths, (board, steps, last, ns) => {
    const [fast, slow] = [rig({ ...board, ...SHORT_RECORD }), rig({ ...board, ...SHORT_RECORD })];
    slow.watch('field');
    const spy = vi.spyOn(fast.bench.recorder, 'skipTicks');
    const outcome = (tv) => {
      const answers = [...steps, last, { ns }].map((step) => play(tv, step));
      const atEnd = { state: tv.state(), trace: kept(tv), piece: tv.bench.recorder.pieces({ cursor: 0, limit: 9 }) };
      const afterwards = [...steps, { ns: SECOND }].map((step) => play(tv, step));
      return { answers, atEnd, afterwards, state: tv.state(), trace: kept(tv) };
    };
    expect(outcome(fast)).toEqual(outcome(slow));
    skips += spy.mock.calls.length;
  });
  fc.assert(property, { seed, numRuns: 50, endOnFailure: true });
  expect(skips).toBeGreaterThan(10);
});

test.each([
  ['at power-on', []],
  ['in demo mode', [0x00, 0x80]],
])('the picture after a long advance is that of one which ran every field, %s', (_, bytes) => {
  const [fast, slow] = [rig(SHORT_RECORD), rig(SHORT_RECORD)].map((tv, index) => {
    if (index === 1) tv.watch('field');
    tv.write(0x20, ...bytes);
    tv.advance(45.1 * SECOND);
    return [tv.call('line', { n: 100 }, 'hist'), tv.state()];
  });
  expect(fast).toEqual(slow);
});

test('a subscriber and a streamed trace get every tick', () => {
  const [watched, traced] = [rig(SHORT_RECORD), rig(SHORT_RECORD)];
  const conversions = watched.watch('conversion');
  const trace = streamed(traced);
  for (const tv of [watched, traced]) tv.advance(60 * SECOND - 1);
  expect(conversions).toHaveLength(6000);
  expect(trace().match(/"kind":"field"/g)).toHaveLength(3000);
});

test("a user's chip sees every field", () => {
  let fields = 0;
  const counter = { name: 'counter', create: () => ({ onField: () => void fields++ }) };
  const board = { ...SHORT_RECORD, devices: { counter: { type: 'counter' } } };
  new Bench(board, undefined, new Catalogue([counter])).clock.advance(60 * SECOND - 1);
  expect(fields).toBe(3000);
});

test.each([
  [{ pattern: 'bars' }, 1],
  [{ pattern: 'bars', moveX: 2 }, 0],
])('only a still picture is skipped: %j', (source, skips) => {
  const tv = rig({ ...SHORT_RECORD, video: { source }, devices: {} });
  const spy = vi.spyOn(tv.bench.recorder, 'skipTicks');
  tv.advance(60 * SECOND);
  expect(spy).toHaveBeenCalledTimes(skips);
});
