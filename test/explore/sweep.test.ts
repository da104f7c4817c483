import { expect, test } from 'vitest';
import { chooseKinds } from '../../firmware-harness/explore/kinds.ts';
import { sweep } from '../../firmware-harness/explore/sweep.ts';
import { SECOND } from '../../protocol/units.ts';

const [nack, reset] = chooseKinds(['nack-data', 'master-reset']);
const cases = Array.from({ length: 20 }, (_, rank) => ({ rank, kind: rank % 2 ? reset : nack }));

/** The cases of `reset` need `seconds` on the wall clock. Gives how each ended, and the limits that were met. */
async function sweepWith(seconds, deadlineMs = Number.POSITIVE_INFINITY) {
  const [ends, limitsMet] = [[], []];
  await sweep({
    ...{ cases, jobs: 2, deadlineMs, cleanMs: 10, timeoutNs: 60 * SECOND },
    async run({ kind }, limitNs) {
      const needs = kind === reset ? seconds : 0.01;
      if (needs * SECOND < limitNs) return { status: 'passed', failures: [], wallMs: needs * 1000 };
      limitsMet.push(limitNs / SECOND);
      return { status: 'failed', failures: [{ kind: 'hang' }] };
    },
    onOutcome: ({ rank }, { status }) => ends.push([rank, status]),
    onLeftOut: ({ rank }, reason) => ends.push([rank, reason]),
  });
  return { ends: ends.sort(([a], [b]) => a - b).map(([, end]) => end), limitsMet };
}

test('a kind that hangs meets the whole limit once, and the other kinds still run', async () => {
  expect(await sweepWith(Number.POSITIVE_INFINITY)).toEqual({
    ends: ['passed', 'failed', ...Array(9).fill(['passed', 'slow']).flat()],
    limitsMet: [2, 60],
  });
});

test('cases that are only slow all pass', async () => {
  expect(await sweepWith(30)).toEqual({ ends: Array(20).fill('passed'), limitsMet: [2] });
});

test('no case starts after the budget of time', async () => {
  expect((await sweepWith(1, 0)).ends).toEqual(Array(20).fill('time'));
});
