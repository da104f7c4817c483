import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { packagePath } from '../files.ts';

/** A server that starts when it is first needed. In its own thread, it answers while a test blocks in `execFileSync`. */
export class ServerThread {
  private worker: Worker | undefined;
  private listening: Promise<string> | undefined;

  url(): Promise<string> {
    this.worker ??= new Worker(packagePath('dist/firmware-harness/vitest/server-worker.js'), { execArgv: [] });
    this.listening ??= once(this.worker, 'message').then(([url]) => url as string);
    return this.listening;
  }

  async stop(): Promise<void> {
    await this.worker?.terminate();
  }
}
