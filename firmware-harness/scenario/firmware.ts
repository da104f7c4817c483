// Starts a scenario's firmware, behind its bridge.
import { accessSync, constants, existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { SandbusError } from '../../protocol/errors.ts';
import { fileError } from '../files.ts';
import { Child } from '../launch/child.ts';
import { sanitizerOptions } from '../launch/compile.ts';
import type { Launch } from '../launch/launch.ts';
import { launchLinux } from '../launch/linux.ts';
import { findProgram } from '../launch/program.ts';
import { launchQemu } from '../launch/qemu.ts';
import { renodeLaunch } from '../launch/renode.ts';
import type { RunningFirmware, Setting } from './running.ts';
import type { Firmware } from './scenario.ts';

/** A bare name is looked for beside the scenario, and then on the PATH. */
function locate({ command: [program = '', ...args], folder }: Firmware): [string, ...string[]] {
  const beside = resolve(folder, program);
  const path = program.includes('/') || existsSync(beside) ? beside : findProgram(program);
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
  const stdbuf = findProgram('stdbuf');
  const env = { PYTHONUNBUFFERED: '1', ASAN_OPTIONS: sanitizerOptions(), ...launch.env };
  return stdbuf
    ? { ...launch, env, command: stdbuf, args: ['-oL', launch.command, ...launch.args] }
    : { ...launch, env };
}

async function prepare(firmware: Firmware, { link, console }: Setting): Promise<Launch> {
  const command = locate(firmware);
  const [program, ...args] = command;
  const { bridge, bus, controller = '', nackErrno, policy } = firmware;
  const onProblem = (problem: string): void => console.add(`sandbus: ${problem}\n`);
  if (bridge === 'qemu') return launchQemu(link, { command, bus: bus?.toString(), folder: firmware.folder });
  if (bridge === 'renode') return renodeLaunch(link, { command, controller, policy, onProblem });
  if (bridge === 'native') return lineBuffered({ command: program, args });
  return lineBuffered(
    await launchLinux(link, { command: program, args, bus: bus as number | undefined, nackErrno, onProblem }),
  );
}

export async function startFirmware(firmware: Firmware, setting: Setting): Promise<RunningFirmware> {
  if (firmware.bridge === 'avr') return (await import('./avr.ts')).startAvr(firmware, setting);
  const launch = await prepare(firmware, setting);
  const own = Object.entries(firmware.env ?? {}).map(([name, value]) => [name, String(value)]);
  const env: Record<string, string> = { ...Object.fromEntries(own), ...launch.env, SANDBUS_LOCKSTEP: '1' };
  // These two are lists, to which both the bridge and the scenario may add.
  for (const name of ['LD_PRELOAD', 'ASAN_OPTIONS']) {
    if (launch.env?.[name] && firmware.env?.[name]) env[name] += `:${firmware.env[name]}`;
  }
  const child = new Child({ ...launch, env, folder: firmware.folder }, setting.link, setting.console.descriptor);
  return { status: child.status, kill: () => child.kill() };
}
