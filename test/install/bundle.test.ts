import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { run, SANDBUS } from '../support/process.ts';

const FOLDER = packagePath('dist/command');
const chunks = readdirSync(FOLDER).filter((file) => file.endsWith('.cjs'));
const textOf = (file) => readFileSync(`${FOLDER}/${file}`, 'utf8');
const posing = (key, value) => `--import=data:text/javascript,Object.defineProperty(${key},{value:'${value}'})`;

// V8 itself would take the bytecode of a near release, and then crash, so it must never be offered that.
test.each([
  ['the Node that built it', 'used', []],
  ['other flags of V8', 'rejected', ['--no-lazy']],
  ['another release of Node', 'not offered', [posing("process,'version'", 'v20.19.0')]],
  ['another patch of V8', 'not offered', [posing("process.versions,'v8'", '11.3.244.8-node.26')]],
  ['another build of this release', 'not offered', [posing("process,'execPath'", '/bin/sh')]],
])('under %s the bytecode is %s, and the command runs', async (_, fate, flags) => {
  const code = `
    const { cachedDataRejected } = (await import(process.argv[1])).compileCore();
    process.stdout.write({ false: 'used', true: 'rejected', undefined: 'not offered' }[cachedDataRejected]);`;
  const bundled = pathToFileURL(packagePath('dist/firmware-harness/bundled.js')).href;
  const node = (...args) => run(process.execPath, [...flags, ...args], { env: { NODE_OPTIONS: undefined } });
  expect((await node('--input-type=module', '-e', code, bundled)).stdout).toBe(fate);
  expect(await node(SANDBUS, 'devices')).toMatchObject({ status: 0, stdout: expect.stringContaining('tda9178') });
});

test('the precompiled part has no import(), which would fail only when it is reached', () => {
  expect(textOf('core.cjs')).toContain('ZodError');
  expect(textOf('core.cjs')).not.toMatch(/\bimport\(/);
});

test('the bundle is in strict mode, as its sources are', () => {
  expect(chunks.filter((file) => !textOf(file).startsWith('"use strict"'))).toEqual([]);
});

test('every package that the bundle requires is a dependency, and loads on a Node that cannot require ES modules', async () => {
  const required = chunks.flatMap((file) => [...textOf(file).matchAll(/\brequire\("([^."][^"]*)"\)/g)]);
  const names = [...new Set(required.map(([, name]) => name))].filter((name) => !isBuiltin(name));
  expect(names).toEqual(expect.arrayContaining(['fastify', 'ws', 'yaml', 'protobufjs/minimal.js']));
  const { dependencies } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  expect(names.filter((name) => !(/^(@[^/]+\/)?[^/]+/.exec(name)[0] in dependencies))).toEqual([]);
  const args = ['--no-experimental-require-module', '-e', 'process.argv.slice(1).forEach((name) => require(name))'];
  expect(await run(process.execPath, [...args, ...names], { cwd: FOLDER })).toMatchObject({ status: 0, stderr: '' });
});
