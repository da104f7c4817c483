// Says beforehand why a program could not see the bench, where its file shows that.
import { accessSync, closeSync, constants, existsSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { SandbusError } from '../../protocol/errors.ts';

const ELF_MAGIC = '\x7fELF';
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

function obstacleIn(read: Reader): string | undefined {
  if (read(0, 4).toString('latin1') !== ELF_MAGIC) return undefined;
  if (!machineOf(read).equals(withFile(process.execPath, machineOf))) {
    return `it is not built for this machine (${process.arch}); build it for the host, or use \`sandbus qemu\``;
  }
  if (sectionNamesOf(read).some((name) => name === '.go.buildinfo' || name === '.note.go.buildid')) {
    return 'Go programs call the kernel directly; talk to the bench at SANDBUS_URL instead';
  }
  const loader = loaderOf(read);
  if (loader === undefined) return 'it is statically linked; link it without -static';
  return loader.includes('ld-musl') ? 'it is linked with musl; link it with glibc' : undefined;
}

function isRunnable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

function findProgram(command: string): string {
  const folders = (process.env.PATH ?? '/bin:/usr/bin').split(':');
  const places = command.includes('/') ? [command] : folders.map((folder) => join(folder, command));
  const file = places.find(isRunnable);
  if (file !== undefined) return file;
  let problem =
    command !== '' && places.some((place) => existsSync(place)) ? 'it is not an executable file' : 'not found';
  // Debian keeps i2c-tools off an ordinary user's PATH.
  if (/^i2c(detect|get|set|dump|transfer)$/.test(command)) {
    const path = `/usr/sbin/${command}`;
    problem += isRunnable(path) ? `; write ${path}` : '; run `sudo apt-get install i2c-tools`';
  }
  throw new SandbusError('invalid', `cannot run ${command}: ${problem}`);
}

export function checkProgram(command: string): void {
  const file = findProgram(command);
  let obstacle: string | undefined;
  try {
    obstacle = withFile(file, obstacleIn);
  } catch {
    // It is unreadable or damaged. The kernel will judge it, and start.c keeps it off a real bus.
  }
  if (obstacle) throw new SandbusError('invalid', `cannot give ${command} a virtual bus: ${obstacle}`);
}
