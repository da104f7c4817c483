// Runs a Linux program with a bench as its /dev/i2c-N. clients/i2c-dev has the C side.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { C_LINK_SOURCES } from '../../clients/c/sources.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { fileError, packagePath } from '../files.ts';
import { statusAfter } from '../signals.ts';
import { compileCached, preloading, sanitizerOptions } from './compile.ts';
import type { BenchLink, Launch } from './launch.ts';
import { checkProgram } from './linux-program.ts';

export const NACK_ERRNOS = ['EREMOTEIO', 'ENXIO', 'EIO'] as const;
export const DEFAULT_BUS = 1;
/** i2c-dev's last minor number. */
export const LAST_BUS = 0xfffff;

export interface LinuxOptions {
  readonly command: string;
  readonly args?: readonly string[];
  /** The N of /dev/i2c-N. */
  readonly bus?: number;
  /** For every NACK. Without it, an address NACK is ENXIO and a data NACK is EIO. */
  readonly nackErrno?: (typeof NACK_ERRNOS)[number];
  /** Gets, when the program has ended, each line that its own stderr could not carry. */
  onProblem(problem: string): void;
}

/** Node has no name for the first. */
const ERRNO_NUMBERS = { EREMOTEIO: 121, ENXIO: constants.errno.ENXIO, EIO: constants.errno.EIO };

const ADAPTER_NAME = 'Sandbus';
/** The start of `run_state` in run.h: a forced exit status, then lines for the user. */
const REPORT_BYTES = 2048;

const C_FOLDER = 'clients/i2c-dev';
const C_FLAGS = ['-std=c99', '-D_GNU_SOURCE', '-O1', '-pthread'];
// Programs do pass NULL where glibc's headers say that they may not.
const SHIM_FLAGS = [
  '-shared',
  '-fPIC',
  '-fvisibility=hidden',
  '-fno-delete-null-pointer-checks',
  '-U_FORTIFY_SOURCE',
  '-ldl',
];

export function buildLinuxBridge(): Promise<[shim: string, starter: string]> {
  const starter = `${C_FOLDER}/start.c`;
  const parts = readdirSync(packagePath(C_FOLDER))
    .map((file) => `${C_FOLDER}/${file}`)
    .filter((file) => file.endsWith('.c') && file !== starter);
  return Promise.all([
    compileCached({
      name: 'sandbus-i2c-dev.so',
      sources: [...parts, ...C_LINK_SOURCES],
      flags: [...C_FLAGS, ...SHIM_FLAGS],
    }),
    compileCached({ name: 'sandbus-start', sources: [starter], flags: C_FLAGS }),
  ]);
}

/** It starts with the kernel's lists of buses, to which the shim sends the program. */
function makeRunFolder(bus: number): string {
  const lists = {
    'proc/bus/i2c': `i2c-${bus}\ti2c       \t${ADAPTER_NAME.padEnd(32)}\tI2C adapter\n`,
    [`sys/class/i2c-dev/i2c-${bus}/name`]: `${ADAPTER_NAME}\n`,
    [`sys/class/i2c-dev/i2c-${bus}/dev`]: `89:${bus}\n`,
  };
  try {
    const folder = mkdtempSync(join(realpathSync(tmpdir()), 'sandbus-exec-'));
    for (const [file, text] of Object.entries(lists)) {
      mkdirSync(dirname(join(folder, file)), { recursive: true });
      writeFileSync(join(folder, file), text);
    }
    return folder;
  } catch (cause) {
    const { message } = fileError('make a folder in', tmpdir(), cause);
    throw new SandbusError('invalid', `${message}; set TMPDIR to a writable folder`, { cause });
  }
}

function finishRun(folder: string, status: number, onProblem: LinuxOptions['onProblem']): number {
  const state = join(folder, 'state');
  const report = existsSync(state) ? readFileSync(state).subarray(0, REPORT_BYTES) : Buffer.alloc(0);
  rmSync(folder, { recursive: true, force: true });
  for (const line of report.toString('utf8', 1).match(/[^\0\n]+/g) ?? []) onProblem(line);
  if (status === statusAfter('SIGSYS')) {
    const cause = 'it is static, is written in Go, or was started without LD_PRELOAD';
    onProblem(`a program was stopped before it could reach a real I2C bus: ${cause}`);
  }
  return report[0] || status;
}

export async function launchLinux({ state }: BenchLink, options: LinuxOptions): Promise<Launch> {
  const { command, args = [], bus = DEFAULT_BUS, nackErrno, onProblem } = options;
  if (process.platform !== 'linux') {
    throw new SandbusError('invalid', '/dev/i2c-N needs Linux; run Sandbus in a container or a virtual machine');
  }
  checkProgram(command);
  const [shim, starter] = await buildLinuxBridge();
  const env = { LD_PRELOAD: preloading(shim), ASAN_OPTIONS: sanitizerOptions() };
  const folder = makeRunFolder(bus);
  const settings = [folder, bus, nackErrno ? ERRNO_NUMBERS[nackErrno] : 0, state.clock].map(String);
  return {
    command: starter,
    args: [...settings, command, ...args],
    env,
    finish: (status) => finishRun(folder, status, onProblem),
  };
}
