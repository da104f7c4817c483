import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { faultSchema } from '../../protocol/faults.ts';
import { scratch } from '../support/process.ts';
import { describeWith } from '../support/tools.ts';
import {
  ASPEED,
  linesOf,
  MPS2,
  newRig,
  QEMU_TOOLS,
  qemuCommand,
  quietly,
  refused,
  STELLARIS,
  sleep,
  startSandbusQemu,
  useMachines,
} from './rig.ts';

const devices = { pic: { type: 'tda9178', pins: { ADEXT1: 1, ADEXT3: 2 } } };
const device = 'pic';

const STATUS = 's41 n p';
const NOISE = 's41 r n p';
const ALL = 's41 r r r r n p';
const GAMMA_40 = 's40 w06 w28 p';

// A fault, a script, and what the firmware prints without the fault and with it. Bit 6 of a measurement is DV.
const CARRIED = [
  [
    { kind: 'collision', device, register: 'ADEXT1' },
    `${sleep(5)} s41 r r n p`,
    '+ 05 00 60',
    /^\+ 05 00 (?!20)[0-3].$/,
  ],
  [{ kind: 'power-off', device, atNs: '5ms' }, `${STATUS} ${sleep(10)} s41 p`, '+ 05 +', '+ 05 -'],
  [{ kind: 'power-cycle', device, atNs: '5ms' }, `${STATUS} ${sleep(10)} ${STATUS}`, '+ 05 + 04', '+ 05 + 05'],
  [{ kind: 'brown-out', device, direction: 'write', byte: 2 }, GAMMA_40, '+ + +', '+ + -'],
  [{ kind: 'slow-start', device, delayNs: '8ms' }, `s40 p ${sleep(10)} s40 p`, '+ +', '- +'],
  [{ kind: 'stuck-register-bit', device, register: 'STATUS', bit: 0, value: 0 }, STATUS, '+ 05', '+ 04'],
  [{ kind: 'nack-address', device, count: 2 }, 's40 p s40 p s40 p', '+ + +', '- - +'],
  [{ kind: 'nack-data', device, register: 'VG' }, GAMMA_40, '+ + +', '+ + -'],
  [{ kind: 'flip-bit', device, direction: 'read', bit: 7 }, STATUS, '+ 05', '+ 85'],
  [{ kind: 'sandcastle-loss' }, `${sleep(25)} ${ALL}`, '+ 05 00 60 40 7F', '+ 05 00 60 40 00'],
  // The first noise value comes in field 30, which starts at 600 ms, or at about 310 ms with twice the field rate.
  [{ kind: 'standard-change', standard: 'pal-100' }, `${sleep(465)} ${NOISE}`, '+ 05 00', '+ 05 40'],
  [{ kind: 'noise-burst', snrDb: 20 }, `${sleep(610)} ${NOISE}`, '+ 05 40', '+ 05 7F'],
  [{ kind: 'still-picture' }, `${sleep(110)} ${NOISE}`, '+ 05 00', '+ 05 80'],
];

const NOT_CARRIED = ['hold-sda', 'hold-scl', 'stretch-clock', 'lose-arbitration', 'master-reset'];

describeWith(QEMU_TOOLS, 'faults through sandbus qemu', () => {
  useMachines(MPS2, STELLARIS, ASPEED);

  test('every kind of fault is tested here', () => {
    const tested = [...CARRIED.map(([{ kind }]) => kind), 'flip-register-bit', ...NOT_CARRIED];
    const kinds = z
      .toJSONSchema(faultSchema, { unrepresentable: 'any' })
      .oneOf.map(({ properties }) => properties.kind.const);
    expect(tested.sort()).toEqual(kinds.sort());
  });

  test.each(CARRIED)('%j reaches the firmware, and is no finding', async (fault, script, without, with_) => {
    const [healthy, faulty] = await Promise.all([newRig({ devices }), newRig({ devices, faults: [fault] })]);
    const runs = await Promise.all([healthy.run(script), faulty.runCommand(script)]);
    expect(runs).toEqual([quietly(without), quietly(with_ instanceof RegExp ? expect.stringMatching(with_) : with_)]);
    expect(faulty.rules()).toEqual([]);
  });

  test('flip-register-bit changes what the firmware wrote', async () => {
    const tv = await newRig({ faults: [{ kind: 'flip-register-bit', device, register: 'VG', bit: 0, atNs: '5ms' }] });
    expect(await tv.runCommand(`${GAMMA_40} ${sleep(10)}`)).toEqual(quietly('+ + +'));
    expect(tv.fields('pic').VG).toBe(41);
  });

  test.each([
    [ASPEED, { kind: 'nack-address', count: 1 }, '- + + +', 's40 p s40 w06 w28 p'],
    [ASPEED, { kind: 'nack-data', register: 'VG', device }, '+ + -', GAMMA_40],
    [STELLARIS, { kind: 'nack-address', count: 1 }, '+ - + + +', 's40 w06 p s40 w06 w28 p'],
  ])('on %s %j reaches the firmware', async (machine, fault, printed, script) => {
    const tv = await newRig({ faults: [fault] });
    expect(await tv.run(script, { machine })).toEqual(quietly(printed));
    expect(tv.rules()).toEqual([]);
  });

  test.each([...NOT_CARRIED.map((kind) => [kind, MPS2]), ['hold-sda', ASPEED], ['nack-data', STELLARIS]])(
    'with %s on the board, firmware on %s is not started',
    async (kind, machine) => {
      const tv = await newRig({ faults: [{ kind }] });
      const cause = new RegExp(`^sandbus: QEMU on ${machine} cannot deliver the fault ${kind} to its firmware; `);
      expect(await tv.run(STATUS, { machine })).toEqual({ printed: '', ...refused(cause) });
    },
  );

  test.each(['nack-address', 'nack-data', 'hold-sda'])('an unknown controller is not trusted with %s', async (kind) => {
    const tv = await newRig({ faults: [{ kind }] });
    const { stderr, status } = await (await tv.launch(['qemu-system-arm', '-M', 'imx25-pdk', '-display', 'none'])).done;
    expect({ status, said: linesOf(stderr) }).toEqual(refused(`QEMU on imx25-pdk cannot deliver the fault ${kind}`));
  });

  test('while QEMU runs, a fault that it cannot deliver is refused, and one that it can is taken', async () => {
    const tv = await newRig();
    await (await tv.launch(qemuCommand(`${STATUS} dFFFFFFFF`))).printed(/05/);
    const inject = (kind) => tv.server.http('POST', `/benches/${tv.bench.id}/faults`, { kind });
    const message = expect.stringContaining('QEMU on mps2-an385 cannot deliver the fault hold-sda');
    expect(await inject('hold-sda')).toMatchObject({ status: 409, body: { message } });
    expect(await inject('nack-data')).toMatchObject({ status: 201 });
  });

  test("a board file's faults, and the findings, reach the user of the command", async () => {
    const board = join(scratch(), 'board.yaml');
    const runWith = (fault, script) => {
      writeFileSync(board, `faults: [{ kind: ${fault}, count: 1 }]`);
      return startSandbusQemu(qemuCommand(script), { options: ['--board', board] }).done;
    };
    const mistaken = await runWith('nack-address', 's41 p s41 r p');
    expect(mistaken.stdout).toBe('- + 05 ');
    expect(linesOf(mistaken.stderr)).toEqual([expect.stringMatching(/last-byte-acked.*NACK the last byte/)]);
    const undeliverable = await runWith('stretch-clock', STATUS);
    expect(undeliverable).toMatchObject({ status: 2, stdout: '' });
    expect(undeliverable.stderr).toMatch(/^sandbus: QEMU on mps2-an385 cannot deliver the fault stretch-clock/);
  });
});
