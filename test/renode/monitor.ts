// A Monitor to type at, the stand-in's or a real Renode's, and a machine on it with one controller.
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { platformFragment } from '../../firmware-harness/launch/renode-files.ts';
import { Master } from '../../server/engine/bus/master.ts';
import { run, scratch, start } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { tool } from '../support/tools.ts';

export const MONO = [tool('mcs', 'mono-mcs'), tool('mono', 'mono-runtime')];
export const BRIDGE = packagePath('clients/renode/Sandbus.cs');
const BASE = 0x4000_5000;

/** The bridge and the stand-in as one program, kept in build/ while their sources stay the same. */
export async function compileStandIn() {
  const sources = [
    BRIDGE,
    ...['Renode', 'Controllers', 'Monitor'].map((name) => packagePath(`test/renode/stand-in/${name}.cs`)),
  ];
  const hash = createHash('sha256')
    .update(sources.map((source) => readFileSync(source)).join())
    .digest('hex');
  const program = packagePath(`build/renode/${hash.slice(0, 16)}.exe`);
  if (existsSync(program)) return program;
  mkdirSync(packagePath('build/renode'), { recursive: true });
  const draft = packagePath(`build/renode/${randomUUID()}.exe`);
  const flags = ['-langversion:5', '-warn:4', '-warnaserror', `-out:${draft}`];
  expect(await run('mcs', [...flags, ...sources])).toMatchObject({ status: 0, stderr: '' });
  renameSync(draft, program);
  return program;
}

export async function startMonitor(command, args, env = {}) {
  const { child, output, done, printed } = start(command, args, { env, stdio: 'pipe' });
  child.stdin.on('error', () => {});
  await printed(/\(monitor\)/);
  let typed = [];
  /** Runs all that has been typed, and gives what that printed. */
  async function sync() {
    output.stdout = '';
    child.stdin.write(`${[...typed, 'echo "synced"'].join('\n')}\n`);
    typed = [];
    return (
      await Promise.race([untilSynced(), done.then(({ stderr }) => Promise.reject(new Error(stderr)))])
    ).replaceAll('\r', '');
  }
  const untilSynced = () =>
    new Promise((resolve) => {
      const look = () => {
        if (!/^synced\r*\n/m.test(output.stdout)) return;
        child.stdout.off('data', look);
        resolve(output.stdout);
      };
      child.stdout.on('data', look);
    });
  return {
    output,
    sync,
    type: (...lines) => void typed.push(...lines),
    /** Gives `{ status, stderr }`. */
    quit() {
      child.stdin.write(`${[...typed.splice(0), 'quit'].join('\n')}\n`);
      return done;
    },
  };
}

export type Monitor = Awaited<ReturnType<typeof startMonitor>>;

export function writeFile(name, text) {
  const path = join(scratch(), name);
  writeFileSync(path, text);
  return path;
}

/** What is typed to make a machine with a controller `i2c1` of this type. */
export function makeMachine(type, more = '') {
  const platform = `i2c1: I2C.${type} @ sysbus <0x${BASE.toString(16)}, +0x1000>\n${more}`;
  return ['mach create', `machine LoadPlatformDescription "${writeFile('soc.repl', platform)}"`];
}

/** The firmware's side of the controller's registers. */
export function registers(monitor, usualWidth = 'DoubleWord') {
  return {
    set: (offset, value, width = usualWidth) => monitor.type(`sysbus Write${width} ${BASE + offset} ${value}`),
    async get(offset, width = usualWidth) {
      monitor.type(`sysbus Read${width} ${BASE + offset}`);
      return Number([...(await monitor.sync()).matchAll(/^0x[\dA-F]+$/gm)].at(-1)[0]);
    },
    wait: (seconds) => monitor.type(`emulation RunFor "${seconds}"`),
  };
}

/** Records a bench's traffic as a line such as `S 41+ 05- P`: + is an ACK, - a NACK, ? an answer that was not seen. */
export function record(bench) {
  const words = [];
  const byteWord = ({ byte, ack }) =>
    `${byte.toString(16).toUpperCase().padStart(2, '0')}${{ true: '+', false: '-', null: '?' }[ack]}`;
  bench.events.on(['start', 'byte', 'stop'], (event) => {
    words.push(event.kind === 'byte' ? byteWord(event) : event.kind === 'stop' ? 'P' : event.repeated ? 'Sr' : 'S');
  });
  return () => words.splice(0).join(' ');
}

/** A fresh machine in `monitor`, on a fresh bench, until the test ends. */
export async function attach(monitor, type, { board = {}, policy = undefined, platform = '' } = {}) {
  const { bench, url } = (await startServer()).newBench(board);
  const fragment = platformFragment(bench.state(), { controller: 'i2c1', policy }).replace(
    '\n',
    `\n    url: "${url}"\n`,
  );
  const requests = vi.spyOn(Master.prototype, 'open');
  monitor.output.stderr = '';
  monitor.type(
    ...makeMachine(type, platform),
    `machine LoadPlatformDescription "${writeFile('sandbus.repl', fragment)}"`,
  );
  expect(await monitor.sync()).not.toMatch(/error/i);
  const [, hello] = requests.mock.calls[0];
  requests.mockRestore();
  onTestFinished(async () => {
    monitor.type('Clear');
    await monitor.sync();
  });
  const recorded = record(bench);
  return {
    bench,
    hello,
    /** What has been on the bus since the last call. */
    async traffic() {
      await monitor.sync();
      return recorded();
    },
  };
}
