import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { C_LINK_SOURCES } from '../../clients/c/sources.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { readUserFile } from '../files.ts';
import { type CBuild, compileCached, preloading } from './compile.ts';
import type { BenchLink, Launch } from './launch.ts';
import { checkPreloadable } from './qemu-program.ts';

export interface QemuOptions {
  /** The QEMU program and its arguments. */
  readonly command: readonly string[];
  /** The QOM path of the one I2C bus to put the bench on. Without it, the bench is on all of them. */
  readonly bus?: string;
  /** Where QEMU runs; our own folder by default. */
  readonly folder?: string;
}

const BRIDGE: CBuild = {
  name: 'sandbus-qemu.so',
  sources: [
    ...['bench', 'bridge', 'chip', 'controller', 'qemu', 'transfer'].map((part) => `clients/qemu/${part}.c`),
    ...C_LINK_SOURCES,
  ],
  flags: ['-std=c99', '-O1', '-shared', '-fPIC', '-fvisibility=hidden', '-ldl'],
};

/** 32 ns an instruction. Without `sleep=off`, the host's clock gets into the timestamps. */
const REPEATABLE = ['-icount', 'shift=5,sleep=off'];

/** Only the bridge has this device, so QEMU cannot start without it. */
const PROOF_OF_BRIDGE = ['-device', 'sandbus-bridge,id=sandbus'];

/** What follows each use of an option. QEMU takes one dash or two. */
function valuesOf(args: readonly string[], ...names: string[]): string[] {
  const spellings = names.flatMap((name) => [`-${name}`, `--${name}`]);
  return args.flatMap((arg, index) => (spellings.includes(arg) ? [args[index + 1] ?? ''] : []));
}

/** Whether the user has chosen an -icount, or a way to run that QEMU will not combine with one. */
function choosesTiming(args: readonly string[], folder: string): boolean {
  const configured = (file: string): boolean => existsSync(file) && /^\s*\[icount\]/m.test(String(readUserFile(file)));
  return (
    valuesOf(args, 'icount', 'enable-kvm').length > 0 ||
    valuesOf(args, 'accel').some((value) => !/^(accel=)?tcg\b/.test(value) || value.includes('thread=multi')) ||
    valuesOf(args, 'M', 'machine').some((value) => /\baccel=(?!tcg\b)/.test(value)) ||
    valuesOf(args, 'readconfig').some((file) => configured(resolve(folder, file)))
  );
}

export function buildQemuBridge(): Promise<string> {
  return compileCached(BRIDGE);
}

export async function launchQemu({ state }: BenchLink, options: QemuOptions): Promise<Launch> {
  const [command, ...args] = options.command;
  const { folder = '.' } = options;
  if (!command) throw new SandbusError('invalid', 'no QEMU command; give one such as qemu-system-arm -M mps2-an385');
  if (options.bus === '')
    throw new SandbusError('invalid', 'the I2C bus has an empty path; leave it out for all buses');
  if (valuesOf(args, 'daemonize').length > 0) {
    throw new SandbusError('invalid', 'with -daemonize, QEMU would outlive its bench; leave it out');
  }
  checkPreloadable(command, folder);
  // A real-time bench goes by the host's clock, as QEMU does when it is left alone.
  const timing = state.clock === 'realtime' || choosesTiming(args, folder) ? [] : REPEATABLE;
  return {
    command,
    folder,
    args: [...timing, ...PROOF_OF_BRIDGE, ...args],
    env: { LD_PRELOAD: preloading(await buildQemuBridge()), SANDBUS_QEMU_BUS: options.bus ?? '' },
    install: 'on Debian, `sudo apt-get install qemu-system-arm` gives the one for Arm',
  };
}
