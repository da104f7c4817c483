import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loadScenario } from '../../firmware-harness/scenario/load.ts';
import { Runner } from '../../firmware-harness/scenario/runner.ts';
import { scratch } from '../support/process.ts';

/** A folder with these files in it. */
export function folderWith(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, { mode: 0o755 });
  }
  return folder;
}

export function loadText(text, files = {}) {
  return loadScenario(join(folderWith({ 's.yaml': text, ...files }), 's.yaml'));
}

/** Runs a scenario in this process. `said` is its failures as "LINE: message". */
export async function runText(text, files = {}, options = {}) {
  const runner = new Runner();
  onTestFinished(() => runner.close());
  const outcome = await runner.run(loadText(text, files), options);
  return { ...outcome, said: outcome.failures.map(({ line, message }) => `${line}: ${message}`) };
}

export const steps = (...lines) => `steps:\n${lines.map((line) => `  - ${line}\n`).join('')}`;
