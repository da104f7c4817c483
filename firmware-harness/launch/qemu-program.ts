// The bridge is a preloaded library, and the loader says nothing when it has no way to preload one.
import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { SandbusError } from '../../protocol/errors.ts';

const HEAD_BYTES = 4096;
const PT_INTERP = 3;

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.R_OK | constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

function headOf(file: string): Buffer {
  const head = Buffer.alloc(HEAD_BYTES);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, head);
  } finally {
    closeSync(descriptor);
  }
  return head;
}

/** The magic number, the word size, the byte order and the processor. */
function elfKind(head: Buffer): string {
  return head.toString('hex', 0, 6) + head.toString('hex', 18, 20);
}

/** Knows only 64-bit little-endian files. For the rest, QEMU's own refusal of the bridge's device has to do. */
function isStatic(head: Buffer): boolean {
  if (head[4] !== 2 || head[5] !== 1) return false;
  const [first, size, count] = [Number(head.readBigUInt64LE(32)), head.readUInt16LE(54), head.readUInt16LE(56)];
  const places = Array.from({ length: count }, (_, index) => first + index * size);
  return places.every((place) => place + 4 <= head.length && head.readUInt32LE(place) !== PT_INTERP);
}

function obstacle(file: string): string | undefined {
  const head = headOf(file);
  if (head.toString('latin1', 0, 4) !== '\x7fELF') {
    return 'is a script or the like, not QEMU itself; put `sandbus qemu --` before the qemu-system program that it runs';
  }
  const mend = "so the bridge cannot be loaded into it; use a distribution's QEMU";
  if (elfKind(head) !== elfKind(headOf(process.execPath))) return `is built for another processor, ${mend}`;
  return isStatic(head) ? `is statically linked, ${mend}` : undefined;
}

/** Refuses a command that would run without the bridge. Once loaded, the bridge sees for itself whether it is in QEMU. */
export function checkPreloadable(command: string, workingFolder: string): void {
  if (process.platform !== 'linux') throw new SandbusError('invalid', 'the QEMU bridge needs Linux; use a container');
  const folders = command.includes('/') ? [''] : (process.env.PATH ?? '/usr/bin:/bin').split(delimiter);
  const file = folders.map((folder) => resolve(workingFolder, folder, command)).find(isProgram);
  // One that is not there is left for the attempt to start it, which knows why.
  const problem = file && obstacle(file);
  if (problem) throw new SandbusError('invalid', `${command} ${problem}`);
}
