import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';

export const SANDBUS = packagePath('dist/firmware-harness/cli/main.js');

/** Starts a program without blocking, since the server that it talks to may be in this process. */
export function start(command, args = [], options = {}) {
  const env = { ...process.env, SANDBUS_URL: undefined, SANDBUS_TOKEN: undefined, ...options.env };
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options, env });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  /** The first match of `pattern` on stdout, once it is there. */
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout));
      child.stdout.on('data', look);
      look();
      done.then(() => reject(new Error(`${command} ended before printing ${pattern}: ${output.stderr}`)), reject);
    });
  return { child, output, done, printed };
}

/** Sends a started program `signal` every millisecond, and waits for its end. */
export function pester({ child, done }, signal, times = 200) {
  let sent = 0;
  const timer = setInterval(() => sent++ < times && child.kill(signal), 1);
  return done.finally(() => clearInterval(timer));
}

/** Gives `{ status, signal, stdout, stderr }`. */
export function run(command, args = [], options = {}) {
  return start(command, args, options).done;
}

export function sandbus(args, options = {}) {
  return run(process.execPath, [SANDBUS, ...args], options);
}

export function isRunning(pid) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** An empty folder, removed when the test ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'sandbus-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
