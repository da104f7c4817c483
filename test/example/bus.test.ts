import { describe, expect, test } from 'vitest';
import { MS } from '../../protocol/units.ts';
import { Master } from '../../server/engine/bus/master.ts';
import { Run } from '../../server/engine/bus/run.ts';
import { buildWithMistake } from '../mistakes/build.ts';
import { EXAMPLE_TOOLS, PRESET, settingsOf, useExample } from '../support/example.ts';
import { startServer } from '../support/server.ts';
import { describeWith } from '../support/tools.ts';
import { DIM_ROOM, newRig } from './rig.ts';

/** A master's SDA level for each clock. */
const written = (...bytes) => bytes.flatMap((byte) => [...byte.toString(2).padStart(8, '0'), 1].map(Number));
const READ_AND_ACKED = [1, 1, 1, 1, 1, 1, 1, 1, 0];

/** The write stores what the preset has, so any other byte that reaches a register was made up by the recovery. */
const TRANSFERS = {
  'a write': written(0x40, 0x06, 40),
  'a read': [...written(0x41), ...READ_AND_ACKED, ...READ_AND_ACKED],
};

function vanishAfter(bench, levels) {
  const master = new Master(bench);
  new Run(master, [{ op: 'start' }, ...levels.map((sda) => ({ op: 'clock', sda }))]).proceed();
  master.release();
}

async function expectRecoveryAtEveryBit(path, levels) {
  const server = await startServer();
  let stuck = 0;
  for (let clocks = 0; clocks <= levels.length; clocks++) {
    const rig = await newRig({}, server);
    vanishAfter(rig.bench, levels.slice(0, clocks));
    const held = rig.bench.bus.sda === 0;
    // One poll, or two if the first is spent on the recovery.
    const lines = await rig.run(path, held ? 30 : 1);
    const stored = ['VG', 'PK'].map((register) => [...new Set(rig.writes(register).map(({ byte }) => byte))]);
    expect(stored, `bytes stored after ${clocks} clocks`).toEqual([[40], [28]]);
    expect(settingsOf(rig.bench)).toMatchObject(PRESET);
    expect(lines.includes('bus recovered')).toBe(held);
    if (held) stuck++;
  }
  expect(stuck).toBeGreaterThanOrEqual(3);
}

describeWith(EXAMPLE_TOOLS, 'the example firmware on a troubled bus', () => {
  const ports = { native: useExample('native'), bitbang: useExample('bitbang') };

  describe.each(Object.entries(ports))('%s', (_, tv) => {
    test.each(Object.keys(TRANSFERS))('it starts, and pads no byte, after a master vanished at any bit of %s', (name) =>
      expectRecoveryAtEveryBit(tv.path, TRANSFERS[name]),
    );

    test('it repairs a wrong byte that its recovery completes in the other chip', async () => {
      const rig = await newRig();
      rig.whenIdle(30, () => vanishAfter(rig.bench, written(0xd0, 0x01, 0x3f).slice(0, -1)));
      const lines = await rig.run(tv.path, 120);
      expect(lines).toContain('bus recovered');
      expect(rig.writes('VG', 'hist').map(({ byte }) => byte)).toEqual([34, 0x3f, 34]);
      expect(settingsOf(rig.bench)).toMatchObject(PRESET);
    });

    test('it writes a change again if the chip refused it', async () => {
      const rig = await newRig({ pic: { pins: DIM_ROOM } });
      rig.bench.inject({ kind: 'nack-data', device: 'pic', atNs: 50 * MS, durationNs: 150 * MS });
      rig.sceneCutAt(100);
      await rig.run(tv.path, 260);
      expect(rig.traffic.filter(({ role, ack }) => role === 'write' && !ack).length).toBeGreaterThan(2);
      expect(settingsOf(rig.bench)).toMatchObject({ ...PRESET, pic: { ...PRESET.pic, VG: 44 } });
    });
  });

  test('while another master keeps the bus it says so once, and then carries on', async () => {
    const rig = await newRig();
    const other = new Master(rig.bench);
    new Run(other, [{ op: 'start' }]).proceed();
    rig.at(200, () => other.release());
    const lines = await rig.run(ports.native.path, 250);
    expect(lines.filter((line) => line.startsWith('bus'))).toEqual(['bus error', 'bus recovered']);
    expect(settingsOf(rig.bench)).toMatchObject(PRESET);
  });

  test('the check fails for a recovery that gives nine blind clocks', async () => {
    const path = await buildWithMistake('ports/native/i2c.c', ' && !sandbus_get_sda(bench)', '');
    const check = expectRecoveryAtEveryBit(path, TRANSFERS['a write']);
    await expect(check).rejects.toThrow('bytes stored');
  });
});
