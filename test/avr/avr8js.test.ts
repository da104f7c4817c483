import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { twiConfig } from 'avr8js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createAvrBench } from '../../clients/avr8js/index.ts';
import { packagePath } from '../../firmware-harness/files.ts';
import { run } from '../support/process.ts';
import { MS, US } from '../support/rig.ts';
import { describeWith } from '../support/tools.ts';
import { AVR_TOOLS, buildSketch, newAvr, newUno } from './rig.ts';

// What Wire.endTransmission() gives.
const [SENT, ADDRESS_NACK, DATA_NACK, TIMED_OUT] = ['0', '2', '3', '5'];
// TWCR: TWINT and TWEN, with TWEA, TWSTA or TWSTO.
const [GO, GO_ACK, START, STOP] = [0x84, 0xc4, 0xa4, 0x94];

describeWith(AVR_TOOLS, 'an Arduino Wire sketch in avr8js', () => {
  let folder = '';
  let image = '';
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'sandbus-avr-'));
    image = await buildSketch(folder);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  /** With the sketch waiting for commands, before it has touched the bus. */
  async function obedient(board = {}) {
    const uno = await newUno(image, board);
    uno.runFor(0.5);
    expect(uno.ask('-')).toBe('');
    return uno;
  }

  test('survives a power cut, and gives no finding', async () => {
    const uno = await newUno(image);
    uno.runFor(20);
    expect(await uno.gamma()).toBe(40);
    await uno.bench.power('pic', 'cycle', { durationNs: '30ms' });
    uno.runFor(29);
    expect(await uno.gamma()).toBe(32);
    uno.runFor(15);
    expect(await uno.gamma()).toBe(40);
    expect(uno.lines).toEqual(['loaded', 'no answer', 'loaded']);
    expect(await uno.rules()).toEqual([]);
  });

  test('gives the same trace in two runs', async () => {
    const traceOfRun = async () => {
      const uno = await newUno(image);
      uno.runFor(50);
      return uno.bench.trace('jsonl');
    };
    const first = await traceOfRun();
    expect(first).toContain('"register":"VG"');
    expect(await traceOfRun()).toBe(first);
  });

  test('reads, and a collision reaches it', async () => {
    const uno = await obedient({ devices: { pic: { type: 'tda9178', pins: { ADEXT1: 1 } } } });
    expect(uno.read(0x20, 3)).toBe('5 0 60');
    await uno.bench.inject({ kind: 'collision', device: 'pic', register: 'ADEXT1', count: 1 });
    expect(uno.read(0x20, 3)).toMatch(/^4 0 (?!20)[1-3]?.$/);
  });

  test('sees an absent address, an address NACK and a data NACK', async () => {
    const uno = await obedient();
    expect(uno.write(0x0b, 0)).toBe(ADDRESS_NACK);
    expect(uno.read(0x0b, 1)).toBe('');
    await uno.bench.inject({ kind: 'nack-address', count: 1 });
    await uno.bench.inject({ kind: 'nack-data', device: 'pic', register: 'VG', count: 1 });
    expect([uno.write(0x20, 6, 40), uno.write(0x20, 6, 41), uno.write(0x20, 6, 42)]).toEqual([
      ADDRESS_NACK,
      DATA_NACK,
      SENT,
    ]);
    expect(await uno.gamma()).toBe(42);
    expect(await uno.rules()).toEqual([]);
  });

  test('reaches another chip with a repeated START', async () => {
    const uno = await obedient();
    const starts = await uno.watch('start');
    expect([uno.ask('k', 0x20, 2, 6, 40), uno.read(0x68, 1)]).toEqual([SENT, '1']);
    expect(await uno.gamma()).toBe(40);
    expect(starts.map(({ repeated }) => repeated)).toEqual([false, true]);
  });

  test('gets a STOP and a START when it asks for both at once, and nothing for a STOP alone', async () => {
    const uno = await obedient();
    const seen = await uno.watch('start', 'stop');
    const statuses = [STOP, START, GO, START | STOP, GO, STOP].map((control) => uno.ask('d', 0x40, control));
    await uno.bench.state();
    expect(statuses).toEqual(['F8', '8', '18', '8', '18', 'F8']);
    expect(seen.map(({ kind }) => kind)).toEqual(['start', 'stop', 'start', 'stop']);
  });

  test('gives a finding if it ACKs the last byte, and the bus works on', async () => {
    const uno = await obedient();
    expect([START, GO, GO_ACK, STOP].map((control) => uno.ask('d', 0x41, control))).toEqual(['8', '40', '50', 'F8']);
    expect(await uno.rules()).toEqual(['last-byte-acked']);
    expect(uno.read(0x68, 1)).toBe('1');
  });

  describe('time', () => {
    const cpuNs = ({ cpu }) => cpu.cycles * 62.5;
    const leadOf = async (uno) => (await uno.bench.state()).timeNs - cpuNs(uno);

    test.each([
      [100_000, 10, 290 * US],
      [400_000, 40, 72.5 * US],
    ])('at %i Hz the CPU waits for the wire, and the clocks stay together', async (speedHz, setting, wireNs) => {
      const uno = await obedient({ bus: { speedHz } });
      uno.ask('f', setting);
      const seen = await uno.watch('start', 'stop');
      for (let count = 0; count < 10; count++) expect(uno.write(0x20, 6, 40)).toBe(SENT);
      expect(Math.abs(await leadOf(uno))).toBeLessThan(1);
      // START, three bytes and STOP, of which START's bit is over at its event. Wire's interrupts add their own time.
      const lengthNs = seen[1].timeNs - seen[0].timeNs + 1e9 / speedHz;
      expect(lengthNs).toBeGreaterThan(wireNs);
      expect(lengthNs).toBeLessThan(wireNs + 50 * US);
    });

    test('the bench moves while the sketch is idle, also after a reset of either kind', async () => {
      const uno = await obedient();
      const fields = await uno.watch('field');
      const fieldsIn100Ms = async () => {
        await null;
        const before = fields.length;
        uno.runFor(100);
        await null;
        return fields.length - before;
      };
      uno.runFor(5);
      expect(await fieldsIn100Ms()).toBe(5);
      uno.cpu.reset();
      uno.runFor(0.5);
      uno.ask('-');
      expect(await fieldsIn100Ms()).toBe(5);
      uno.ask('g');
      uno.runFor(30);
      expect(uno.lines.at(-1)).toBe('loaded');
      uno.cpu.progMem[uno.cpu.pc] = 0xcfff; // rjmp to itself
      expect(await fieldsIn100Ms()).toBe(5);
    });

    test("time that the test takes on the bench is not taken from the sketch's", async () => {
      const uno = await obedient();
      await uno.bench.advance('1s');
      const beforeNs = cpuNs(uno);
      expect(uno.write(0x20, 6, 40)).toBe(SENT);
      expect(cpuNs(uno) - beforeNs).toBeLessThan(3 * MS);
      expect(Math.abs((await leadOf(uno)) - 1000 * MS)).toBeLessThan(1);
    });

    test('a stretched clock holds the sketch up', async () => {
      const uno = await obedient({ faults: [{ kind: 'stretch-clock', stretchNs: '25ms', count: 1 }] });
      const beforeNs = cpuNs(uno);
      expect(uno.write(0x20, 6, 40)).toBe(SENT);
      expect((cpuNs(uno) - beforeNs) / MS).toBeCloseTo(26.4, 0);
      expect(await uno.gamma()).toBe(40);
    });

    test("Wire's time-out ends a stretched transfer before its next byte, and a later one works", async () => {
      const uno = await obedient({ faults: [{ kind: 'stretch-clock', stretchNs: '25ms', count: 1 }] });
      uno.ask('t', 5);
      expect(uno.write(0x20, 6, 40)).toBe(TIMED_OUT);
      uno.runFor(150);
      expect(await uno.gamma()).toBe(32);
      expect(uno.write(0x20, 6, 41)).toBe(SENT);
      expect(await uno.gamma()).toBe(41);
      expect(await uno.rules()).toEqual([]);
    });
  });

  test('starts afresh after a reset in mid-byte, with no finding', async () => {
    const uno = await obedient();
    uno.send('w', 0x20, 2, 6, 50);
    uno.runFor(0.08);
    expect(await uno.bench.trace()).toMatch(/address {2}0x20 .* write\n$/);
    uno.cpu.reset();
    uno.runFor(20);
    expect(await uno.gamma()).toBe(40);
    expect(await uno.rules()).toEqual([]);
  });

  test("a bus faster than the board's is an error, and with the board's raised it is a finding", async () => {
    const [slow, fast] = [await obedient(), await obedient({ bus: { speedHz: 400_000 } })];
    for (const uno of [slow, fast]) uno.ask('f', 40);
    expect(() => slow.read(0x68, 1)).toThrow('the firmware runs the bus at 400000 Hz, but the board says 100000');
    fast.read(0x68, 1);
    expect(await fast.rules()).toEqual(['bus-too-fast']);
  });

  test("the test's own open transfer is an error, not a made-up answer", async () => {
    const uno = await obedient();
    await uno.bench.bus([{ op: 'start' }]);
    expect(() => uno.read(0x20, 1)).toThrow(/cannot tell the firmware of a bus error: another master/);
  });

  test('finds no chip once the bench is closed', async () => {
    const uno = await obedient();
    await uno.bench.close();
    uno.runFor(20);
    expect(uno.write(0x20, 6, 40)).toBe(ADDRESS_NACK);
  });
});

describe('createAvrBench', () => {
  test.each(['hold-sda', 'hold-scl', 'lose-arbitration', 'master-reset'])('refuses the fault %s', async (kind) => {
    const cause = `avr8js cannot deliver the fault ${kind} to its firmware`;
    await expect(createAvrBench({ faults: [{ kind }] }, newAvr())).rejects.toThrow(cause);
    await expect((await createAvrBench({}, newAvr())).inject({ kind })).rejects.toThrow(cause);
  });

  test.each([
    [{ clock: 'realtime' }, {}, /^clock: .*make it virtual/],
    [{}, { cpu: undefined }, /^cpu: give avr8js's CPU/],
    [{}, { twi: {} }, /^twi: give avr8js's AVRTWI/],
    [{}, { clockHz: 16 }, /^clockHz: .*such as 16e6/],
    [{}, { clockHz: undefined }, /^clockHz: /],
    [{}, { twiConfig: { TWCR: 0x56 } }, /^twiConfig: /],
  ])('refuses the board %j with %o', async (board, change, cause) => {
    await expect(createAvrBench(board, { ...newAvr(), ...change })).rejects.toThrow(cause);
  });

  test('takes a TWI at other addresses, and one bench at a time', async () => {
    const config = { ...twiConfig, TWCR: 0x56 };
    const avr = { ...newAvr(undefined, config), twiConfig: config };
    const first = await createAvrBench({}, avr);
    await expect(createAvrBench({}, avr)).rejects.toThrow('it has a bench already');
    await first.close();
    expect((await (await createAvrBench({}, avr)).state()).timeNs).toBe(0);
  });

  test("is exported as sandbus/avr8js, with types that take avr8js's own", async () => {
    const user = join(mkdtempSync(packagePath('node_modules/.avr-user-')), 'user.mts');
    try {
      const text = `import { AVRTWI, CPU, twiConfig } from 'avr8js';
        import { createAvrBench } from '${packagePath('dist/clients/avr8js/index.js')}';
        const cpu = new CPU(new Uint16Array(16));
        await createAvrBench({}, { cpu, twi: new AVRTWI(cpu, twiConfig, 16e6), clockHz: 16e6, twiConfig });`;
      writeFileSync(user, text);
      const flags = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext'];
      expect(await run(packagePath('node_modules/.bin/tsc'), [...flags, user])).toMatchObject({
        status: 0,
        stdout: '',
      });
    } finally {
      rmSync(join(user, '..'), { recursive: true });
    }
    const script = "console.log(Object.keys(await import('sandbus/avr8js')).join())";
    const { stdout } = await run(process.execPath, ['--input-type=module', '-e', script], { cwd: packagePath() });
    expect(stdout).toBe('createAvrBench\n');
  });
});
