// The C bridges ship as source, and are compiled into a cache at first use.
import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { SandbusError } from '../../protocol/errors.ts';
import { fileError, packagePath } from '../files.ts';

export interface CBuild {
  /** The file to make, such as `sandbus-qemu.so`. */
  readonly name: string;
  /** Relative to the package. Their folders are searched for headers. */
  readonly sources: readonly string[];
  /** They follow the sources, so libraries can be among them. */
  readonly flags: readonly string[];
}

interface Report {
  readonly header: { readonly glibcVersionRuntime?: string };
}

/** The cache may be shared between containers, whose C libraries differ. Asked for once, since that is slow. */
let libcVersion: [string | undefined] | undefined;

/** Not CC: in a firmware's build that is usually a cross-compiler. */
export function hostCompiler(): string {
  return process.env.SANDBUS_CC || 'cc';
}

function cacheFolder(): string {
  const { SANDBUS_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(SANDBUS_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'sandbus'));
}

async function runCompiler(compiler: string, args: readonly string[], name: string): Promise<void> {
  // A bridge that is preloaded into us, by an outer `sandbus exec`, has no business in the compiler.
  const env = { ...process.env, LD_PRELOAD: undefined };
  try {
    await promisify(execFile)(compiler, args, { env });
  } catch (cause) {
    const { code, stderr = '' } = cause as { code?: string; stderr?: string };
    const lines = stderr.trim().split('\n');
    const problem =
      code === 'ENOENT'
        ? `no C compiler "${compiler}"; run \`sudo apt-get install gcc libc6-dev\`, or set SANDBUS_CC`
        : `${compiler} failed: ${lines.find((line) => /error/i.test(line)) ?? lines[0]}`;
    throw new SandbusError('invalid', `cannot build ${name}: ${problem}`, { cause });
  }
}

/** Gives the path of the built file. Runs that start at once each build their own copy and rename it into place. */
export async function compileCached({ name, sources, flags }: CBuild): Promise<string> {
  const compiler = hostCompiler();
  const files = sources.map((source) => packagePath(source));
  const folders = [...new Set(files.map((file) => dirname(file)))];
  const headers = folders.flatMap((folder) =>
    readdirSync(folder)
      .filter((file) => file.endsWith('.h'))
      .map((file) => join(folder, file)),
  );
  libcVersion ??= [(process.report.getReport() as Report).header.glibcVersionRuntime];
  const hash = createHash('sha256').update(JSON.stringify([compiler, flags, process.arch, ...libcVersion]));
  for (const file of [...files, ...headers]) hash.update(readFileSync(file));
  const target = join(cacheFolder(), hash.digest('hex').slice(0, 16), name);
  if (existsSync(target)) return target;

  try {
    mkdirSync(dirname(target), { recursive: true, mode: 0o700 });
  } catch (cause) {
    const { message } = fileError('make the cache folder', dirname(target), cause);
    throw new SandbusError('invalid', `${message}; set SANDBUS_CACHE to a writable folder`, { cause });
  }
  const draft = `${target}.${randomUUID()}`;
  try {
    await runCompiler(compiler, [...folders.map((folder) => `-I${folder}`), ...files, '-o', draft, ...flags], name);
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
  return target;
}

/** LD_PRELOAD with `library` ahead of whatever the user preloads. */
export function preloading(library: string): string {
  if (/[\s:]/.test(library)) {
    const problem = `LD_PRELOAD cannot name ${library}, which has a space or a colon`;
    throw new SandbusError('invalid', `${problem}; set SANDBUS_CACHE to a folder without one`);
  }
  return [library, process.env.LD_PRELOAD].filter(Boolean).join(':');
}

/** ASAN_OPTIONS for a program behind a preloaded library, where AddressSanitizer would refuse to start. */
export function sanitizerOptions(): string {
  return [process.env.ASAN_OPTIONS, 'verify_asan_link_order=0'].filter(Boolean).join(':');
}
