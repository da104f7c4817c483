// What a worker thread can be asked to do.
import { loadBundled } from './bundled.ts';

type Worker = { default(job: unknown): Promise<unknown> };

export function scenario(job: unknown): Promise<unknown> {
  return loadBundled<Worker>('scenario-worker').default(job);
}

export function explore(job: unknown): Promise<unknown> {
  return loadBundled<Worker>('explore-worker').default(job);
}
