/** Those by which a user, a terminal or a CI job asks a command to stop. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
export type StopSignal = (typeof STOP_SIGNALS)[number];

/**
 * Calls `stop` for the first, and swallows the rest until the function that it returns is called. One Ctrl-C can come
 * twice, from the terminal and again from npm, and the second must not cut the clean-up short.
 */
export function onFirstStopSignal(stop: (signal: StopSignal) => void): () => void {
  let stopping = false;
  const listener = (signal: StopSignal): void => {
    if (stopping) return;
    stopping = true;
    stop(signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, listener);
  return () => {
    for (const signal of STOP_SIGNALS) process.off(signal, listener);
  };
}
