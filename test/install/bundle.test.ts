import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { run, SANDBUS } from '../support/process.ts';

const FOLDER = packagePath('dist/command');
const chunks = readdirSync(FOLDER).filter((file) => file.endsWith('.cjs'));
const textOf = (file) => readFileSync(`${FOLDER}/${file}`, 'utf8');
/** A flag that changes V8's bytecode, as another version of Node would. */
const OTHER_V8 = '--no-lazy';

test.each([
  [[], 'false'],
  [[OTHER_V8], 'true'],
])('under node %j, whether the bytecode is rejected is %s, and the command runs', async (flags, rejected) => {
  const code = `
    import { readFileSync } from 'node:fs';
    const { compileCore, CORE_BYTECODE } = await import(process.argv[1]);
    process.stdout.write(String(compileCore(readFileSync(CORE_BYTECODE)).cachedDataRejected));`;
  const bundled = pathToFileURL(packagePath('dist/firmware-harness/bundled.js')).href;
  const options = { env: { NODE_OPTIONS: undefined } };
  const node = (...args) => run(process.execPath, [...flags, ...args], options);
  expect((await node('--input-type=module', '-e', code, bundled)).stdout).toBe(rejected);
  expect(await node(SANDBUS, 'devices')).toMatchObject({ status: 0, stdout: expect.stringContaining('tda9178') });
});

test('the precompiled part has no import(), which would fail only when it is reached', () => {
  expect(textOf('core.cjs')).toContain('ZodError');
  expect(textOf('core.cjs')).not.toMatch(/\bimport\(/);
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
