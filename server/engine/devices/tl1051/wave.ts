// A video signal as the levels that it takes over the active picture, and the share of the time that it spends at each.
// A mean alone would not do: the knee and the clips bend each level differently.
import type { Frame } from '../../video/frame.ts';
import { blue, clamp, green, newLine, red } from '../../video/line.ts';

export type Wave = readonly { readonly level: number; readonly share: number }[];

export function flat(level: number): Wave {
  return [{ level, share: 1 }];
}

export function mean(wave: Wave): number {
  return wave.reduce((sum, { level, share }) => sum + level * share, 0);
}

export function shaped(wave: Wave, transfer: (level: number) => number): Wave {
  return wave.map(({ level, share }) => ({ level: transfer(level), share }));
}

const BINS = 32;
const scratch = newLine();
const scenes = new WeakMap<Frame, readonly Wave[]>();

/** Red, green and blue, from 0 to 1. Each bin keeps its own mean, so only one that straddles a bend is inexact. */
export function channelsOf(frame: Frame): readonly Wave[] {
  const known = scenes.get(frame);
  if (known) return known;
  const shares = new Float64Array(3 * BINS);
  const sums = new Float64Array(3 * BINS);
  const add = (channel: number, raw: number, share: number): void => {
    const level = clamp(raw, 0, 1);
    const bin = channel * BINS + Math.round(level * (BINS - 1));
    shares[bin] = (shares[bin] as number) + share;
    sums[bin] = (sums[bin] as number) + share * level;
  };
  for (const [n, count] of frame.measuredLines(() => 1)) {
    frame.drawing.draw(n, scratch);
    const share = count / frame.lines / scratch.y.length;
    for (let x = 0; x < scratch.y.length; x++) {
      const [y, u, v] = [scratch.y[x] as number, scratch.u[x] as number, scratch.v[x] as number];
      add(0, red(y, v), share);
      add(1, green(y, u, v), share);
      add(2, blue(y, u), share);
    }
  }
  const waves = [0, 1, 2].map((channel) =>
    [...shares.subarray(channel * BINS, (channel + 1) * BINS)]
      .map((share, bin) => ({ level: (sums[channel * BINS + bin] as number) / share, share }))
      .filter(({ share }) => share > 0),
  );
  scenes.set(frame, waves);
  return waves;
}
