// One trial a bridge. Each goes the way that a user's run would, so its failure is the one that the user would meet.
import { C_CLIENT_SOURCES } from '../../clients/c/sources.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { packagePath } from '../files.ts';
import { compileCached } from '../launch/compile.ts';
import { LAST_BUS, launchLinux } from '../launch/linux.ts';
import { findProgram } from '../launch/program.ts';
import { launchQemu } from '../launch/qemu.ts';
import { tryOnBench } from './on-bench.ts';

export interface Verdict {
  /** `found` is for what is installed, but is too slow to try. */
  readonly word: 'works' | 'found' | 'no';
  readonly detail: string;
}

const works = (detail: string): Verdict => ({ word: 'works', detail });

function need(programs: readonly string[], mend: string): string {
  const found = programs.find((program) => findProgram(program));
  if (found) return found;
  throw new SandbusError('invalid', `${programs[0]} is not on the PATH; ${mend}`);
}

async function native(): Promise<Verdict> {
  await compileCached({ name: 'libsandbus.so', sources: C_CLIENT_SOURCES, flags: ['-std=c99', '-shared', '-fPIC'] });
  return works(`the C client compiles, from ${packagePath('clients/c')}`);
}

async function linux(): Promise<Verdict> {
  // No machine has this bus, so a shim that failed could not reach real chips. Nobody answers at address 0.
  const probe = `
    try { fs.readSync(fs.openSync('/dev/i2c-${LAST_BUS}'), Buffer.alloc(1)); }
    catch (error) { if (error.code !== 'ENXIO') { console.error(error.message); process.exit(1); } }`;
  const options = { command: process.execPath, args: ['-e', probe], bus: LAST_BUS };
  await tryOnBench((link, onProblem) => launchLinux(link, { ...options, onProblem }));
  return works('a program reached a bench through /dev/i2c-N');
}

async function qemu(): Promise<Verdict> {
  const program = need(['qemu-system-arm', 'qemu-system-aarch64'], 'run `sudo apt-get install qemu-system-arm`');
  const command = [program, ...'-M mps2-an385 -S -nodefaults -display none -monitor stdio'.split(' ')];
  // The bridge checks QEMU's version, symbols and layout, and joins the bench, before the monitor reads a word.
  const output = await tryOnBench(async (link) => ({ ...(await launchQemu(link, { command })), input: 'quit\n' }), {
    silent: true,
  });
  return works(`the bridge loaded into ${[program, ...(/\d+\.\d+\.\d+/.exec(output) ?? [])].join(' ')}`);
}

async function renode(): Promise<Verdict> {
  const program = need(['renode'], 'Debian has no package of it, so install a release of Renode');
  return { word: 'found', detail: `${findProgram(program)}, which was not started` };
}

async function avr(): Promise<Verdict> {
  await import('../scenario/avr.ts');
  return works('avr8js comes with Sandbus, and loads');
}

async function python(): Promise<Verdict> {
  const command = need(['python3'], 'run `sudo apt-get install python3`');
  const folder = packagePath('clients/python');
  const probe = 'import sandbus, sys; sandbus.connect().read(0x20, 1); print(sys.version.split()[0])';
  const version = await tryOnBench(async () => ({ command, args: ['-B', '-c', probe], folder }));
  return works(`Python ${version.trim()} read a chip, with the client in ${folder}`);
}

/** A trial throws what is in the way. The names are those of a scenario's `firmware`. */
export const TRIALS = { native, linux, qemu, renode, avr, python };
