// A program's descendants inherit a mark in their environment, so they can be found after their parents have gone.
import { readdirSync, readFileSync } from 'node:fs';

/** `starting` is in the middle of an exec, when the kernel shows only a part of its environment, or none. */
type Sighting = 'marked' | 'stranger' | 'starting' | 'ended';
type Stat = Record<'startTime' | 'memoryBytes' | 'codeAddress' | 'environmentBytes', number>;

/** About two seconds' wait for an exec. A stranger that is stuck in one must not hold us for ever. */
const MOST_SWEEPS = 2000;
const PAUSE_MS = 1;

/** Gives nothing if the process has ended meanwhile, or is another user's. */
function attempt<Value>(act: () => Value): Value | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

function statOf(folder: string): Stat | undefined {
  const text = attempt(() => readFileSync(`${folder}/stat`, 'latin1'));
  if (!text) return undefined;
  // As proc(5) counts them. The second is the name, in which anything may stand.
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  const at = (place: number): number => Number(fields[place - 3] ?? 0);
  return { startTime: at(22), memoryBytes: at(23), codeAddress: at(26), environmentBytes: at(51) - at(50) };
}

function sightThread(folder: string, mark: string, own: Stat): Sighting {
  const environment = attempt(() => readFileSync(`${folder}/environ`));
  if (environment?.includes(mark)) return 'marked';
  // Read second, so that it gives away an exec that spoilt the first read, even one that is over by now.
  const stat = statOf(folder);
  if (!stat?.memoryBytes) return 'ended';
  // An emulated kernel may tell no addresses at all.
  if (own.codeAddress === 0) return 'stranger';
  // An exec sets the address of the code after it has laid out the environment.
  if (stat.codeAddress === 0) return 'starting';
  return environment && environment.length !== stat.environmentBytes ? 'starting' : 'stranger';
}

function sight(pid: string, mark: string, own: Stat): Sighting {
  const folder = `/proc/${pid}`;
  if ((statOf(folder) ?? own).startTime < own.startTime) return 'stranger';
  const first = sightThread(folder, mark, own);
  if (first !== 'ended') return first;
  // A process whose first thread has ended shows its environment through the others alone. One of them may exec
  // meanwhile, and so take the first one's place.
  const others = (attempt(() => readdirSync(`${folder}/task`)) ?? []).filter((thread) => thread !== pid);
  for (const thread of [...others, pid]) {
    const sighting = sightThread(`${folder}/task/${thread}`, mark, own);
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
  const own = statOf('/proc/self');
  if (!own) return;
  const settled = new Set<string>();
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    const seen = new Set<Sighting>();
    for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name) && !settled.has(name))) {
      const sighting = sight(pid, mark, own);
      if (sighting === 'marked') attempt(() => process.kill(Number(pid), 'SIGKILL'));
      if (sighting !== 'starting') settled.add(pid);
      seen.add(sighting);
    }
    if (seen.has('starting')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
    else if (!seen.has('marked') && !seen.has('ended')) return;
  }
}
