import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { findProgram } from '../../firmware-harness/launch/program.ts';
import { CC } from '../support/c.ts';
import { sandbus, scratch } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';

const SANDBUS_CACHE = packagePath('build/test-programs');

/** A folder for the PATH, with these shell scripts in it. */
function programs(scripts) {
  const folder = scratch();
  for (const [name, body] of Object.entries(scripts)) {
    writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }
  return folder;
}

test('on a bare machine, sandbus doctor says what to install for each bridge', async () => {
  const { status, stdout } = await sandbus(['doctor'], { env: { PATH: scratch(), SANDBUS_CACHE: scratch() } });
  expect(stdout.trimEnd().split('\n')).toEqual([
    expect.stringMatching(/^native +no .*`sudo apt-get install gcc libc6-dev`/),
    expect.stringMatching(/^linux +no .*`sudo apt-get install gcc libc6-dev`/),
    expect.stringMatching(/^qemu +no .*`sudo apt-get install qemu-system-arm`/),
    expect.stringMatching(/^renode +no .*install a release of Renode/),
    expect.stringMatching(/^avr +works /),
    expect.stringMatching(/^python +no .*`sudo apt-get install python3`/),
  ]);
  expect(status).toBe(0);
});

test.each([
  ['fails', 'echo too old >&2; exit 1', 'too old'],
  ['succeeds without reaching the bench', 'exit 0', 'the trial ended without reaching the bench'],
])('a program that is there but %s does not pass', async (_, python3, detail) => {
  const result = await sandbus(['doctor', 'python'], { env: { PATH: programs({ python3 }) } });
  expect(result).toMatchObject({ status: 1, stdout: `python  no     ${detail}\n` });
});

test('Renode is found, and not said to work', async () => {
  const PATH = programs({ renode: 'exit 1' });
  const stdout = `renode  found  ${PATH}/renode, which was not started\n`;
  expect(await sandbus(['doctor', 'renode'], { env: { PATH } })).toMatchObject({ status: 0, stdout });
});

test('an unknown bridge is refused, with the known ones', async () => {
  expect(await sandbus(['doctor', 'jtag'])).toMatchObject({ status: 2, stderr: expect.stringContaining('qemu') });
});

describeWith([CC, tool('qemu-system-arm'), tool('python3')], 'sandbus doctor, with the tools', () => {
  test('finds that the bridges work, whatever bench the environment names', async () => {
    const env = { SANDBUS_CACHE, SANDBUS_URL: `unix:${scratch()}/none` };
    const { status, stdout } = await sandbus(['doctor', 'native', 'linux', 'qemu', 'python'], { env });
    expect(stdout).toMatch(/^native +works .*\nlinux +works .*\nqemu +works .*arm \d+\.\d+.*\npython +works .*\n$/);
    expect(status).toBe(0);
  });

  test("sees through a program that has only QEMU's name", async () => {
    const folder = scratch();
    symlinkSync(findProgram('true'), join(folder, 'qemu-system-arm'));
    const result = await sandbus(['doctor', 'qemu'], { env: { SANDBUS_CACHE, PATH: `${folder}:${process.env.PATH}` } });
    expect(result).toMatchObject({ status: 1, stdout: expect.stringMatching(/^qemu +no .*is not QEMU/) });
  });
});
