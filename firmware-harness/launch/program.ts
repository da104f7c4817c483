// Finds a program as a shell would, and tells from its file whether a library can be preloaded into it.
import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

/** A `script` is any file but ELF. An `unknown` one is unreadable or damaged, or is laid out in a way not known here. */
export type ProgramKind = 'script' | 'foreign' | 'go' | 'static' | 'musl' | 'dynamic' | 'unknown';

const ELF_MAGIC = '\x7fELF';
const ELF_64_LITTLE_ENDIAN = Buffer.of(2, 1);
const PT_INTERP = 3;
/** No table that matters is near this size, and a damaged file must not cost gigabytes. */
const LONGEST_READ = 1 << 20;

type Reader = (position: number, length: number) => Buffer;

function withFile<Answer>(file: string, use: (read: Reader) => Answer): Answer {
  const descriptor = openSync(file, 'r');
  try {
    return use((position, length) => {
      const bytes = Buffer.alloc(Math.min(length, LONGEST_READ));
      return bytes.subarray(0, readSync(descriptor, bytes, { position }));
    });
  } finally {
    closeSync(descriptor);
  }
}

/** An ELF file's word size, byte order and processor. */
function machineOf(read: Reader): Buffer {
  return Buffer.concat([read(4, 2), read(18, 2)]);
}

// The offsets below are those of 64-bit little-endian ELF.
function loaderOf(read: Reader): string | undefined {
  const header = read(0, 64);
  const [tableAt, entryBytes, count] = [
    Number(header.readBigUInt64LE(32)),
    header.readUInt16LE(54),
    header.readUInt16LE(56),
  ];
  for (let index = 0; index < count; index++) {
    const segment = read(tableAt + index * entryBytes, 56);
    if (segment.readUInt32LE(0) !== PT_INTERP) continue;
    return read(Number(segment.readBigUInt64LE(8)), Number(segment.readBigUInt64LE(32)) - 1).toString();
  }
  return undefined;
}

function sectionNamesOf(read: Reader): string[] {
  const header = read(0, 64);
  const [tableAt, entryBytes, namesIndex] = [
    Number(header.readBigUInt64LE(40)),
    header.readUInt16LE(58),
    header.readUInt16LE(62),
  ];
  if (tableAt === 0) return [];
  const section = read(tableAt + namesIndex * entryBytes, 64);
  return read(Number(section.readBigUInt64LE(24)), Number(section.readBigUInt64LE(32)))
    .toString()
    .split('\0');
}

function kindIn(read: Reader): ProgramKind {
  if (read(0, 4).toString('latin1') !== ELF_MAGIC) return 'script';
  if (!machineOf(read).equals(withFile(process.execPath, machineOf))) return 'foreign';
  if (!read(4, 2).equals(ELF_64_LITTLE_ENDIAN)) return 'unknown';
  if (sectionNamesOf(read).some((name) => name === '.go.buildinfo' || name === '.note.go.buildid')) return 'go';
  const loader = loaderOf(read);
  if (loader === undefined) return 'static';
  return loader.includes('ld-musl') ? 'musl' : 'dynamic';
}

export function kindOf(file: string): ProgramKind {
  try {
    return withFile(file, kindIn);
  } catch {
    return 'unknown';
  }
}

export function isRunnable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Where a shell in `workingFolder` would look for `command`, in order. */
export function placesOf(command: string, workingFolder = '.'): string[] {
  const folders = command.includes('/') ? [''] : (process.env.PATH ?? '/bin:/usr/bin').split(delimiter);
  return folders.map((folder) => resolve(workingFolder, folder, command));
}

export function findProgram(command: string, workingFolder = '.'): string | undefined {
  return placesOf(command, workingFolder).find(isRunnable);
}
