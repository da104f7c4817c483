import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readDocument } from '../../protocol/document.ts';
import { fileError, readUserFile, sameFile } from '../files.ts';

/** Keys that no board and few other files have. One is enough, so that a misspelt `steps` is still an error. */
const SCENARIO_KEYS = ['steps', 'step', 'firmware', 'always', 'expect', 'board'];

/** A file that cannot be read counts as one: its error must not be lost. */
function isScenario(file: string): boolean {
  try {
    return readDocument(readUserFile(file), file, (value) =>
      Array.isArray(value)
        ? value.some((step) => 'expect' in Object(step))
        : Object.keys(Object(value)).some((key) => SCENARIO_KEYS.includes(key.toLowerCase())),
    );
  } catch {
    return true;
  }
}

/** Links are followed. `seen` gains each folder's real path, so that a loop of links ends. */
function inFolder(folder: string, results: string, seen: Set<string>): string[] {
  if (seen.has(realpathSync(folder))) return [];
  seen.add(realpathSync(folder));
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules' || sameFile(path, results)) return [];
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return inFolder(path, results, seen);
    return /\.(ya?ml|json)$/i.test(entry.name) && isScenario(path) ? [path] : [];
  });
}

/** The files that `paths` name, and the scenarios in the folders that they name, outside the results' folder. */
export function findScenarios(paths: readonly string[], resultsFolder: string): string[] {
  const files = paths.flatMap((path) => {
    try {
      return statSync(path).isDirectory() ? inFolder(path, resultsFolder, new Set()) : [path];
    } catch (cause) {
      throw fileError('read', path, cause);
    }
  });
  return [...new Map(files.map((file) => [resolve(file), file])).values()];
}
