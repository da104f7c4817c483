// Says beforehand why a program could not see the bench, where its file shows that.
import { existsSync } from 'node:fs';
import { SandbusError } from '../../protocol/errors.ts';
import { findProgram, isRunnable, kindOf, type ProgramKind, placesOf } from './program.ts';

const OBSTACLES: Readonly<Partial<Record<ProgramKind, string>>> = {
  foreign: `it is not built for this machine (${process.arch}); build it for the host, or use \`sandbus qemu\``,
  go: 'Go programs call the kernel directly; talk to the bench at SANDBUS_URL instead',
  static: 'it is statically linked; link it without -static',
  musl: 'it is linked with musl; link it with glibc',
};

function whyNotFound(command: string): string {
  const exists = command !== '' && placesOf(command).some((place) => existsSync(place));
  const problem = exists ? 'it is not an executable file' : 'not found';
  if (!/^i2c(detect|get|set|dump|transfer)$/.test(command)) return problem;
  // Debian keeps i2c-tools off an ordinary user's PATH.
  const path = `/usr/sbin/${command}`;
  return `${problem}; ${isRunnable(path) ? `write ${path}` : 'run `sudo apt-get install i2c-tools`'}`;
}

export function checkProgram(command: string): void {
  const file = findProgram(command);
  if (file === undefined) throw new SandbusError('invalid', `cannot run ${command}: ${whyNotFound(command)}`);
  // The kernel will judge a file of unknown kind, and start.c keeps it off a real bus.
  const obstacle = OBSTACLES[kindOf(file)];
  if (obstacle) throw new SandbusError('invalid', `cannot give ${command} a virtual bus: ${obstacle}`);
}
