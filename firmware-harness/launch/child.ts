// Runs a firmware or its emulator, and leaves nothing of it behind.
import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { SandbusError } from '../../protocol/errors.ts';
import { fileError } from '../files.ts';
import { statusAfter } from '../signals.ts';
import { killMarked, marking } from './descendants.ts';
import type { BenchLink, Launch } from './launch.ts';

/** How long a program has to act on a signal. QEMU ignores them while it waits for the bench. */
const GRACE_MS = 2000;

function spawnError({ command, install }: Launch, cause: NodeJS.ErrnoException): SandbusError {
  if (cause.code !== 'ENOENT') return fileError('run', command, cause);
  return new SandbusError('invalid', `cannot run ${command}: not found${install ? `; ${install}` : ''}`, { cause });
}

export class Child {
  readonly process: ChildProcess;
  /** The exit status as a shell would give it: 128 plus the number of a fatal signal. */
  readonly status: Promise<number>;
  private readonly mark = randomUUID();
  private killed = false;
  private escalation: NodeJS.Timeout | undefined;

  constructor(launch: Launch, { url, token }: BenchLink, output: 'inherit' | 'pipe' | number = 'inherit') {
    const env = { ...process.env, ...launch.env, SANDBUS_URL: url, SANDBUS_TOKEN: token, ...marking(this.mark) };
    const sharedInput = output === 'inherit' ? 'inherit' : 'ignore';
    const stdio: StdioOptions = [launch.input === undefined ? sharedInput : 'pipe', output, output];
    this.process = spawn(launch.command, launch.args, { env, stdio, cwd: launch.folder });
    // A program may end without reading its input.
    this.process.stdin?.on('error', () => {}).end(launch.input);
    this.status = new Promise((resolve, reject) => {
      this.process.on('error', (cause) => {
        launch.finish?.(127);
        reject(spawnError(launch, cause));
      });
      this.process.on('exit', (code, signal) => {
        clearTimeout(this.escalation);
        this.kill();
        const status = code ?? statusAfter(signal ?? 'SIGKILL');
        resolve(launch.finish?.(status) ?? status);
      });
    });
  }

  /** Ends the program and its descendants before it returns, so that none of them can react to what follows. */
  kill(): void {
    if (this.killed) return;
    this.killed = true;
    this.process.kill('SIGKILL');
    killMarked(this.mark);
  }

  /** Sends `signal`, and SIGKILL if that is not enough. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): void {
    if (this.process.kill(signal)) this.escalation ??= setTimeout(() => this.process.kill('SIGKILL'), GRACE_MS);
  }
}
