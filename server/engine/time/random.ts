/** Gives numbers in [0, 1). */
export type Random = () => number;

export function scramble(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/**
 * A stream for each user of chance, so that adding one leaves the others' draws alone.
 * Recorded traces depend on the exact sequence, which is why it is not a library's to change.
 */
export function seededRandom(seed: number, stream: string): Random {
  let state = scramble(seed);
  for (let index = 0; index < stream.length; index++) state = scramble(state + stream.charCodeAt(index));
  return () => {
    state = (state + 0x9e3779b9) >>> 0;
    return scramble(state) / 2 ** 32;
  };
}
