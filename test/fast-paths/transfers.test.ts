import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as any from '../support/arbitraries.ts';
import { play, rig } from '../support/rig.ts';
import { kept, seed, streamed } from './support.ts';

const script = fc.array(
  fc.oneof(
    { weight: 3, arbitrary: fc.record({ ops: any.mixedOps }) },
    { weight: 2, arbitrary: any.messages.map((messages) => ({ ops: [{ op: 'stop' }, { op: 'transfer', messages }] })) },
    any.step,
    any.faultStep,
  ),
  { minLength: 4, maxLength: 14 },
);

test('the rules on framing find the same whether or not they sleep through whole transfers', () => {
  const found = new Set();
  const property = fc.property(any.board, script, (board, steps) => {
    const [sleepy, wakeful] = [rig(board), rig(board)];
    wakeful.bench.findings.judgeFraming = () => {};
    for (const step of [...steps, { ns: 1e9 }]) expect(play(sleepy, step)).toEqual(play(wakeful, step));
    const { findings } = wakeful.call('findings');
    expect(sleepy.call('findings').findings).toEqual(findings);
    for (const { rule } of findings) found.add(rule);
  });
  fc.assert(property, { seed, numRuns: 400 });
  expect([...found]).toEqual(
    expect.arrayContaining(['data-after-nack', 'last-byte-acked', 'missing-start', 'missing-stop']),
  );
});

test('the repeated STARTs of one long transfer do not add up to a missing STOP', () => {
  const tv = rig();
  tv.transfer(...Array(12_000).fill({ address: 0x20, write: [] }));
  expect(tv.call('findings').findings).toEqual([]);
});

test('the record gives back each request as it was streamed, also once it has gone round', () => {
  let [compared, wrapped] = [0, 0];
  const traffic = (trace) => trace.split('\n').filter((line) => /^{"kind":"request".*"op":"(?!advance)/.test(line));
  const requests = fc.array(fc.record({ ops: any.mixedOps, timeNs: any.maybe(fc.nat()) }), {
    maxLength: 40,
    size: 'max',
  });
  const property = fc.property(requests, fc.constantFrom(100, 130, 5000), (all, maxEntries) => {
    const tv = rig({ trace: { maxEntries } });
    const end = streamed(tv);
    for (const request of all) tv.request(request);
    const [recorded, whole] = [traffic(kept(tv)), traffic(end())];
    const lost = tv.bench.recorder.dropped.entries > 0 ? whole.length - recorded.length : 0;
    expect(recorded).toEqual(whole.slice(lost));
    expect(tv.bench.recorder.entries().length).toBeLessThanOrEqual(maxEntries + Math.ceil(maxEntries / 4));
    compared += recorded.length;
    if (lost > 0) wrapped++;
  });
  fc.assert(property, { seed, numRuns: 100 });
  expect(compared).toBeGreaterThan(500);
  expect(wrapped).toBeGreaterThan(20);
});
