import { packagePath } from '../../firmware-harness/files.ts';
import { compileCached } from '../../firmware-harness/launch/compile.ts';
import { tool } from './tools.ts';

export { C_CLIENT_SOURCES, C_LINK_SOURCES } from '../../clients/c/sources.ts';

export const CC = tool('cc', 'gcc');

/** Any finding ends the program with a report on stderr. Leave these out of a program that gets an LD_PRELOAD. */
export const SANITIZERS = ['-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];

/**
 * Gives the path of a program made from `sources`, which are relative to the package; their folders are searched for
 * headers. It is kept in build/ for as long as its sources and flags stay the same, so test files can share it.
 */
export function compileC(name, sources, flags = SANITIZERS) {
  const usersCache = process.env.SANDBUS_CACHE;
  process.env.SANDBUS_CACHE = packagePath('build/test-programs');
  try {
    return compileCached({ name, sources, flags: ['-std=c99', '-pedantic', '-Wall', '-Wextra', ...flags] });
  } finally {
    if (usersCache === undefined) delete process.env.SANDBUS_CACHE;
    else process.env.SANDBUS_CACHE = usersCache;
  }
}
