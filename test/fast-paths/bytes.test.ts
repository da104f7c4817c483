import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { EVENT_KINDS } from '../../protocol/events.ts';
import { isEvent } from '../../protocol/trace.ts';
import * as any from '../support/arbitraries.ts';
import { play, read, rig, START, STOP, write } from '../support/rig.ts';
import { script, seed, streamed } from './support.ts';

/** A read in the course of which, perhaps in mid-byte, a timer cuts the power or pulls a line low. */
const interrupted = fc
  .tuple(fc.constantFrom({ kind: 'brown-out', device: 'pic' }, { kind: 'hold-sda' }, { kind: 'hold-scl' }), fc.nat(99))
  .map(([fault, share]) => (bitNs) => [
    { fault: { ...fault, afterNs: 1 + Math.floor(0.3 * share * bitNs), durationNs: 3 * bitNs } },
    { ops: [START, write(0x41), read(true), read(false), STOP] },
  ]);

test('a byte that is taken at once leaves the same trace as one that is taken pulse by pulse', () => {
  let shortCuts = 0;
  const property = fc.property(any.board, interrupted, script, (board, first, steps) => {
    const [fast, slow] = [rig(board), rig(board)];
    Object.defineProperty(slow.bench.bus, 'undisturbed', { value: false });
    const [bytes, byPulses] = ['nineClocks', 'ninePulses'].map((method) => vi.spyOn(fast.bench.bus, method));
    const [fastTrace, slowTrace] = [fast, slow].map(streamed);
    for (const step of [...first(fast.bench.bus.bitNs), ...steps]) expect(play(fast, step)).toEqual(play(slow, step));
    expect(fast.state()).toEqual(slow.state());
    expect(fastTrace()).toBe(slowTrace());
    shortCuts += bytes.mock.calls.length - byPulses.mock.calls.length;
  });
  fc.assert(property, { seed, numRuns: 150 });
  expect(shortCuts).toBeGreaterThan(1500);
});

test('the record gives back the events that a subscriber heard, key for key, also once it has gone round', () => {
  let wrapped = 0;
  const property = fc.property(any.board, script, fc.constantFrom(100, 130, 5000), (board, steps, maxEntries) => {
    const tv = rig({ ...board, trace: { maxEntries } });
    const heard = tv.watch(...EVENT_KINDS);
    const traffic = (events) => events.filter(({ kind }) => ['start', 'byte', 'stop'].includes(kind));
    for (const step of [...steps, { ops: [START, write(0x41), read(), STOP] }]) play(tv, step);
    const recorded = traffic(tv.bench.recorder.entries().filter(isEvent));
    const { entries: dropped } = tv.bench.recorder.dropped;
    if (dropped > 0) wrapped++;
    expect(JSON.stringify(recorded)).toBe(
      JSON.stringify(traffic(heard).slice(dropped > 0 ? traffic(heard).length - recorded.length : 0)),
    );
  });
  fc.assert(property, { seed, numRuns: 100 });
  expect(wrapped).toBeGreaterThan(10);
});
