// The pictures that need no file.
import { type Pattern, SAMPLES_PER_LINE } from '../../../protocol/video.ts';
import { type Drawing, oneLineInEight } from './frame.ts';
import { drawLandscape } from './landscape.ts';
import { fill, type Line, rise, setRgb, type Yuv } from './line.ts';
import { activeLines, samplesPerNs, type Timing } from './standards.ts';

type Named<Name extends Pattern['pattern']> = Extract<Pattern, { pattern: Name }>;

const CENTRE = (SAMPLES_PER_LINE - 1) / 2;
/** At 1fH. They double with the line rate, so that the picture looks the same. */
const BURSTS_MHZ = [0.5, 1, 2, 3, 4, 5];
/** A raised cosine spends this share of its length between 10% and 90%. */
const RISE_SHARE = (2 * Math.asin(0.8)) / Math.PI;
const ASPECT = 4 / 3;

/** A picture whose lines are all alike. */
function columns(drawLine: (line: Line) => void): Drawing {
  return { draw: (_n, line) => drawLine(line), standIn: () => 0 };
}

function tinted(tint: Partial<Yuv>, luminanceAt: (x: number) => number): Drawing {
  return columns((line) => {
    fill(line, tint);
    for (let x = 0; x < SAMPLES_PER_LINE; x++) line.y[x] = luminanceAt(x);
  });
}

function bandOf(x: number, bands: number): number {
  return Math.floor((x * bands) / SAMPLES_PER_LINE);
}

/** Full white, then yellow, cyan, green, magenta, red and blue at 75%, and black. */
function drawBars(line: Line): void {
  for (let x = 0; x < SAMPLES_PER_LINE; x++) {
    const bar = bandOf(x, 8);
    const level = bar === 0 ? 1 : 0.75;
    setRgb(line, x, bar & 2 ? 0 : level, bar & 4 ? 0 : level, bar & 1 ? 0 : level);
  }
}

function multiburst(pattern: Named<'multiburst'>, timing: Timing): Drawing {
  const width = SAMPLES_PER_LINE / BURSTS_MHZ.length;
  return tinted(pattern, (x) => {
    const perSample = cyclesPerSample((BURSTS_MHZ[bandOf(x, BURSTS_MHZ.length)] as number) * timing.lineRate, timing);
    const cycles = (x % width) * perSample;
    // Whole cycles only, which leaves a gap before the next burst.
    const sounding = cycles < Math.floor(0.9 * width * perSample + 1e-9);
    return pattern.y + (sounding ? pattern.amplitude * Math.sin(2 * Math.PI * cycles) : 0);
  });
}

function cyclesPerSample(mhz: number, timing: Timing): number {
  return mhz / 1000 / samplesPerNs(timing);
}

function step({ from, to, riseNs }: Named<'step'>, timing: Timing): Drawing {
  const half = (riseNs * samplesPerNs(timing)) / RISE_SHARE / 2;
  return columns((line) => {
    for (let x = 0; x < SAMPLES_PER_LINE; x++) {
      const share = (1 - Math.cos(Math.PI * rise(x - CENTRE, -half, half))) / 2;
      line.y[x] = from.y + share * (to.y - from.y);
      line.u[x] = (1 - share) * (from.u ?? 0) + share * (to.u ?? 0);
      line.v[x] = (1 - share) * (from.v ?? 0) + share * (to.v ?? 0);
    }
  });
}

/** The UV plane as a vectorscope shows it, in a disc on grey. */
function wheel({ y, chroma }: Named<'wheel'>, lines: number): Drawing['draw'] {
  return (n, line) => {
    fill(line, { y });
    const up = 1 - (2 * n + 1) / lines;
    for (let x = 0; x < SAMPLES_PER_LINE; x++) {
      const right = (2 * ASPECT * (x - CENTRE)) / SAMPLES_PER_LINE;
      if (right * right + up * up > 1) continue;
      line.u[x] = chroma * right;
      line.v[x] = chroma * up;
    }
  };
}

export function drawingOf(pattern: Exclude<Pattern, Named<'file'>>, timing: Timing): Drawing {
  const lines = activeLines(timing);
  switch (pattern.pattern) {
    case 'flat':
      return columns((line) => fill(line, pattern));
    case 'ramp':
      return tinted(pattern, (x) => x / (SAMPLES_PER_LINE - 1));
    case 'bars':
      return columns(drawBars);
    case 'sine': {
      const radians = 2 * Math.PI * cyclesPerSample(pattern.mhz, timing);
      return tinted(pattern, (x) => pattern.y + pattern.amplitude * Math.sin(radians * x));
    }
    case 'multiburst':
      return multiburst(pattern, timing);
    case 'step':
      return step(pattern, timing);
    case 'stripes':
      return tinted(pattern, (x) => pattern.levels[bandOf(x, pattern.levels.length)] as number);
    case 'wheel':
      return { draw: wheel(pattern, lines), standIn: oneLineInEight(lines) };
    case 'landscape':
      return { draw: (n, line) => drawLandscape((n + 0.5) / lines, line), standIn: oneLineInEight(lines) };
  }
}
