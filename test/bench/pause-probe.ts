// Loaded into the server. It keeps the most CPU time that the main thread has spent between two turns of its loop.
import { readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

function cpuMs(): number {
  return Number.parseInt(readFileSync('/proc/thread-self/schedstat', 'utf8'), 10) / 1e6;
}

let [lastMs, longestMs] = [cpuMs(), 0];

function look(): void {
  const nowMs = cpuMs();
  longestMs = Math.max(longestMs, nowMs - lastMs);
  lastMs = nowMs;
}

if (isMainThread) {
  setInterval(look, 1);
  process.on('message', () => {
    look();
    process.send?.(Math.round(longestMs));
    longestMs = 0;
  });
}
