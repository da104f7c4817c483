import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readDocument } from '../../protocol/document.ts';
import { fileError, readUserFile } from '../files.ts';

/** Keys that no board and few other files have. One is enough, so that a misspelt `steps` is still an error. */
const SCENARIO_KEYS = ['steps', 'step', 'firmware', 'always', 'expect', 'board'];

/** A file that cannot be read counts as one: its error must not be lost. */
function isScenario(file: string): boolean {
  try {
    return readDocument(readUserFile(file), file, (value) =>
      Object.keys(Object(value)).some((key) => SCENARIO_KEYS.includes(key.toLowerCase())),
    );
  } catch {
    return true;
  }
}

function inFolder(folder: string, skipped: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules' || resolve(path) === skipped) return [];
    if (entry.isDirectory()) return inFolder(path, skipped);
    return /\.(ya?ml|json)$/i.test(entry.name) && isScenario(path) ? [path] : [];
  });
}

/** The files that `paths` name, and the scenarios in the folders that they name, outside the results' folder. */
export function findScenarios(paths: readonly string[], resultsFolder: string): string[] {
  const files = paths.flatMap((path) => {
    try {
      return statSync(path).isDirectory() ? inFolder(path, resolve(resultsFolder)) : [path];
    } catch (cause) {
      throw fileError('read', path, cause);
    }
  });
  return [...new Map(files.map((file) => [resolve(file), file])).values()];
}
