// Worker threads for runs of scenarios, which leave no process and no file behind, even after Ctrl-C.
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packagePath } from '../files.ts';
import { killMarked, marking } from '../launch/descendants.ts';
import { onFirstStopSignal, statusAfter } from '../signals.ts';

/** `name` is a function of bundled-workers.ts, which takes a Job. `use` gets the way to run one on the next free thread. */
export async function withWorkers<Job, Answer, Result>(
  name: 'scenario' | 'explore',
  threads: number,
  use: (run: (job: Job) => Promise<Answer>) => Promise<Result>,
): Promise<Result> {
  // The bundle is CommonJS, and not every Node can require this.
  const { Tinypool } = await import('tinypool');
  const mark = randomUUID();
  const scratch = mkdtempSync(join(tmpdir(), 'sandbus-'));
  const env = { ...process.env, TMPDIR: scratch, ...marking(mark) };
  const filename = pathToFileURL(packagePath('dist/firmware-harness/bundled-workers.js')).href;
  const pool = new Tinypool({ filename, name, minThreads: threads, maxThreads: threads, env, useAtomics: false });
  const cleanUp = async (): Promise<void> => {
    await pool.destroy();
    killMarked(mark);
    rmSync(scratch, { recursive: true, force: true });
  };
  let interrupted = false;
  const stopListening = onFirstStopSignal((signal) => {
    interrupted = true;
    // Now too, since a thread that is stuck in a system call would hold up the rest.
    killMarked(mark);
    void cleanUp().finally(() => process.exit(statusAfter(signal)));
  });
  // What was under way at an interrupt has no verdict, so its promise never settles.
  const unlessInterrupted = <Value>(give: () => Value): Value | Promise<never> =>
    interrupted ? new Promise<never>(() => {}) : give();
  try {
    return await use((job) =>
      pool.run(job).then(
        (answer: Answer) => unlessInterrupted(() => answer),
        (error: unknown) => unlessInterrupted(() => Promise.reject(error)),
      ),
    );
  } finally {
    await cleanUp().finally(stopListening);
  }
}
