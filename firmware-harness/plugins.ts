import { resolve } from 'node:path';
import { messageOf, SandbusError } from '../protocol/errors.ts';
import { Catalogue, STANDARD_CATALOGUE } from '../server/engine/devices/catalogue.ts';
import { checkDeclaration } from '../server/engine/devices/declaration.ts';
import { readUserFile } from './files.ts';

async function chipsIn(file: string): Promise<unknown[]> {
  // For the usual message about a file that is not there.
  readUserFile(file);
  // Node 20 cannot import TypeScript. Loaded late, so that a run with no plugin does not pay for a compiler.
  const { createJiti } = await import('jiti');
  try {
    const jiti = createJiti(import.meta.url, { fsCache: false, interopDefault: false });
    const module = await jiti.import<{ default?: unknown; create?: unknown } | undefined>(resolve(file));
    // CommonJS exports the chip itself.
    const chips = [Array.isArray(module) || module?.create ? module : (module?.default ?? [])].flat();
    if (chips.length === 0) throw new Error('it has no chip; export one, or a list of them, as its default');
    return chips.map(checkDeclaration);
  } catch (cause) {
    const problem = (messageOf(cause).split('\nRequire stack')[0] as string).replace(/\s+/g, ' ').trim();
    throw new SandbusError('invalid', `cannot load the plugin ${file}: ${problem}`, { cause });
  }
}

/** Runs each file, and gives the built-in chips with theirs. */
export async function loadPlugins(files: readonly string[] = []): Promise<Catalogue> {
  if (files.length === 0) return STANDARD_CATALOGUE;
  const chips: unknown[] = [];
  for (const file of new Map(files.map((each) => [resolve(each), each])).values()) chips.push(...(await chipsIn(file)));
  return new Catalogue(chips);
}
