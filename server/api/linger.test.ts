import { expect, test } from 'vitest';
import { Linger } from './linger.ts';

const POLL_MS = 0.01;

/** A client whose requests come `gapMs` apart, for a second, on a machine with `idleCores`. */
function shareOfTimePolling(gapMs, idleCores) {
  let [nowMs, polls] = [1000, 0];
  let due = null;
  const again = (poll) => {
    due = poll;
  };
  const linger = new Linger({ nowMs: () => nowMs, idleMs: () => nowMs * idleCores, again });
  const turns = 1000 / POLL_MS;
  for (let turn = 0; turn < turns; turn++, nowMs += POLL_MS) {
    const poll = due;
    due = null;
    if (poll) polls++;
    poll?.();
    if (turn % Math.round(gapMs / POLL_MS) === 0) linger.answered();
  }
  return polls / turns;
}

test('it polls between the requests of a client that asks again at once, from its second look at the machine', () => {
  expect(shareOfTimePolling(0.05, 1)).toBeCloseTo(0.9, 2);
});

test('it gives up on a client that pauses', () => {
  const share = shareOfTimePolling(1, 1);
  expect(share).toBeGreaterThan(0);
  expect(share).toBeLessThan(0.005);
});

test.each([
  ['is busy', 0.2],
  ['does not say how busy it is', Number.NaN],
])('it never polls on a machine that %s', (_, idleCores) => {
  expect(shareOfTimePolling(0.05, idleCores)).toBe(0);
});
