// By default a run is short, and the same every time. FUZZ_SECONDS and FUZZ_SEED make it a search.
export const SEED = Number(process.env.FUZZ_SEED ?? 1);
export const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
/** For a test that hangs. */
export const TIMEOUT_MS = (SECONDS + 120) * 1000;

/** As fast-check's parameters. */
export function budget(runs) {
  return SECONDS
    ? { seed: SEED, numRuns: 1e9, interruptAfterTimeLimit: SECONDS * 1000 }
    : { seed: SEED, numRuns: runs };
}
