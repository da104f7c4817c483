import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { EXAMPLE } from '../support/example.ts';
import { run, scratch } from '../support/process.ts';
import { describeWith, tool } from '../support/tools.ts';

function demo(env = {}) {
  return run(process.execPath, [packagePath('dist/firmware-harness/demo.js')], {
    env: { SANDBUS_CACHE: scratch(), ...env },
  });
}

/** A compiler that is given a changed copy of one of the example's files in its place. */
function compilerWithMistake(file, right, wrong) {
  const folder = scratch();
  const source = readFileSync(join(EXAMPLE, file), 'utf8');
  expect(source).toContain(right);
  writeFileSync(join(folder, 'changed.c'), source.replace(right, wrong));
  const script = `#!/bin/sh
for arg; do
  shift
  case $arg in */example/${file}) arg=$(dirname "$0")/changed.c ;; esac
  set -- "$@" "$arg"
done
exec cc "$@"
`;
  writeFileSync(join(folder, 'cc'), script, { mode: 0o755 });
  return join(folder, 'cc');
}

describeWith([tool('cc', 'gcc')], 'the demo', () => {
  test('it shows a collision, a power cut and the reload, decoded, within two screens', async () => {
    const { status, stdout, stderr } = await demo();
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    const story = [
      String.raw`ms  pic  read  ADEXT1=\d+ DV=0 \(collision\)`,
      'ADEXT1=63 DV=1',
      'ms  pic  power  off',
      String.raw`address  0x20 \(8-bit 0x40\) read  NACK`,
      'ms  pic  power  on',
      'PDD=1 ID=2',
      'pic  write  VG=44',
      'TDA9178 lost power',
      'every setting is as it was',
    ];
    expect(stdout).toMatch(new RegExp(story.join('.*'), 's'));
    expect(stdout.split('\n').length).toBeLessThanOrEqual(70);
  });

  test.each([
    ['ignores PDD', 'chip.c', 'bytes[0] & self->power_lost', 'false', /^demo: .*did not restore .*VG, PK.*\n$/],
    ['ignores DV', 'sensors.c', '!(byte & TDA9178_DV) || value', 'value', /^demo: the firmware believed light .*\n$/],
    [
      'gives up',
      'host/host.c',
      'controller_run(run_ms)',
      'host_fail("no picture")',
      /^demo: .*status 1: tv: no picture\n$/,
    ],
  ])('it fails for firmware that %s', async (_, file, right, wrong, message) => {
    const { status, stdout, stderr } = await demo({ SANDBUS_CC: compilerWithMistake(file, right, wrong) });
    expect(status).toBe(1);
    expect(stderr).toMatch(message);
    expect(stdout).not.toContain('every setting is as it was');
  });
});

test('without a compiler the demo says so in one line', async () => {
  expect(await demo({ PATH: scratch(), SANDBUS_CC: undefined })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^demo: cannot build tv: no C compiler "cc"; run `sudo apt-get install gcc.*\n$/),
  });
});
