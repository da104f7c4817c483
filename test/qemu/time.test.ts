import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { launchQemu } from '../../firmware-harness/launch/qemu.ts';
import { scratch } from '../support/process.ts';
import { MS, rig, US } from '../support/rig.ts';
import { describeWith } from '../support/tools.ts';
import { ASPEED, MPS2, newRig, QEMU_TOOLS, qemuCommand, STELLARIS, sleep, useMachines } from './rig.ts';

const timesOf = (tv, kind) => tv.events.filter((event) => event.kind === kind).map(({ timeNs }) => timeNs);

async function icountOf(args, board = {}) {
  const link = { url: '', token: undefined, state: rig(board).state() };
  const launch = await launchQemu(link, { command: ['qemu-system-arm', ...args] });
  return launch.args.filter((_, index) => /^--?icount$/.test(launch.args[index - 1]));
}

describeWith(QEMU_TOOLS, "the bench on QEMU's clock", () => {
  useMachines(MPS2, STELLARIS, ASPEED);

  test.each([MPS2, STELLARIS, ASPEED])('on %s, 200 ticks of SysTick under WFI are 200 ms', async (machine) => {
    const tv = await newRig();
    await tv.run(`d1 s41 n p ${sleep(200)} s41 n p`, { machine });
    const pauseNs = timesOf(tv, 'start')[1] - timesOf(tv, 'stop')[0];
    expect(pauseNs).toBeGreaterThan(199.5 * MS);
    expect(pauseNs).toBeLessThan(200.1 * MS);
  });

  test('the bench moves while the firmware sleeps, with no traffic', async () => {
    const tv = await newRig();
    const { child } = await tv.launch(qemuCommand('dFFFFFFFF'));
    await vi.waitUntil(() => tv.bench.clock.nowNs > 1000 * MS, { timeout: 60_000 });
    expect(child.exitCode).toBeNull();
    expect(tv.events).toEqual([]);
  });

  test("at exit the bench is brought up to the machine's time", async () => {
    const tv = await newRig();
    await tv.run(sleep(27));
    expect(tv.bench.clock.nowNs).toBeGreaterThan(27 * MS);
    expect(tv.bench.clock.nowNs).toBeLessThan(28 * MS);
  });

  test('bit-banged wire time is not counted twice', async () => {
    const tv = await newRig();
    await tv.run('d1 s40 w06 w28 p '.repeat(100));
    const starts = timesOf(tv, 'start');
    // The transfers start 1 ms apart. A byte is 90 µs, and a STOP 10.
    expect((starts[99] - starts[0]) / 99 - MS).toBeLessThan(20 * US);
    expect((starts[99] - starts[0]) / 99 - MS).toBeGreaterThanOrEqual(0);
  });

  test("a controller that takes no time gets its wire time on top of the firmware's pause", async () => {
    const tv = await newRig();
    await tv.run('d1 s40 w06 w28 p d1 s40 w06 w28 p', { machine: ASPEED });
    const [starts, stops] = [timesOf(tv, 'start'), timesOf(tv, 'stop')];
    expect(stops[0] - starts[0]).toBe(280 * US);
    expect(starts[1] - stops[0]).toBeGreaterThan(950 * US);
  });

  test("the user's own -icount sets the firmware's speed", async () => {
    const lengthWith = async (args) => {
      const tv = await newRig();
      await tv.run('s40 w06 w28 p', { args });
      return timesOf(tv, 'stop')[0] - timesOf(tv, 'start')[0];
    };
    expect(await lengthWith([])).toBeLessThan(0.4 * MS);
    expect(await lengthWith(['-icount', 'shift=8,sleep=off'])).toBeGreaterThan(1.5 * MS);
  });

  test.each([
    [[], ['shift=5,sleep=off']],
    [['-accel', 'tcg', '-M', 'virt,accel=tcg'], ['shift=5,sleep=off']],
    [['-icount', 'auto'], ['auto']],
    [['--icount', 'shift=3'], ['shift=3']],
    [['-enable-kvm'], []],
    [['-accel', 'kvm'], []],
    [['-accel', 'tcg,thread=multi'], []],
    [['-machine', 'virt,accel=kvm:tcg'], []],
  ])('with %j, QEMU gets -icount %j', async (args, expected) => {
    expect(await icountOf(args)).toEqual(expected);
  });

  test('an -icount in a configuration file is respected', async () => {
    const file = join(scratch(), 'qemu.cfg');
    writeFileSync(file, '[icount]\n  shift = "auto"\n');
    expect(await icountOf(['-readconfig', file])).toEqual([]);
  });

  test("on a real-time bench QEMU keeps the host's clock, and works", async () => {
    expect(await icountOf([], { clock: 'realtime' })).toEqual([]);
    const tv = await newRig({ clock: 'realtime' });
    expect(await tv.run('s41 n p d5 s41 n p')).toMatchObject({ status: 0, printed: '+ 05 + 04' });
  });
});
