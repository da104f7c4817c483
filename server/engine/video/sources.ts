import type { Pattern, Source } from '../../../protocol/video.ts';

export const SAMPLES_PER_LINE = 720;
const SAMPLE_RATE_MHZ = 13.5;

/** The luminance of 75% bars: full white, then yellow, cyan, green, magenta, red, blue and black. */
const BARS = [1, ...[0.886, 0.701, 0.587, 0.413, 0.299, 0.114, 0].map((y) => 0.75 * y)];

function luminanceAt(pattern: Pattern, x: number, lineRate: number): number {
  switch (pattern.pattern) {
    case 'flat':
      return pattern.y;
    case 'ramp':
      return x / (SAMPLES_PER_LINE - 1);
    case 'bars':
      return BARS[Math.floor((x * BARS.length) / SAMPLES_PER_LINE)] as number;
    case 'sine':
      return pattern.y + pattern.amplitude * Math.sin((2 * Math.PI * pattern.mhz * x) / (SAMPLE_RATE_MHZ * lineRate));
  }
}

/** One active line, 0 for black and 1 for white. Every line of a pattern is alike. */
export function luminanceOf(pattern: Pattern, lineRate: number): Float64Array {
  return Float64Array.from({ length: SAMPLES_PER_LINE }, (_, x) => luminanceAt(pattern, x, lineRate));
}

/** What a source shows, `elapsedNs` after it was switched on. The same scene is always the same object. */
export function patternAt(source: Source, elapsedNs: number): Pattern {
  if (source.pattern !== 'scenes') return source;
  const { scenes, repeat } = source;
  let leftNs = repeat ? elapsedNs % scenes.reduce((sum, scene) => sum + (scene.durationNs ?? 0), 0) : elapsedNs;
  const showing = scenes.find((scene, index) => {
    leftNs -= scene.durationNs ?? 0;
    return leftNs < 0 || index === scenes.length - 1;
  });
  return (showing as (typeof scenes)[number]).source;
}
