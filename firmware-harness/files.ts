import { closeSync, mkdirSync, openSync, readFileSync, readSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { messageOf, SandbusError } from '../protocol/errors.ts';

const PACKAGE_ROOT = dirname(createRequire(import.meta.url).resolve('sandbus/package.json'));

/** A file that ships with Sandbus, whether this runs from the sources or from dist. */
export function packagePath(...parts: string[]): string {
  return join(PACKAGE_ROOT, ...parts);
}

/** A path that is written in `file`, and so is relative to its folder. */
export function besideFile(file: string, path: string): string {
  return isAbsolute(path) ? path : join(dirname(file), path);
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

export function fileError(verb: string, file: string, cause: unknown): SandbusError {
  const problem = CAUSES[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  return new SandbusError('invalid', `cannot ${verb} ${file}: ${problem}`, { cause });
}

export function readUserFile(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (cause) {
    throw fileError('read', file, cause);
  }
}

/** Makes its folder too. */
export function writeUserFile(file: string, content: string | Uint8Array): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content);
  } catch (cause) {
    throw fileError('write', file, cause);
  }
}

/** Whether two paths lead to one file that exists. */
export function sameFile(first: string, second: string): boolean {
  try {
    const [a, b] = [statSync(first), statSync(second)];
    return a.dev === b.dev && a.ino === b.ino;
  } catch {
    return false;
  }
}

/** For a file that we replace or delete unasked: it must be absent, empty, or begin as one of ours does. */
export function refuseForeignFile(file: string, ours: RegExp, what: string): void {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return;
  const head = Buffer.alloc(64);
  try {
    const descriptor = openSync(file, 'r');
    const count = readSync(descriptor, head);
    closeSync(descriptor);
    if (count === 0 || ours.test(head.toString('utf8', 0, count))) return;
  } catch (cause) {
    throw fileError('read', file, cause);
  }
  throw new SandbusError('invalid', `${file} is not ${what}, so it was left alone; give another name`);
}
