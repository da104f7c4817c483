// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work in a fresh clone.
// It imports nothing from node_modules, which may not exist yet.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** @param {string} command @param {string[]} args */
function run(command, args) {
  // The tools' chatter goes to stderr: stdout belongs to the program that is about to start.
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(`build: \`${command} ${args.join(' ')}\` failed${error ? `: ${error.message}` : ''}`);
  process.exit(1);
}

/** Runs `make` unless `stamp` shows that it has run on the same inputs, and the same `tool`.
 * @param {string} stamp @param {string[]} inputs @param {() => void} make */
function whenStale(stamp, inputs, make, tool = '') {
  const hash = createHash('sha256').update(tool);
  for (const file of inputs) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  make();
  writeFileSync(stamp, digest);
}

// As the `prepare` script, this runs inside an install that npm has just done.
const installing = process.env.npm_lifecycle_event === 'prepare';
const lockfile = existsSync('package-lock.json') ? ['package-lock.json'] : [];
whenStale('node_modules/.sandbus-installed', lockfile, () => {
  if (!installing) run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
});

whenStale('protocol/generated/.built', ['protocol/sandbus.proto', ...lockfile], () => {
  mkdirSync('protocol/generated', { recursive: true });
  const options = '-t static-module -w esm --dts --no-verify --no-convert --no-delimited --no-typeurl --null-semantics';
  run('node_modules/.bin/pbjs', [
    ...options.split(' '),
    '-o',
    'protocol/generated/sandbus.js',
    'protocol/sandbus.proto',
  ]);
});

/** @param {string[]} folders @param {RegExp} pattern */
function filesIn(folders, pattern) {
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => pattern.test(file))
    .sort();
}

const page = filesIn(['server/dashboard'], /\.\w+$/);
const sources = filesIn(['protocol', 'server', 'clients', 'firmware-harness', 'test/bench'], /(?<!\.test)\.ts$/).filter(
  (file) => !page.includes(file),
);
whenStale(
  'dist/.built',
  [...sources, 'tsconfig.json', 'scripts/bundle.mjs', 'protocol/sandbus.proto', ...lockfile],
  () => {
    rmSync('dist', { recursive: true, force: true });
    run('node_modules/.bin/tsc', []);
    run(process.execPath, ['scripts/bundle.mjs']);
    chmodSync('dist/firmware-harness/cli/main.js', 0o755);
  },
  // The command's bytecode serves one Node only.
  process.version,
);

whenStale('dist/dashboard/.built', [...page, ...filesIn(['protocol'], /\.ts$/), ...lockfile], () => {
  run('node_modules/.bin/vite', ['build', 'server/dashboard', '--logLevel', 'warn']);
});
