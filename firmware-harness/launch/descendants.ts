// A program's descendants inherit a mark in their environment, so they can be found after their parents have gone.
import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** `starting` is in the middle of an exec, when the kernel shows only a part of its environment, or none. */
type Sighting = 'marked' | 'unmarked' | 'starting' | 'ended';

/** About two seconds' wait for an exec. A stranger that is stuck in one must not hold us for ever. */
const MOST_SWEEPS = 2000;
const PAUSE_MS = 1;

/** Places in a stat file, as proc(5) counts them. */
const STAT = { state: 3, vsize: 23, startCode: 26, envStart: 50, envEnd: 51 } as const;

/** Gives nothing if the process has ended meanwhile, or is another user's. */
function attempt<Value>(act: () => Value): Value | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

function sightThread(folder: string, mark: string): Sighting {
  const environment = attempt(() => readFileSync(`${folder}/environ`));
  if (environment?.includes(mark)) return 'marked';
  // Read second, so that it gives away an exec that spoilt the first read, even one that is over by now.
  const stat = attempt(() => readFileSync(`${folder}/stat`, 'latin1')) ?? '';
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const field = (place: number): number => Number(fields[place - STAT.state] ?? 0);
  if (field(STAT.vsize) === 0) return 'ended';
  if (!environment) return 'unmarked';
  // An exec sets the start of the code after it has laid out the environment.
  const loading = environment.length === 0 && field(STAT.startCode) === 0;
  return loading || environment.length < field(STAT.envEnd) - field(STAT.envStart) ? 'starting' : 'unmarked';
}

/** A process whose first thread has ended shows its environment through the others alone. */
function sight(pid: string, mark: string): Sighting {
  const first = sightThread(`/proc/${pid}`, mark);
  if (first !== 'ended') return first;
  for (const thread of attempt(() => readdirSync(`/proc/${pid}/task`)) ?? []) {
    const sighting = thread === pid ? first : sightThread(`/proc/${pid}/task/${thread}`, mark);
    if (sighting !== 'ended') return sighting;
  }
  return 'ended';
}

/** The variable that adds `mark` to those that this process has inherited. */
export function marking(mark: string): { SANDBUS_RUN: string } {
  return { SANDBUS_RUN: [process.env.SANDBUS_RUN, mark].filter(Boolean).join(' ') };
}

/** Sweeps until it finds only strangers: any other process may have forked since the listing, even one that has ended. */
export function killMarked(mark: string): void {
  if (!existsSync('/proc/self/environ')) return;
  const settled = new Set<string>();
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    const seen = new Set<Sighting>();
    for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name) && !settled.has(name))) {
      const sighting = sight(pid, mark);
      if (sighting === 'marked') attempt(() => process.kill(Number(pid), 'SIGKILL'));
      if (sighting !== 'starting') settled.add(pid);
      seen.add(sighting);
    }
    if (seen.has('starting')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
    else if (!seen.has('marked') && !seen.has('ended')) return;
  }
}
