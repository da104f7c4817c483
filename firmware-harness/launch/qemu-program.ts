// The bridge is a preloaded library, and the loader says nothing when it has no way to preload one.
import { SandbusError } from '../../protocol/errors.ts';
import { findProgram, kindOf, type ProgramKind } from './program.ts';

const NOT_QEMU = 'not QEMU itself; put `sandbus qemu --` before the qemu-system program that it runs';
const NOT_LOADABLE = "so the bridge cannot be loaded into it; use a distribution's QEMU";

/** For any other kind, QEMU's own refusal of the bridge's device has to do. */
const OBSTACLES: Readonly<Partial<Record<ProgramKind, string>>> = {
  script: `is a script or the like, ${NOT_QEMU}`,
  go: `is a Go program, ${NOT_QEMU}`,
  foreign: `is built for another processor, ${NOT_LOADABLE}`,
  static: `is statically linked, ${NOT_LOADABLE}`,
};

/** Refuses a command that would run without the bridge. Once loaded, the bridge sees for itself whether it is in QEMU. */
export function checkPreloadable(command: string, workingFolder: string): void {
  if (process.platform !== 'linux') throw new SandbusError('invalid', 'the QEMU bridge needs Linux; use a container');
  const file = findProgram(command, workingFolder);
  // One that is not there is left for the attempt to start it, which knows why.
  const problem = file && OBSTACLES[kindOf(file)];
  if (problem) throw new SandbusError('invalid', `${command} ${problem}`);
}
