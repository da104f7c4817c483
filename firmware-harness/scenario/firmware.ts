// Starts a scenario's firmware, behind its bridge.
import { accessSync, constants, existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { SandbusError } from '../../protocol/errors.ts';
import type { Bench } from '../../server/engine/bench.ts';
import { fileError } from '../files.ts';
import { Child } from '../launch/child.ts';
import type { BenchLink, Launch } from '../launch/launch.ts';
import { renodeLaunch } from '../launch/renode.ts';
import type { FirmwareConsole } from './console.ts';
import type { Firmware } from './scenario.ts';

export interface RunningFirmware {
  /** As a shell would give it. */
  readonly status: Promise<number>;
  kill(): void;
}

export interface Setting {
  readonly link: BenchLink;
  readonly bench: Bench;
  readonly console: FirmwareConsole;
}

function onPath(program: string): string | undefined {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => resolve(folder, program))
    .find((path) => existsSync(path));
}

/** A bare name is looked for beside the scenario, and then on the PATH. */
function locate({ command: [program = '', ...args], folder }: Firmware): string[] {
  const beside = resolve(folder, program);
  const path = program.includes('/') || existsSync(beside) ? beside : onPath(program);
  if (!path)
    throw new SandbusError('invalid', `cannot run ${program}: it is neither beside the scenario nor on the PATH`);
  try {
    accessSync(path, constants.X_OK);
  } catch (cause) {
    throw fileError('run', path, cause);
  }
  return [path, ...args];
}

/** C and Python hold their output back when it is no terminal, and a line held back could never fail a scenario. */
function lineBuffered(launch: Launch): Launch {
  const stdbuf = onPath('stdbuf');
  // AddressSanitizer would refuse to come after the library that stdbuf preloads.
  const ASAN_OPTIONS = [process.env.ASAN_OPTIONS, 'verify_asan_link_order=0'].filter(Boolean).join(':');
  const env = { PYTHONUNBUFFERED: '1', ASAN_OPTIONS, ...launch.env };
  return stdbuf
    ? { ...launch, env, command: stdbuf, args: ['-oL', launch.command, ...launch.args] }
    : { ...launch, env };
}

async function prepare(firmware: Firmware, { link, console }: Setting): Promise<Launch> {
  const command = locate(firmware);
  const { bridge, controller, policy } = firmware;
  if (bridge === 'renode') {
    if (!controller)
      throw new SandbusError('invalid', "firmware.controller is missing; name Renode's I2C controller, such as i2c1");
    return renodeLaunch(link, {
      command,
      controller,
      policy,
      onProblem: (problem) => console.add(`sandbus: ${problem}\n`),
    });
  }
  return lineBuffered({ command: command[0] as string, args: command.slice(1) });
}

export async function startFirmware(firmware: Firmware, setting: Setting): Promise<RunningFirmware> {
  const launch = await prepare(firmware, setting);
  const own = Object.entries(firmware.env ?? {}).map(([name, value]) => [name, String(value)]);
  const env = { ...Object.fromEntries(own), ...launch.env };
  const child = new Child({ ...launch, env, folder: firmware.folder }, setting.link, setting.console.descriptor);
  return { status: child.status, kill: () => void child.process.kill('SIGKILL') };
}
