import { describe, expect, test } from 'vitest';
import { connect } from '../../firmware-harness/index.ts';
import { describeWith } from '../support/tools.ts';
import { ASPEED, MPS2, newRig, QEMU_TOOLS, quietly, refused, STELLARIS, sleep, useMachines } from './rig.ts';

const SHIELD_0 = '/machine/unattached/device[30]/i2c';
/** QEMU's own temperature sensor, whose register 2 is 75 °C, 4B00, after a reset. */
const SENSOR_ON_ASPEED = { machine: ASPEED, args: ['-device', 'tmp105,bus=aspeed.i2c.bus.2,address=0x68'] };
const SENSOR_ON_MPS2 = { args: ['-device', 'tmp105,bus=i2c,address=0x48'] };

describeWith(QEMU_TOOLS, "the bench on QEMU's I2C controllers", () => {
  useMachines(MPS2, STELLARIS, ASPEED);

  describe.each([MPS2, ASPEED])('on %s', (machine) => {
    test('bytes go both ways, each with its ACK or NACK, and correct firmware gives no finding', async () => {
      const tv = await newRig();
      expect(await tv.run('s41 n p s40 w06 w28 p s41 r n p', { machine })).toEqual(quietly('+ 05 + + + + 04 00'));
      expect(tv.traffic()).toBe('S 41+ 05- P S 40+ 06+ 28+ P S 41+ 04+ 00- P');
      expect(tv.fields('pic').VG).toBe(40);
      expect(tv.rules()).toEqual([]);
    });

    test('an absent address is NACKed, with one STOP, and the bus works on', async () => {
      const tv = await newRig();
      expect(await tv.run(`s16 p s41 n p ${sleep(200)}`, { machine })).toEqual(quietly('- + 05'));
      expect(tv.traffic()).toBe('S 16- P S 41+ 05- P');
      expect(tv.rules()).toEqual([]);
    });

    test('a repeated START turns the direction', async () => {
      const tv = await newRig();
      expect(await tv.run('s41 n s40 w06 w11 p', { machine })).toEqual(quietly('+ 05 + + +'));
      expect(tv.traffic()).toBe('S 41+ 05- Sr 40+ 06+ 11+ P');
    });

    test('an ACK of the last byte is a finding, and the next transfer works', async () => {
      const tv = await newRig();
      expect(await tv.run('s41 r p s41 n p', { machine })).toEqual(quietly('+ 05 + 04'));
      expect(tv.traffic()).toMatch(/^S 41\+ 05\+ .*P S 41\+ 04- P$/);
      expect(tv.rules()).toEqual(['last-byte-acked']);
    });

    test('a missing STOP is a finding', async () => {
      const tv = await newRig();
      await tv.run(`s40 w06 w28 ${sleep(150)}`, { machine });
      expect(tv.rules()).toEqual(['missing-stop']);
    });

    test('a probe for reading consumes nothing, and is no finding', async () => {
      const tv = await newRig();
      expect(await tv.run('s41 p s41 n p', { machine })).toEqual(quietly('+ + 05'));
      expect(tv.traffic()).toBe('S 41+ P S 41+ 05- P');
      expect(tv.rules()).toEqual([]);
    });

    test('the bench is on every controller', async () => {
      const tv = await newRig();
      expect(await tv.run('s41 n p c1 s41 n p', { machine })).toEqual(quietly('+ 05 + 04'));
    });

    test('two transfers at once, on two controllers, end the run', async () => {
      const tv = await newRig();
      expect(await tv.run('s40 w06 c1 sD0 c0 w28 p', { machine })).toMatchObject(refused(/two I2C controllers.*--bus/));
    });
  });

  test.each([MPS2, STELLARIS, ASPEED])(
    'a reset of %s in mid-read leaves the chips their state and the clock its time, and is no finding',
    async (machine) => {
      const tv = await newRig();
      const script = `s41 n p s40 w06 w28 p ${sleep(50)} s41 r z ${sleep(150)} sD1 n p`;
      const { status, printed, said } = await tv.run(script, { machine });
      expect({ status, said, last: printed.slice(-2) }).toEqual({ status: 0, said: [], last: '01' });
      expect(tv.traffic()).toMatch(/S 41\+ 04 P S D1\+ 01-? P$/);
      expect(tv.fields('pic').VG).toBe(40);
      expect(tv.bench.clock.nowNs).toBeGreaterThan(199e6);
      expect(tv.rules()).toEqual([]);
    },
  );

  test.each([MPS2, STELLARIS])('on %s a repeated START to another address reaches that chip', async (machine) => {
    const tv = await newRig();
    const script = 's40 w06 w28 sD0 w00 w01 s41 n sD1 n p';
    expect(await tv.run(script, { machine })).toEqual(quietly('+ + + + + + + 05 + 01'));
    expect(tv.traffic()).toMatch(/^S 40\+ 06\+ 28\+ Sr D0\+ 00\+ 01\+ Sr 41\+ 05-? Sr D1\+ 01-? P$/);
  });

  test(`on ${ASPEED} a repeated START goes to the first address, as the manual warns`, async () => {
    const tv = await newRig();
    await tv.run('s41 n sD1 n p', { machine: ASPEED });
    expect(tv.traffic()).toBe('S 41+ 05- Sr 41+ 04- P');
  });

  describe('with bit-banging firmware', () => {
    test('the general call is NACKed, and the bus works on', async () => {
      const tv = await newRig();
      expect(await tv.run('s00 p s41 n p')).toEqual(quietly('- + 05'));
      expect(tv.traffic()).toBe('S 00- P S 41+ 05- P');
    });

    test('a repeated START to an absent address is NACKed', async () => {
      const tv = await newRig();
      expect(await tv.run('s41 n s23 p s41 n p')).toEqual(quietly('+ 05 - + 04'));
      expect(tv.traffic()).toBe('S 41+ 05- Sr 23- P S 41+ 04- P');
    });

    test('a STOP straight after a repeated START is seen', async () => {
      const tv = await newRig();
      await tv.run(`s41 n =42 =02 ${sleep(150)} sD1 n p`);
      expect(tv.traffic()).toBe('S 41+ 05- P S D1+ 01- P');
      expect(tv.rules()).toEqual([]);
    });

    test('SDA that is held low into a byte being read gives a warning', async () => {
      const tv = await newRig();
      const clocks = `=41 =42 =01 =41 =02 ${'=01 =41 '.repeat(8)}`;
      const { said } = await tv.run(`s41 ${clocks} p`);
      expect(said).toEqual([expect.stringMatching(/warning: at address 0x20, the firmware held SDA low/)]);
      expect(tv.traffic()).toBe('S 41+ 05- P');
    });

    test.each([
      ['s40 s91', /from the bench's 0x20 to the board's own chip, 0x48; send a STOP/],
      ['s40 s00', /from the bench's 0x20 to the general call/],
    ])('a repeated START that QEMU cannot carry ends the run: %s', async (script, cause) => {
      const tv = await newRig();
      expect(await tv.run(script, SENSOR_ON_MPS2)).toMatchObject(refused(cause));
    });
  });

  describe(`on ${STELLARIS}`, () => {
    const machine = STELLARIS;

    test('a short program reads and writes, and the ACKs that QEMU hides give no finding', async () => {
      const tv = await newRig();
      expect(await tv.runCommand('s41 r n p s40 w06 w28 p', { machine })).toEqual(quietly('+ 05 00 + + +'));
      expect(tv.traffic()).toBe('S 41+ 05 00 P S 40+ 06+ 28+ P');
      expect(tv.fields('pic').VG).toBe(40);
      expect(tv.rules()).toEqual([]);
    });

    test('an absent address and the general call are errors, and the bus works on', async () => {
      const tv = await newRig();
      expect(await tv.run('s22 w00 p s00 w06 p s41 n p', { machine })).toEqual(quietly('+ - + - + 05'));
      expect(tv.traffic()).toBe('S 22- P S 00- P S 41+ 05 P');
    });

    test('a data NACK that the firmware cannot see gives one warning, and no finding', async () => {
      const tv = await newRig({ faults: [{ kind: 'power-off', device: 'pic', direction: 'write', byte: 2 }] });
      const { said } = await tv.run('s40 w06 w28 w1C p', { machine });
      expect(said).toEqual([expect.stringMatching(/warning: at address 0x20, a byte was NACKed/)]);
      expect(tv.rules()).toEqual([]);
    });

    test('a NACKed repeated START that the firmware cannot see gives a warning, and no finding', async () => {
      const tv = await newRig();
      const { printed, said } = await tv.run('s41 n s17 r n p', { machine });
      expect(printed).toBe('+ 05 + FF FF');
      expect(said).toEqual([expect.stringMatching(/warning: at address 0x0B, a repeated START was NACKed/)]);
      expect(tv.rules()).toEqual([]);
    });
  });

  describe("beside the board's own chips", () => {
    test('they keep their addresses, and the bench hears nothing of them', async () => {
      const tv = await newRig();
      expect(await tv.run('sD0 w02 sD1 r n p s41 n p', SENSOR_ON_ASPEED)).toEqual(quietly('+ + + 4B 00 + 05'));
      expect(tv.traffic()).toBe('S 41+ 05- P');
    });

    test('they still ACK the general call', async () => {
      const tv = await newRig();
      expect(await tv.run('s00 p s41 n p', SENSOR_ON_MPS2)).toEqual(quietly('+ + 05'));
    });

    test('--bus puts the bench on that bus alone', async () => {
      const tv = await newRig();
      expect(await tv.runCommand('s41 p c1 s41 n p', { options: ['--bus', SHIELD_0] })).toEqual(quietly('- + 05'));
    });

    test('--bus can put the bench behind a multiplexer', async () => {
      const tv = await newRig();
      const args = ['-device', 'pca9546,id=mux,bus=aspeed.i2c.bus.2,address=0x71'];
      const options = { machine: ASPEED, args, bus: '/machine/peripheral/mux/i2c.2' };
      expect(await tv.run('s41 p sE2 w04 p s41 n p', options)).toEqual(quietly('- + + + 05'));
    });

    test('a wrong path lists the buses, with where their controllers are', async () => {
      const tv = await newRig();
      const { status, said } = await tv.run('s41 n p', { bus: 'i2c' });
      expect({ status, said }).toEqual(refused(/mps2-an385 has no I2C bus "i2c"; give --bus one of /));
      expect(said[0]).toContain(`${SHIELD_0} (at 0x40029000)`);
    });
  });

  test("another master's open transfer ends the run, since QEMU has no busy bus", async () => {
    const tv = await newRig();
    const other = await connect(tv.url);
    await other.bus([{ op: 'start' }]);
    expect(await tv.run('s41 n p')).toMatchObject({ printed: '', ...refused(/no way to tell.*another master/) });
    await other.close();
  });
});
