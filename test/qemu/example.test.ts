import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EXAMPLE_TOOLS, expectSurvivesPowerCut, POWER_CUT_RUN_MS, useExample } from '../support/example.ts';
import { scratch } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import { MPS2, newRig, QEMU_TOOLS, startSandbusQemu } from './rig.ts';

describeWith([...QEMU_TOOLS, ...EXAMPLE_TOOLS], `the example firmware on ${MPS2}`, () => {
  const firmware = useExample(MPS2, { RUN_MS: POWER_CUT_RUN_MS });
  const command = () => ['qemu-system-arm', '-M', MPS2, '-nographic', '-semihosting', '-kernel', firmware.path];

  test('it survives a power cut, and gives no finding', async () => {
    const tv = await newRig();
    const run = () => startSandbusQemu(command(), { env: { SANDBUS_URL: tv.url } }).done;
    const { status, stdout, stderr } = await expectSurvivesPowerCut(tv.bench, run);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toMatch(/TDA9178 lost power\nTDA9178 loaded\n.*TDA9170 lost power\nTDA9170 loaded\n/s);
    expect(tv.rules()).toEqual([]);
  });

  test('two runs give the same traffic, to the nanosecond', async () => {
    const folder = scratch();
    const traceOfRun = async (name) => {
      const file = join(folder, `${name}.jsonl`);
      const { status, stderr } = await startSandbusQemu(command(), { options: ['--trace', file] }).done;
      expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
      return readFileSync(file, 'utf8');
    };
    const [first, second] = await Promise.all(['first', 'second'].map(traceOfRun));
    expect(first.match(/"kind":"byte"/g).length).toBeGreaterThan(150);
    expect(second).toBe(first);
    // Idle stamps come every 10 ms, ten bit times behind, however late their timer rang. The last is QEMU's exit.
    const idle = [...first.matchAll(/"stampNs":([1-9]\d*),"ops":\[\]/g)].slice(0, -1);
    expect(new Set(idle.map(([, stampNs]) => Number(stampNs) % 10_000_000))).toEqual(new Set([9_900_000]));
  });
});
