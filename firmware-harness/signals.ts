import { constants } from 'node:os';

/** The exit status that a shell gives a program which `signal` has ended. */
export function statusAfter(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** Those by which a user, a terminal or a CI job asks a command to stop. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
export type StopSignal = (typeof STOP_SIGNALS)[number];

/** A clean-up that takes longer may be stuck, and a further signal then has its usual effect. */
const CLEAN_UP_MS = 5000;

/**
 * Calls `stop` for the first, and swallows those that follow at once: one Ctrl-C can come twice, from the terminal and
 * again from npm, and the second must not cut the clean-up short. Returns the way to stop listening.
 */
export function onFirstStopSignal(stop: (signal: StopSignal) => void): () => void {
  let firstMs: number | undefined;
  const listener = (signal: StopSignal): void => {
    if (firstMs === undefined) {
      firstMs = performance.now();
      stop(signal);
    } else if (performance.now() - firstMs > CLEAN_UP_MS) {
      stopListening();
      process.kill(process.pid, signal);
    }
  };
  const stopListening = (): void => {
    for (const signal of STOP_SIGNALS) process.off(signal, listener);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, listener);
  return stopListening;
}
