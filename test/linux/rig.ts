// Shared set-up: a program behind the real launcher, on a bench of a real server in this process.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { Child } from '../../firmware-harness/launch/child.ts';
import { launchLinux } from '../../firmware-harness/launch/linux.ts';
import { CC, compileC } from '../support/c.ts';
import { SANDBUS, scratch, start } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { tool } from '../support/tools.ts';

/** Debian's own, which sees Debian's modules. */
export const PYTHON = '/usr/bin/python3';
export const WITH_PYTHON = [CC, tool(PYTHON, 'python3')];
export const WITH_I2C_TOOLS = [CC, tool('/usr/sbin/i2cdetect', 'i2c-tools')];
export const SBIN_PATH = `${process.env.PATH}:/usr/sbin`;

/** Gives the transfers so far, one a string: `S 41 05! P`. A `!` marks a NACK, and `~` is a lone clock. */
function listenToWire(bench) {
  let wire = '';
  bench.events.on(['start', 'stop', 'byte', 'ack', 'clock'], ({ kind, byte, ack }) => {
    if (kind === 'byte') wire += ` ${byte.toString(16).padStart(2, '0')}`;
    wire += { start: ' S', stop: ' P\n', clock: ' ~' }[kind] ?? (ack === false ? '!' : '');
  });
  return () => wire.split('\n').flatMap((line) => line.trim() || []);
}

export async function launchOn({ bench, url }, command, args = [], options = {}) {
  const link = { url, token: undefined, state: bench.state() };
  let problems = '';
  const onProblem = (problem) => {
    problems += `sandbus: ${problem}\n`;
  };
  const launch = await launchLinux(link, { command, args, onProblem, ...options });
  const child = new Child({ ...launch, env: { ...launch.env, PATH: SBIN_PATH } }, link, 'pipe');
  onTestFinished(() => child.stop('SIGKILL'));
  const [status, stdout, stderr] = await Promise.all([
    child.status,
    text(child.process.stdout),
    text(child.process.stderr),
  ]);
  return { status, stdout, stderr: stderr + problems };
}

/** `board` is virtual unless it says otherwise. The other options are the launcher's. */
export async function exec(command, args = [], { board = {}, ...options } = {}) {
  const place = (await startServer()).newBench(board);
  const wire = listenToWire(place.bench);
  return { ...(await launchOn(place, command, args, options)), bench: place.bench, wire: wire() };
}

/** Python's arguments for a script that may be indented, and that has all of programs/i2c.py. */
export function script(source) {
  const prelude = `import sys; sys.path.insert(0, ${JSON.stringify(packagePath('test/linux/programs'))}); from i2c import *`;
  return ['-BS', '-c', `${prelude}\nif True:\n${source}`];
}

export function shownBy({ status, stdout, stderr }) {
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
}

/** Expects the script to succeed. `shown` is what it passed to show(). */
export async function python(source, options = {}) {
  const result = await exec(PYTHON, script(source), options);
  return { ...result, shown: shownBy(result) };
}

export function program(name, flags = []) {
  return compileC(name, [`test/linux/programs/${name}.c`], ['-D_GNU_SOURCE', '-pthread', ...flags]);
}

export function boardFile(board) {
  const file = join(scratch(), 'board.json');
  writeFileSync(file, JSON.stringify(board));
  return file;
}

/** Starts the command itself. */
export function startExec(args, { env = {}, ...options } = {}) {
  const started = start(process.execPath, [SANDBUS, 'exec', ...args], { env: { PATH: SBIN_PATH, ...env }, ...options });
  onTestFinished(() => started.child.kill('SIGKILL'));
  return started;
}

export function sandbusExec(args, options = {}) {
  return startExec(args, options).done;
}

export const REALTIME = { board: { clock: 'realtime' } };
