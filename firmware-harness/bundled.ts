// Loads what scripts/bundle.mjs has made. This runs before every command, so it imports nothing else of ours.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

const FOLDER = new URL('../command/', import.meta.url);
/** The protocol, the engine and the libraries that are bundled. */
const CORE = fileURLToPath(new URL('core.cjs', FOLDER));

/**
 * Bytecode from another build of Node can crash this one, and V8's own check lets that of a near release through.
 * So it is named for the very build that made it, and any other compiles the source as usual.
 */
export function bytecodeFile(): string {
  const { version, versions, platform, arch, execPath } = process;
  return `${CORE}.${version}-${versions.v8}-${platform}-${arch}-${statSync(execPath, { throwIfNoEntry: false })?.size}.bytecode`;
}

export function compileCore(): Script {
  const bytecode = bytecodeFile();
  const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
  return new Script(Module.wrap(readFileSync(CORE, 'utf8')), { filename: CORE, cachedData });
}

export function loadBundled<Exports>(entry: 'program' | 'scenario-worker' | 'explore-worker'): Exports {
  const require = createRequire(CORE);
  if (!require.cache[CORE]) {
    const core = new Module(CORE);
    compileCore().runInThisContext()(core.exports, require, core, CORE, dirname(CORE));
    core.loaded = true;
    require.cache[CORE] = core;
  }
  return require(`./${entry}.cjs`);
}
