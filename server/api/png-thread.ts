// Decoding a large PNG takes a second and cannot be paused, so it gets a thread.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { SandbusError } from '../../protocol/errors.ts';

/** Fewer, in a file of fewer bytes than that, are decoded sooner than a thread can start. */
const MANY_PIXELS = 1 << 19;
/** Always the built one, whether this runs from the sources or from dist. */
const WORKER = new URL(
  'dist/server/api/png-worker.js',
  pathToFileURL(createRequire(import.meta.url).resolve('sandbus/package.json')),
);

/** One at a time, since each takes a few hundred megabytes. */
let last: Promise<unknown> = Promise.resolve();

export function isLargePng(file: Buffer): boolean {
  if (file.length < 24 || file.toString('latin1', 1, 4) !== 'PNG') return false;
  return Math.max(file.length, file.readUInt32BE(16) * file.readUInt32BE(20)) > MANY_PIXELS;
}

/** Gives the Y4M file that a bench would keep. */
export function decodeInThread(name: string, file: Buffer): Promise<Buffer> {
  const decoded = last.then(async () => {
    const worker = new Worker(WORKER, { workerData: { name, file }, execArgv: [] });
    const [{ y4m, problem }] = await once(worker, 'message');
    if (problem !== undefined) throw new SandbusError('invalid', problem);
    return Buffer.from(y4m, 'base64');
  });
  last = Promise.allSettled([decoded]).then(() => {});
  return decoded;
}
