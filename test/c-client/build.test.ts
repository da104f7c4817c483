import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { C_CLIENT_SOURCES, C_LINK_SOURCES, CC } from '../support/c.ts';
import { run, scratch } from '../support/process.ts';
import { startServer } from '../support/server.ts';
import { describeWith, tool } from '../support/tools.ts';

const MANUAL = readFileSync(packagePath('docs/c-client.md'), 'utf8');
const example = (language) => MANUAL.split(`\`\`\`${language}\n`)[1].split('```')[0];
const STRICT = '-std=c99 -pedantic -Wall -Wextra -Werror';

/** A user's project, with its own copy of the client. Gives the way to run a command there, which must succeed. */
function project(files = {}) {
  const cwd = scratch();
  cpSync(packagePath('clients/c'), join(cwd, 'sandbus'), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return async (command, env = {}) => {
    const { status, stdout, stderr } = await run('sh', ['-c', command], { cwd, env });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return stdout;
  };
}

async function expectPowerOnStatus(shell, program) {
  const { url } = (await startServer()).newBench();
  expect(await shell(program, { SANDBUS_URL: url })).toBe('TDA9178 status: 0x05\n');
}

describeWith([CC, tool('make'), tool('cmake'), tool('g++')], "the C manual's program", () => {
  test('builds with the make fragment, as strict C99', async () => {
    const shell = project({ 'main.c': example('c'), Makefile: example('make') });
    await shell(`make CFLAGS='${STRICT}'`);
    await expectPowerOnStatus(shell, './tv');
  });

  test('builds with CMake, as C++, in a project that asks for an old POSIX', async () => {
    const lists = example('cmake').replace('project(tv C)', 'project(tv CXX)').replace('main.c', 'main.cpp');
    const shell = project({ 'main.cpp': example('c'), 'CMakeLists.txt': lists });
    await shell('cmake -B build && cmake --build build', { CFLAGS: `${STRICT} -D_POSIX_C_SOURCE=199309L` });
    await expectPowerOnStatus(shell, 'build/tv');
  });
});

describeWith([CC, tool('nm', 'binutils')], "the C client's files", () => {
  test('are all in the list that the bridges are built from', () => {
    const files = readdirSync(packagePath('clients/c')).filter((file) => file.endsWith('.c'));
    expect(C_CLIENT_SOURCES.toSorted()).toEqual(files.map((file) => `clients/c/${file}`).sort());
  });

  test("have no global state, take no name of the firmware's, and leave a shim's clocks and sleeps alone", async () => {
    const shell = project();
    await shell('cc -c sandbus/*.c');
    const symbols = async (options) => (await shell(`nm -A ${options}`)).match(/\w \S+$/gm);
    expect((await symbols('--defined-only *.o')).filter((symbol) => !/^([tr] |T sandbus_)/.test(symbol))).toEqual([]);
    const objects = C_LINK_SOURCES.map((source) => source.replace(/.*\/(.*)\.c/, '$1.o'));
    const needed = await symbols(`-u ${objects.join(' ')}`);
    expect(needed).toContain('U recv');
    expect(needed.filter((symbol) => /sleep|clock|gettime| (time|select|rand|read|write|ioctl)$/.test(symbol))).toEqual(
      [],
    );
  });
});
