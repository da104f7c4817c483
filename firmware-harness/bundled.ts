// Loads what scripts/bundle.mjs has made. This runs before every command, so it imports nothing else of ours.
import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

const FOLDER = new URL('../command/', import.meta.url);
/** The protocol, the engine and the libraries that are bundled. */
export const CORE = fileURLToPath(new URL('core.cjs', FOLDER));
export const CORE_BYTECODE = `${CORE}.bytecode`;

/** V8 passes over bytecode from another version of Node, and then compiles as usual. */
export function compileCore(cachedData?: Buffer): Script {
  return new Script(Module.wrap(readFileSync(CORE, 'utf8')), { filename: CORE, cachedData });
}

export function loadBundled<Exports>(entry: 'program' | 'scenario-worker' | 'explore-worker'): Exports {
  const require = createRequire(CORE);
  if (!require.cache[CORE]) {
    const core = new Module(CORE);
    compileCore(readFileSync(CORE_BYTECODE)).runInThisContext()(core.exports, require, core, CORE, dirname(CORE));
    core.loaded = true;
    require.cache[CORE] = core;
  }
  return require(`./${entry}.cjs`);
}
