import { expect, test } from 'vitest';
import { Clock } from './clock.ts';
import { seededRandom } from './random.ts';

test('alarms ring in time order, and in the order they were set at one instant', () => {
  const clock = new Clock();
  const rung = [];
  const set = (name, timeNs) => clock.at(timeNs, () => rung.push(`${name}@${clock.nowNs}`));
  set('a', 20);
  set('b', 10);
  set('c', 20);
  clock.at(10, () => set('d', 20));
  clock.cancel(set('cancelled', 15));
  set('late', 21);
  clock.advanceTo(20);
  expect(rung).toEqual(['b@10', 'a@20', 'c@20', 'd@20']);
});

test('time never goes back, even for an alarm set in the past', () => {
  const clock = new Clock();
  clock.advanceTo(100);
  let rungAt: unknown;
  clock.at(5, () => {
    rungAt = clock.nowNs;
  });
  clock.advanceTo(50);
  expect(clock.nowNs).toBe(100);
  clock.advance(0);
  expect(rungAt).toBe(100);
});

test('a random stream depends on its seed and its name, and is evenly spread', () => {
  const draws = (seed, name) => Array.from({ length: 4000 }, seededRandom(seed, name));
  expect(draws(1, 'a')).toEqual(draws(1, 'a'));
  expect(draws(1, 'a')[0]).not.toBe(draws(2, 'a')[0]);
  expect(draws(1, 'a')[0]).not.toBe(draws(1, 'b')[0]);
  for (const quarter of [0, 1, 2, 3]) {
    const share = draws(1, 'a').filter((draw) => Math.floor(draw * 4) === quarter).length / 4000;
    expect(share).toBeCloseTo(0.25, 1);
  }
});
