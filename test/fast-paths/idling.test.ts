import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HOUR } from '../../protocol/units.ts';
import { Connection } from '../../server/engine/connection.ts';
import { Replay } from '../../server/engine/replay.ts';
import * as any from '../support/arbitraries.ts';
import { MS, play, rig, wait } from '../support/rig.ts';
import { kept, seed, streamed } from './support.ts';

const requestsIn = (trace) => trace.match(/"kind":"request"/g).length;

function expectToReplay(trace) {
  const [header, ...lines] = trace.trim().split('\n');
  const replay = new Replay(header);
  expect(lines.map((line) => replay.feed(line)).find(Boolean)).toBeUndefined();
  expect(replay.ended).toBe(true);
}

test.each([
  ['stamps', (turn) => ({ timeNs: turn * 10 * MS })],
  ['advances', () => ({ ops: [wait(10 * MS)] })],
])("an idle bridge's %s do not push its traffic out of the record, and a streamed trace has them all", (_, idle) => {
  const tv = rig({ trace: { maxEntries: 100 } });
  const trace = streamed(tv);
  tv.write(0x20, 6, 40);
  for (let turn = 1; turn <= 500; turn++) tv.request(idle(turn));
  expect(tv.bench.recorder.dropped.entries).toBe(0);
  expect([requestsIn(kept(tv)), requestsIn(trace())]).toEqual([2, 501]);
});

test.each([
  ['stamps', (turn) => ({ timeNs: turn * 4 * HOUR })],
  ['advances', () => ({ ops: [wait(4 * HOUR)] })],
])('%s are not merged into more than one request may move', (_, idle) => {
  const tv = rig({ devices: {} });
  for (const turn of [1, 2]) tv.request(idle(turn));
  expect(requestsIn(kept(tv))).toBe(2);
});

test('a record with merged requests replays', () => {
  let merged = 0;
  const master = fc.constantFrom(0, 0, 0, 1);
  const idle = fc.oneof(
    fc.record({ master, stampStepNs: fc.integer({ min: -5 * MS, max: 40 * MS }) }),
    fc.record({ master, waitNs: fc.nat(40 * MS) }),
    fc.record({ wallNs: fc.nat(15 * MS) }),
  );
  const steps = fc.array(fc.oneof({ weight: 12, arbitrary: idle }, any.step, any.faultStep), {
    minLength: 30,
    maxLength: 50,
  });
  const property = fc.property(any.board, fc.constantFrom('virtual', 'realtime'), steps, (board, clock, each) => {
    const tv = rig({ ...board, clock });
    const masters = [tv.connection, new Connection(tv.bench, () => {})];
    const trace = streamed(tv);
    for (const step of [{ master: 0, waitNs: 0 }, ...each]) {
      if ('stampStepNs' in step) masters[step.master].handle({ timeNs: Math.max(0, tv.now() + step.stampStepNs) });
      else if ('waitNs' in step) masters[step.master].handle({ ops: [wait(step.waitNs)] });
      else if (!('wallNs' in step)) play(tv, step);
      else if (clock === 'realtime') tv.bench.clock.advance(step.wallNs);
    }
    expectToReplay(kept(tv));
    merged += requestsIn(trace()) - requestsIn(kept(tv));
  });
  fc.assert(property, { seed, numRuns: 150 });
  expect(merged).toBeGreaterThan(300);
});
