import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SBIN_PATH, WITH_I2C_TOOLS } from '../linux/rig.ts';
import { sandbus, scratch } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { saved } from './command.ts';

const shell = (flags, commands) =>
  sandbus(['exec', '--clock', 'virtual', ...flags, '--', 'sh', '-ec', commands], { env: { PATH: SBIN_PATH } });

describeWith(WITH_I2C_TOOLS, 'sandbus exec', () => {
  test('i2c-tools write an EEPROM, wait out its cycle, and leave its image', async () => {
    const image = join(scratch(), 'rom.bin');
    const flags = ['--board', saved('tv.yaml', 'devices: { rom: { type: 24c16 } }'), '--save-image', `rom=${image}`];
    const commands =
      'i2cset -y 1 0x53 0x10 42; i2cget -y 1 0x53 0x10 2>/dev/null || sleep 0.005; i2cget -y 1 0x53 0x10';
    expect(await shell(flags, commands)).toMatchObject({ status: 0, stdout: '0x2a\n', stderr: '' });
    expect(readFileSync(image).indexOf(42)).toBe(0x310);
  });

  test("a plugin's failure is status 2 and saves no image, though the program succeeds", async () => {
    const plugin = saved(
      'a.mjs',
      "export default { name: 'a', addresses: [16], storageBytes: 1, create: () => ({ read() {} }) }",
    );
    const image = saved('rom.bin', 'A');
    const flags = [
      '--plugin',
      plugin,
      '--board',
      saved('tv.yaml', 'devices: { x: { type: a } }'),
      '--save-image',
      `x=${image}`,
    ];
    const { status, stderr } = await shell(flags, 'i2cget -y 1 0x10 || true');
    expect([status, stderr, readFileSync(image, 'utf8')]).toEqual([
      2,
      expect.stringContaining('x (A) failed in read'),
      'A',
    ]);
  });
});
