import { scramble } from '../time/random.ts';

/** The best that a TDA9178 can tell. From here up the picture is drawn clean, so a default board gives exact levels. */
export const CLEAN_DB = 45;

function uniform(state: number): number {
  return (scramble(state) + 0.5) / 2 ** 32;
}

/** White Gaussian noise. It depends on nothing but the seed, the field and the line, so looking draws on no stream. */
export function addNoise(samples: Float64Array, snrDb: number, seed: number, field: number, line: number): void {
  if (snrDb >= CLEAN_DB) return;
  const rms = 10 ** (-snrDb / 20);
  const start = scramble(scramble(scramble(seed) + field) + line) | 0;
  // Box and Muller's method gives two samples at a time.
  for (let x = 0; x < samples.length; x += 2) {
    const radius = rms * Math.sqrt(-2 * Math.log(uniform(start + Math.imul(x, 0x9e3779b9))));
    const angle = 2 * Math.PI * uniform(start + Math.imul(x + 1, 0x9e3779b9));
    samples[x] = (samples[x] as number) + radius * Math.cos(angle);
    samples[x + 1] = (samples[x + 1] as number) + radius * Math.sin(angle);
  }
}
