import { describe, expect, test } from 'vitest';
import { MS, rig, US } from '../../../test/support/rig.ts';

const videoAt = (tv, timeNs) => {
  tv.until(timeNs);
  return tv.state().video;
};

describe.each([
  ['pal', 20_000_000, 1_600_000, 312],
  ['secam', 20_000_000, 1_600_000, 312],
  ['ntsc', 16_683_333, 1_271_111, 262],
  ['pal-100', 10_000_000, 800_000, 312],
  ['ntsc-120', 8_341_667, 635_556, 262],
  ['pal-progressive', 20_000_000, 1_600_000, 624],
  ['ntsc-progressive', 16_683_333, 1_271_111, 524],
])('%s', (standard, fieldNs, blankingNs, lastLine) => {
  test(`a field lasts ${fieldNs} ns and ends in line ${lastLine}`, () => {
    const tv = rig({ video: { standard } });
    expect(videoAt(tv, fieldNs - 1)).toMatchObject({ field: 0, line: lastLine });
    expect(videoAt(tv, fieldNs)).toMatchObject({ field: 1, line: 0 });
  });

  test(`the vertical blanking lasts ${blankingNs} ns`, () => {
    const tv = rig({ video: { standard } });
    expect(videoAt(tv, blankingNs - 1).sandcastleLevel).toBe('blanking');
    expect(videoAt(tv, blankingNs + 20 * US).sandcastleLevel).toBe('none');
  });
});

test('NTSC does not drift: 60,000 fields take exactly 1001 s', () => {
  const tv = rig({ video: { standard: 'ntsc' } });
  expect(videoAt(tv, 1001e9 - 1).field).toBe(59_999);
  expect(videoAt(tv, 1001e9).field).toBe(60_000);
});

test.each([
  ['pal', 64 * US, 1],
  ['pal-100', 32 * US, 2],
])('a %s line has its blanking and burst key in place', (standard, lineNs, rate) => {
  const tv = rig({ video: { standard } });
  const edges = [0, 6, 10, 12].map((us) => 100 * lineNs + (us * US) / rate);
  const levels = edges.flatMap((edge) => [edge - 1, edge]).map((timeNs) => videoAt(tv, timeNs).sandcastleLevel);
  expect(levels).toEqual(['none', 'blanking', 'blanking', 'burst-key', 'burst-key', 'blanking', 'blanking', 'none']);
});

test('line pulses run on through an odd field, which starts in mid-line', () => {
  const tv = rig();
  expect(videoAt(tv, 20 * MS + 7 * US).sandcastleLevel).toBe('blanking');
  expect(videoAt(tv, 20 * MS + 39 * US).sandcastleLevel).toBe('burst-key');
});

test('a change waits for the next field, and keeps the keys that it does not name', () => {
  const tv = rig({ video: { snrDb: 30 } });
  tv.until(5 * MS);
  tv.video({ standard: 'pal-100' });
  expect(tv.video({ sandcastle: false }).effectiveNs).toBe(20 * MS);
  expect(videoAt(tv, 20 * MS - 1)).toMatchObject({ standard: 'pal', sandcastle: true });
  expect(videoAt(tv, 20 * MS)).toMatchObject({ standard: 'pal-100', snrDb: 30, sandcastleLevel: 'none' });
  expect(videoAt(tv, 30 * MS)).toMatchObject({ field: 2, line: 0 });
});

test('the phase delays every field, from the board or later', () => {
  const tv = rig({ video: { phaseNs: '3ms' } });
  const fields = tv.watch('field');
  expect(tv.state().video.field).toBe(-1);
  tv.until(30 * MS);
  tv.video({ phaseNs: '1ms' });
  tv.until(90 * MS);
  expect(fields.map(({ index, timeNs }) => [index, timeNs / MS])).toEqual([
    [0, 3],
    [1, 23],
    [2, 61],
    [3, 81],
  ]);
});
