import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buildExample, EXAMPLE, prebuiltClient } from '../support/example.ts';
import { scratch } from '../support/process.ts';

/** The native port with one mistake put in. Gives the program's path. */
export async function buildWithMistake(file, right, wrong) {
  const folder = scratch();
  cpSync(EXAMPLE, folder, { recursive: true, filter: (path) => path === EXAMPLE || basename(path) !== 'build' });
  const pieces = readFileSync(join(folder, file), 'utf8').split(right);
  if (pieces.length !== 2)
    throw new Error(`the patch no longer applies: ${file} has "${right}" ${pieces.length - 1} times, not once`);
  writeFileSync(join(folder, file), pieces.join(wrong));
  return buildExample('native', folder, { ...(await prebuiltClient(folder)), CFLAGS: '-pipe' }, folder);
}
