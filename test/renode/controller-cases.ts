// What must hold on every controller. The stand-in and a real Renode both run these.
import { describe, expect, test, vi } from 'vitest';
import { callControl } from '../../server/engine/controls.ts';
import { DRIVERS } from './drivers.ts';
import { attach, registers } from './monitor.ts';

const ALWAYS = ['data-nack', 'stuck-line', 'clock-stretch', 'arbitration-loss', 'master-reset'];
const LIMITATIONS = {
  STM32F4_I2C: ['stop', 'master-ack'],
  STM32F1_I2C: ['stop', 'master-ack'],
  STM32F7_I2C: ['address-nack'],
  NRF52840_I2C: ['master-ack'],
  Cadence_I2C: ['master-ack'],
  OpenCoresI2C: [],
  EFR32_I2CController: ['master-ack', 'read-length'],
  EFR32xG2_I2CController: ['master-ack', 'read-length'],
};

/** With no sandcastle the chip measures nothing, so its bytes do not depend on the time. */
const STILL = {
  video: { sandcastle: false },
  devices: { pic: { type: 'tda9178', readings: { readPastEnd: 'wrap' } } },
};

const withoutAcks = (traffic) => traffic.replace(/[-+?]/g, '');

/** `monitor()` gives the Monitor, once the tests are running. `has(type)` says whether it has that controller. */
export function controllerCases(monitor, has = (_type) => true) {
  async function firmwareOn(context, type, { width = undefined, ...options } = {}) {
    if (!has(type)) context.skip(`this Renode has no ${type}`);
    const attached = await attach(monitor(), type, options);
    const bus = registers(monitor(), width);
    /** Waits for what the firmware has done so far, then works one of the bench's controls. */
    const control = async (method, target, body) => {
      await monitor().sync();
      callControl(attached.bench, method, body, target);
    };
    const fields = () => attached.bench.state().devices.pic.fields;
    const rules = () => attached.bench.findings.list().map(({ rule }) => rule);
    return { ...attached, ...bus, ...DRIVERS[type](bus), control, fields, rules };
  }

  describe.each(Object.keys(DRIVERS))('%s', (type) => {
    test('each transfer reaches the bench as the firmware made it, with nothing read ahead', async (context) => {
      const firmware = await firmwareOn(context, type, { board: STILL });
      expect(firmware.hello).toMatchObject({ name: `Renode on ${type}`, recoverBus: true });
      expect(firmware.hello.limitations).toEqual([...LIMITATIONS[type], ...ALWAYS]);

      expect(await firmware.write(0x20, [0x06, 40, 25], true)).toBe(true);
      expect(await firmware.traffic()).toBe('S 40+ 06+ 28+ 19+ P');
      expect(firmware.fields()).toMatchObject({ VG: 40, PK: 25, PDD: 1 });

      await firmware.write(0x20, [0x03], false);
      expect(await firmware.read(0x20, 2)).toEqual([0x05, 0x00]);
      expect(withoutAcks(await firmware.traffic())).toBe('S 40 03 Sr 41 05 00 P');

      // Reads in a row each start at the status byte, and one can run past the chip's five bytes.
      expect(await firmware.read(0x20, 1)).toEqual([0x04]);
      expect(await firmware.traffic()).toMatch(
        LIMITATIONS[type].includes('master-ack') ? 'S 41+ 04? P' : 'S 41+ 04- P',
      );
      expect(await firmware.read(0x20, 6)).toEqual([0x04, 0, 0, 0, 0, 0x04]);
      expect(withoutAcks(await firmware.traffic())).toBe('S 41 04 00 00 00 00 04 P');
    });

    test('a chip without power, or whose ADR pin has moved, is NACKed at once', async (context) => {
      const firmware = await firmwareOn(context, type);
      expect(await firmware.read(0x20, 1)).toEqual([0x05]);
      await firmware.control('power', 'pic', { state: 'off' });
      await firmware.traffic();
      expect(await firmware.read(0x20, 1)).toBe('nack');
      expect(await firmware.write(0x20, [0x06, 9], true)).toBe(false);
      expect(await firmware.traffic()).toBe('S 41- P S 40- P');

      await firmware.control('power', 'pic', { state: 'on' });
      expect(await firmware.read(0x20, 1)).toEqual([0x05]);
      await firmware.control('pins', 'pic', { ADR: 'high' });
      await firmware.traffic();
      expect(await firmware.write(0x20, [0x06, 9], true)).toBe(false);
      expect(await firmware.write(0x70, [0x06, 40], true)).toBe(true);
      expect(await firmware.traffic()).toBe('S 40- P S E0+ 06+ 28+ P');
    });

    test('an injected address NACK reaches the firmware, or else is refused', async (context) => {
      const firmware = await firmwareOn(context, type);
      const inject = () => firmware.bench.inject({ kind: 'nack-address', device: 'pic', nth: 2, count: 1 });
      if (type === 'STM32F7_I2C') return expect(inject).toThrow('cannot deliver the fault nack-address');
      inject();
      const statuses = [await firmware.read(0x20, 1), await firmware.read(0x20, 1), await firmware.read(0x20, 1)];
      expect(statuses).toEqual([[0x05], 'nack', [0x04]]);
      expect(firmware.rules()).toEqual([]);
    });

    test('an 8-bit address, where the board has no chip, reaches the bench', async (context) => {
      const firmware = await firmwareOn(context, type);
      expect(await firmware.write(0x40, [0x06, 40], true)).toBe(false);
      expect(await firmware.traffic()).toBe('S 80- P');
    });

    test("the platform's own chip keeps its address, and its bytes stay off the bench", async (context) => {
      const firmware = await firmwareOn(context, type, { platform: 'own: Mocks.DummyI2CSlave @ i2c1 0x50\n' });
      expect(await firmware.write(0x50, [0x11, 0x22], true)).toBe(true);
      await firmware.write(0x20, [0x06, 40], true);
      expect(await firmware.traffic()).toBe('S 40+ 06+ 28+ P');
    });
  });

  const F7 = 'STM32F7_I2C';

  test('time passes on the bench while the firmware is idle, and a pause after a transfer is kept whole', async (context) => {
    const firmware = await firmwareOn(context, F7, {
      board: { devices: { pic: { type: 'tda9178', pins: { ADEXT1: 1 } } } },
    });
    firmware.wait(0.01);
    await firmware.traffic();
    expect(firmware.bench.clock.nowNs).toBe(10_000_000);
    // 1 V is 32, with DV. START, four bytes and STOP take 38 bits of 10 µs.
    expect((await firmware.read(0x20, 3))[2]).toBe(0x60);
    firmware.wait(0.002);
    await firmware.traffic();
    expect(firmware.bench.clock.nowNs).toBe(12_380_000);
  });

  test('a reset of the machine ends the transfer that was open', async (context) => {
    const firmware = await firmwareOn(context, F7);
    await firmware.write(0x20, [0x06], false);
    monitor().type('machine Reset');
    expect(await firmware.traffic()).toBe('S 40+ 06+ P');
  });

  test('a data NACK, which the firmware cannot be shown, ends the message with a warning', async (context) => {
    const firmware = await firmwareOn(context, F7, {
      board: { devices: { pic: { type: 'tda9178', readings: { writePastEnd: 'nack' } } } },
    });
    await firmware.write(0x20, [0x0a, 1, 2, 3], true);
    expect(await firmware.traffic()).toBe('S 40+ 0A+ 01+ 02- P');
    await vi.waitFor(
      () => expect(monitor().output.stderr).toContain('warning: 0x20 (8-bit 0x40) NACKed a data byte'),
      10_000,
    );
  });

  test('STM32F7_I2C: a read in pieces under RELOAD is one message', async (context) => {
    const { set, get, traffic } = await firmwareOn(context, F7);
    set(0x04, 0x0101_2440);
    expect(await get(0x24)).toBe(0x05);
    set(0x04, 0x0201_0440);
    expect(await get(0x24)).toBe(0x00);
    expect(await traffic()).toBe('S 41+ 05+ 00- P');
  });

  test('STM32F4_I2C: 16-bit accesses work, and no blank is left behind a read', async (context) => {
    const firmware = await firmwareOn(context, 'STM32F4_I2C', { board: STILL, width: 'Word' });
    await firmware.write(0x20, [0x06, 40], true);
    expect(await firmware.read(0x20, 3)).toEqual([0x05, 0, 0]);
    expect(await firmware.traffic()).toBe('S 40+ 06+ 28+ P S 41+ 05? 00? 00? P');
    expect((await firmware.get(0x14)) & 0x40).toBe(0);
  });

  test('STM32F4_I2C: a STOP asked for before the last byte only comes before the next START', async (context) => {
    const { set, get, write, traffic } = await firmwareOn(context, 'STM32F4_I2C');
    set(0x00, 0x501);
    set(0x10, 0x41);
    await get(0x18);
    expect(await get(0x10, 'Byte')).toBe(0x05);
    set(0x00, 0x201);
    await get(0x10, 'Byte');
    await write(0x20, [0x06], true);
    expect(await traffic()).toBe('S 41+ 05? 00? P S 40+ 06+ P');
  });

  test('NRF52840_I2C: a byte loaded before STARTTX is sent, also after a NACK', async (context) => {
    const { set, get, write, control, traffic } = await firmwareOn(context, 'NRF52840_I2C');
    await control('power', 'pic', { state: 'off' });
    await write(0x20, [0x06], true);
    await control('power', 'pic', { state: 'on' });
    for (const [offset, value] of [
      [0x4c4, 0],
      [0x51c, 0x06],
      [0x008, 1],
      [0x51c, 40],
      [0x014, 1],
    ])
      set(offset, value);
    expect(await get(0x4c4)).toBe(0);
    expect(await traffic()).toBe('S 40- P S 40+ 06+ 28+ P');
  });

  test('OpenCoresI2C: a controller that is not enabled sends nothing', async (context) => {
    const { set, traffic } = await firmwareOn(context, 'OpenCoresI2C', { width: 'Byte' });
    set(0x0c, 0x40);
    set(0x10, 0x90);
    expect(await traffic()).toBe('');
  });

  test('OpenCoresI2C: the bench frees a chip that firmware left holding SDA by ACKing its last byte', async (context) => {
    const { set, get, read, rules } = await firmwareOn(context, 'OpenCoresI2C', { width: 'Byte' });
    for (const [offset, value] of [
      [0x08, 0x80],
      [0x0c, 0x41],
      [0x10, 0x90],
      [0x10, 0x60],
    ])
      set(offset, value);
    expect(await get(0x0c)).toBe(0x05);
    expect(await read(0x20, 1)).toEqual([0x04]);
    expect(rules()).toEqual(['last-byte-acked']);
  });

  test('the policy "stream" continues a read until FinishTransmission, and follows power within 1 ms', async (context) => {
    const firmware = await firmwareOn(context, 'NRF52840_I2C', { policy: 'stream' });
    expect(firmware.hello.limitations).toEqual(['stop', 'master-ack', 'read-length', 'address-nack', ...ALWAYS]);
    await firmware.write(0x20, [0x06, 40], true);
    expect(await firmware.read(0x20, 2)).toEqual([0x05, 0]);
    expect(await firmware.traffic()).toBe('S 40+ 06+ 28+ P S 41+ 05? 00? P');
    await firmware.control('pins', 'pic', { ADR: 'high' });
    firmware.wait(0.001);
    expect(await firmware.read(0x70, 1)).toEqual([0x04]);
    await firmware.write(0x20, [0x06], true);
    expect(await firmware.get(0x4c4)).toBe(0x2);
  });

  test('the policy "message" makes each call a transfer of its own', async (context) => {
    const firmware = await firmwareOn(context, 'OpenCoresI2C', { policy: 'message' });
    await firmware.write(0x20, [0x06, 40], true);
    expect(await firmware.read(0x20, 2)).toEqual([0x05, 0x04]);
    expect(await firmware.traffic()).toBe('S 40+ 06+ 28+ P S 41+ 05? P S 41+ 04? P');
  });
}
