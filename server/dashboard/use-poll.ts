import { useEffect, useRef } from 'preact/hooks';

/**
 * Runs `step` over and over, one at a time, while the page can be seen. It gives the milliseconds to rest, and must not throw.
 * The function that this returns cuts a rest short.
 */
export function usePoll(step: () => Promise<number>): () => void {
  const poll = useRef({ step, wake: (): void => {} }).current;
  poll.step = step;
  useEffect(() => {
    let timer: number | undefined;
    let [busy, again, ended] = [false, false, false];
    const run = async (): Promise<void> => {
      clearTimeout(timer);
      again = busy;
      if (busy || ended || document.hidden) return;
      busy = true;
      const restMs = await poll.step();
      busy = false;
      timer = setTimeout(run, again ? 0 : restMs);
    };
    poll.wake = run;
    document.addEventListener('visibilitychange', run);
    run();
    return () => {
      ended = true;
      document.removeEventListener('visibilitychange', run);
    };
  }, [poll]);
  return () => poll.wake();
}
