// The non-linear amplifier, which gives the fullest segments the most contrast.
import { type Histogram, SEGMENTS } from './histogram.ts';

export interface GainLimits {
  readonly minGain: number;
  readonly maxGain: number;
}

/** The variance of the pattern 31100, at which the TDA9170's datasheet still has its full gains. */
const FULL_STRENGTH_VARIANCE = 1.2;

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The segments as multiples of their mean, as the datasheet writes them: 31100. */
export function patternOf(histogram: Histogram): number[] {
  const total = sum(histogram);
  return histogram.map((share) => (total > 1e-9 ? (SEGMENTS * share) / total : 1));
}

/** The standard deviation detector: where one segment dominates, the amplifier is turned down. */
export function spreadLimit(pattern: readonly number[]): number {
  const variance = sum(pattern.map((segment) => (segment - 1) ** 2)) / SEGMENTS;
  return Math.min(1, FULL_STRENGTH_VARIANCE / variance);
}

/** Each segment has the least gain, and the rest is shared out by their weights. They sum to 5, so white stays white. */
function fullGains(weights: readonly number[], { minGain, maxGain }: GainLimits): number[] {
  const gains = weights.map(() => maxGain);
  const open = [...weights.keys()].sort((a, b) => (weights[b] as number) - (weights[a] as number));
  let left = SEGMENTS * (1 - minGain);
  for (const [rank, segment] of open.entries()) {
    const rest = sum(open.slice(rank).map((each) => weights[each] as number));
    const share = rest > 1e-9 ? (weights[segment] as number) / rest : 1 / (SEGMENTS - rank);
    const extra = Math.min(maxGain - minGain, share * left);
    gains[segment] = minGain + extra;
    left -= extra;
  }
  return gains;
}

/** `blackWeight` multiplies the darkest segment, and `strength` runs from 0 for a straight line to 1. */
export function segmentGains(
  pattern: readonly number[],
  blackWeight: number,
  strength: number,
  limits: GainLimits,
): number[] {
  const weights = pattern.map((segment, index) => (index === 0 ? blackWeight * segment : segment));
  return fullGains(weights, limits).map((gain) => 1 + strength * (gain - 1));
}
