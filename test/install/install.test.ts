// Installs Sandbus as a user does, in folders outside the checkout, and uses only what arrived there.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import manifest from '../../package.json' with { type: 'json' };
import lockfile from '../../package-lock.json' with { type: 'json' };
import { QEMU_TOOLS } from '../qemu/rig.ts';
import { CC } from '../support/c.ts';
import { EXAMPLE_TOOLS } from '../support/example.ts';
import { run, start } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';

const INSTALL_TIMEOUT_MS = 600_000;
const TSC = packagePath('node_modules/.bin/tsc');

let home = '';
const projectOf = (route) => join(home, `from ${route}`);
const packageOf = (route) => join(projectOf(route), 'node_modules/sandbus');

function settings(cwd) {
  const env = {
    // `npm test` puts the checkout's own tools on the PATH, where they would hide a missing dependency.
    PATH: process.env.PATH.split(delimiter)
      .filter((folder) => !folder.includes('node_modules'))
      .join(delimiter),
    NO_COLOR: '1',
    // The cache goes by content, so the second install finds the bridges compiled only if its sources are the same.
    SANDBUS_CACHE: join(home, 'cache'),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
    // For an npm too old to heed allowScripts: node-gyp then downloads nothing.
    npm_config_nodedir: dirname(dirname(process.execPath)),
  };
  // A git hook's variables would aim these commands at the checkout's own repository.
  for (const name of Object.keys(process.env)) if (/^GIT_(DIR|WORK_TREE|INDEX_FILE)$/.test(name)) env[name] = undefined;
  return { cwd, env };
}

async function succeed(cwd, command, ...args) {
  const { status, stdout, stderr } = await run(command, args, settings(cwd));
  expect(status, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

async function tarball() {
  await succeed(packagePath(), 'npm', 'pack', '--ignore-scripts', '--pack-destination', home);
  return join(home, `sandbus-${manifest.version}.tgz`);
}

/** Of the work tree, so that a change is tested before it is committed. */
async function gitUrl() {
  const repository = join(home, 'repository');
  const files = await succeed(packagePath(), 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0')) {
    if (file && existsSync(packagePath(file))) cpSync(packagePath(file), join(repository, file));
  }
  const config = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  const git = (...args) => succeed(repository, 'git', ...config.flatMap((setting) => ['-c', setting]), ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-verify', '-m', 'Work tree');
  return `git+file://${repository}`;
}

const ROUTES = { 'a tarball': tarball, 'a git URL': gitUrl };

async function install(route) {
  const project = projectOf(route);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{}');
  await succeed(project, 'npm', 'install', '--engine-strict', await ROUTES[route]());
}

function filesOf(route) {
  return readdirSync(packageOf(route), { recursive: true })
    .filter((file) => !file.startsWith('node_modules') && statSync(join(packageOf(route), file)).isFile())
    .sort();
}

describeWith([tool('git'), tool('npm')], 'Sandbus, installed', () => {
  beforeAll(async () => {
    home = mkdtempSync(join(tmpdir(), 'sandbus-install-'));
    for (const { reason } of await Promise.allSettled(Object.keys(ROUTES).map(install))) if (reason) throw reason;
  }, INSTALL_TIMEOUT_MS);
  afterAll(() => rmSync(home, { recursive: true, force: true }));

  test('it holds the sources for other languages, the manual and both licences, and no tests', () => {
    const files = filesOf('a tarball');
    const wanted = `
      LICENSE clients/qemu/COPYING protocol/sandbus.proto docs/install.md docs/images/before-and-after.png
      clients/c/sandbus.h clients/c/CMakeLists.txt clients/renode/Sandbus.cs clients/renode/run.py
      clients/python/pyproject.toml clients/python/sandbus/__init__.py clients/python/sandbus/py.typed`;
    expect(files).toEqual(expect.arrayContaining(wanted.trim().split(/\s+/)));
    expect(files.filter((file) => /(^|\/)(test|build|__pycache__)\/|\.test\.|(?<!\.d)\.tsx?$/.test(file))).toEqual([]);
    expect(filesOf('a git URL')).toEqual(files);
  });

  describe.each(Object.keys(ROUTES))('from %s', (route) => {
    const bin = () => join(projectOf(route), 'node_modules/.bin/sandbus');
    const inProject = (...words) => succeed(projectOf(route), ...words);

    test('serve answers, and has its dashboard', async () => {
      const { child, printed, done } = start(bin(), ['serve', '--port', '0'], settings(projectOf(route)));
      onTestFinished(() => child.kill() && done);
      const [, url] = await printed(/listening on (\S+)\n/);
      expect((await (await fetch(`${url}/v1/benches/default`)).json()).devices.pic.fields.VG).toBe(32);
      const links = [...(await (await fetch(url)).text()).matchAll(/(?:src|href)="([^"]+)"/g)].map(([, link]) => link);
      expect(links.join()).toContain('dashboard.js');
      for (const link of links) expect((await fetch(new URL(link, url))).status, link).toBe(200);
    });

    describeWith([CC, tool('i2c-tools', 'i2c-tools', ['/usr/sbin/i2cget', '-V'])], 'with a C compiler', () => {
      test('exec gives a program its bus', async () => {
        expect(await inProject(bin(), 'exec', '--', '/usr/sbin/i2cget', '-y', '1', '0x20')).toBe('0x05\n');
      });

      test('init writes scenarios that pass', async () => {
        await inProject(bin(), 'init', 'tests');
        expect(await inProject(bin(), 'test', 'tests')).toContain('2 passed');
      });
    });

    describeWith([...QEMU_TOOLS, ...EXAMPLE_TOOLS], 'with QEMU', () => {
      test('qemu runs the example firmware that came with it', async () => {
        const example = join(packageOf(route), 'firmware-harness/example');
        await inProject('make', '-C', example, 'PORT=mps2-an385', 'RUN_MS=100', `OUT=${projectOf(route)}`);
        const qemu = 'qemu-system-arm -M mps2-an385 -nographic -semihosting -kernel tv'.split(' ');
        expect(await inProject(bin(), 'qemu', '--', ...qemu)).toContain('TDA9178 loaded');
      });
    });

    const strict = ['--strict', '--exactOptionalPropertyTypes', '--module', 'nodenext', '--target', 'es2022'];
    const compile = (file, ...flags) => {
      cpSync(packagePath('test/install/project', file), join(projectOf(route), file));
      return inProject(TSC, ...strict, ...flags, file);
    };

    test('the library imports, with types that pass a strict check', async () => {
      await compile('main.mts');
      expect(await inProject('node', 'main.mjs')).toMatch(/^5 0 96\n5 0 96\ntrue\ngive a board/);
    });

    // Last, so that vitest's own dependencies cannot stand in for any of ours above.
    test('so does sandbus/vitest', { timeout: INSTALL_TIMEOUT_MS }, async () => {
      await inProject('npm', 'install', '--no-save', `vitest@${lockfile.packages['node_modules/vitest'].version}`);
      await compile('tv.spec.mts', '--noEmit');
      expect(await inProject('node_modules/.bin/vitest', 'run', '--testTimeout=120000', 'tv.spec')).toMatch(
        /Tests +1 passed/,
      );
    });
  });
});
