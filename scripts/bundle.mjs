// Bundles the command and its worker threads from what tsc has written, and compiles the largest part ahead of time.
// Otherwise loading our modules and Zod's takes longer than all else in a start. The library is not bundled.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build } from 'rolldown';
import { bytecodeFile, compileCore } from '../dist/firmware-harness/bundled.js';

/** The libraries for sockets and file formats stay outside, so that their own updates reach users. */
const INSIDE = [
  'zod',
  'commander',
  'fastest-levenshtein',
  'string-argv',
  'write-file-atomic',
  'signal-exit',
  'imurmurhash',
];
/** It must have no `import()`, which precompiled code cannot do, and nothing that only some commands need. */
const IN_CORE =
  /[/\\](node_modules[/\\]|protocol[/\\](?!document|nesting|generated|codec|plain-codec)|server[/\\]engine[/\\])/;

await build({
  input: {
    program: './dist/firmware-harness/cli/program.js',
    'scenario-worker': './dist/firmware-harness/scenario/worker.js',
    'explore-worker': './dist/firmware-harness/explore/worker.js',
  },
  platform: 'node',
  external: (id) => /^[@\w]/.test(id) && !INSIDE.includes(id),
  output: {
    dir: 'dist/command',
    cleanDir: true,
    format: 'cjs',
    exports: 'named',
    strict: true,
    comments: false,
    entryFileNames: '[name].cjs',
    chunkFileNames: '[name].cjs',
    // By the path within the package, which may itself lie under a node_modules.
    codeSplitting: { groups: [{ name: 'core', test: (id) => IN_CORE.test(id.replace(process.cwd(), '')) }] },
  },
});

// Every function is compiled, and the flag is put back, since V8 takes bytecode only under the flags that saved it.
setFlagsFromString('--no-lazy');
const core = compileCore();
setFlagsFromString('--lazy');
writeFileSync(bytecodeFile(), core.createCachedData());

const licences = INSIDE.map((name) => {
  const folder = join('node_modules', name);
  const files = readdirSync(folder);
  const file = files.find((each) => /^licen[cs]e/i.test(each)) ?? 'README.md';
  return `# ${name}\n\n${readFileSync(join(folder, file), 'utf8')}`;
});
writeFileSync('dist/command/licences.md', licences.join('\n\n'));
