import { describe, expect, test } from 'vitest';
import { connect } from '../../firmware-harness/index.ts';
import { remoteBench } from '../support/remote.ts';
import { bitsOf, clock, MS, read, rig, START, STOP, US, write } from '../support/rig.ts';

const withFault = (fault) => remoteBench({ faults: [fault] });

test('an address NACK hits its chip and direction alone', async () => {
  const bench = await withFault({ kind: 'nack-address', device: 'pic', direction: 'write', count: 2 });
  expect([await bench.probes(0x68, 1), await bench.read(0x20, 1)]).toEqual([[true], [5]]);
  expect(await bench.probes(0x20, 3)).toEqual([false, false, true]);
});

test('a NACKed data byte is not stored, nor is anything after it', async () => {
  const bench = await withFault({ kind: 'nack-data', device: 'pic', byte: 3 });
  const results = await bench.ops(START, ...[0x40, 0x06, 40, 20, 10].map(write), STOP);
  expect(results.slice(1, 6).map(({ ack }) => ack)).toEqual([true, true, true, false, false]);
  expect(await bench.fields('pic')).toMatchObject({ VG: 40, PK: 0, SP: 0 });
});

describe('a flipped bit', () => {
  test('in a write reaches the register', async () => {
    const bench = await withFault({ kind: 'flip-bit', device: 'pic', register: 'VG', bit: 4 });
    await bench.write(0x20, [0x05, 1, 1]);
    expect(await bench.fields('pic')).toMatchObject({ NL: 1, VG: 17 });
  });

  test('in a read reaches the master, and the chip clears the flag that it really sent', async () => {
    const bench = await withFault({ kind: 'flip-bit', direction: 'read', count: 1 });
    expect([await bench.read(0x20, 1), await bench.read(0x20, 1)]).toEqual([[0x04], [0x04]]);
  });

  test('in an address makes the chip miss it', async () => {
    expect(await (await withFault({ kind: 'flip-bit', byte: 0, bit: 2, count: 1 })).probes(0x20, 2)).toEqual([
      false,
      true,
    ]);
  });

  test.each([7, 6, 2, 0])('at bit %i shows on SDA before the clock, where bit-banging firmware looks', (bit) => {
    const tv = rig({ faults: [{ kind: 'flip-bit', direction: 'read', nth: 2, bit }] });
    const bitBang = () => {
      let { sdaLow } = tv.request({ ops: [START, write(0x41)] });
      let byte = 0;
      for (let count = 0; count < 8; count++) {
        byte = (byte << 1) | (sdaLow ? 0 : 1);
        ({ sdaLow } = tv.request({ ops: [clock()] }));
      }
      tv.ops(clock(), STOP);
      return byte;
    };
    expect([bitBang(), bitBang(), bitBang()]).toEqual([0x05, 0x04 ^ (1 << bit), 0x04]);
  });
});

describe('a stretched clock', () => {
  test('holds SCL after the ACK, and only takes time', async () => {
    const bench = await withFault({ kind: 'stretch-clock', device: 'pic', byte: 0, stretchNs: '3ms' });
    await bench.ops(START, write(0x41));
    expect((await bench.state()).bus.scl).toBe(0);
    expect(await bench.ops(read(false), STOP)).toEqual([{ byte: 5 }, {}]);
    expect(await bench.now()).toBe(3 * MS + 200 * US);
  });

  test("is a time-out when it outlasts the master's patience", async () => {
    const bench = await withFault({ kind: 'stretch-clock', stretchNs: '30ms', count: 1 });
    await bench.hello({ timeoutNs: '25ms' });
    await expect(bench.write(0x20, [0x06, 40])).rejects.toMatchObject({ kind: 'timeout' });
    expect([await bench.now(), (await bench.fields('pic')).VG]).toEqual([25 * MS + 190 * US, 32]);
    await bench.write(0x20, [0x06, 40]);
    expect((await bench.fields('pic')).VG).toBe(40);
  });
});

describe('a held line', () => {
  test('SDA: no START, whatever the clocks, until it is lifted', async () => {
    const bench = await remoteBench();
    const id = await bench.inject({ kind: 'hold-sda' });
    expect((await bench.ops(...Array(20).fill(clock()), START)).slice(-2)).toEqual([{ sda: 0 }, { error: 'bus-busy' }]);
    await bench.lift(id);
    expect(await bench.read(0x20, 1)).toEqual([5]);
  });

  test('SDA: with `clocks`, recovery frees it', async () => {
    const bench = await withFault({ kind: 'hold-sda', clocks: 3 });
    expect(await bench.ops(clock(), clock(), clock(), clock())).toEqual([
      { sda: 0 },
      { sda: 0 },
      { sda: 0 },
      { sda: 1 },
    ]);
    expect(await bench.faults()).toMatchObject([{ state: 'done', hits: 1 }]);
  });

  test('SDA: from a byte on, a read gives zeros and its STOP fails', async () => {
    const bench = await withFault({ kind: 'hold-sda', device: 'hist', byte: 1 });
    expect(await bench.ops(START, write(0xd1), read(false), STOP)).toEqual([
      {},
      { ack: true },
      { byte: 0 },
      { error: 'bus-busy' },
    ]);
  });

  test('SCL: a second of waiting, then a time-out; a shorter hold is waited out', async () => {
    const bench = await withFault({ kind: 'hold-scl', durationNs: '1500ms' });
    await expect(bench.read(0x20, 1)).rejects.toMatchObject({ kind: 'timeout' });
    expect(await bench.now()).toBe(1000 * MS);
    expect([await bench.read(0x20, 1), await bench.now()]).toEqual([[5], 1500 * MS + 200 * US]);
  });
});

test('lost arbitration takes the bus away, and a retry works', async () => {
  const bench = await withFault({ kind: 'lose-arbitration', count: 1 });
  expect(await bench.ops(START, write(0x40), write(0x06))).toEqual([{}, { error: 'arbitration-lost' }]);
  await bench.inject({ kind: 'lose-arbitration', device: 'pic', register: 'PK', count: 1 });
  await expect(bench.write(0x20, [0x06, 40, 20])).rejects.toMatchObject({ kind: 'arbitration-lost' });
  expect(await bench.fields('pic')).toMatchObject({ VG: 40, PK: 0 });
  await bench.write(0x20, [0x07, 20]);
  expect((await bench.fields('pic')).PK).toBe(20);
});

describe('a master reset', () => {
  async function recover(bench) {
    let clocks = 0;
    for (; (await bench.state()).bus.sda === 0; clocks++) await bench.ops(clock());
    expect(await bench.ops(START, STOP)).toEqual([{}, {}]);
    return clocks;
  }

  test('in mid-read leaves the chip on SDA, for any master, until a proper recovery', async () => {
    const bench = await withFault({ kind: 'master-reset', direction: 'read' });
    await expect(bench.read(0x20, 5)).rejects.toMatchObject({ kind: 'master-reset' });
    const reborn = await connect(bench.url);
    await expect(reborn.read(0x20, 1)).rejects.toThrow('holds SDA low');
    // Status is 00000101: bits 4 and 3 are zeros.
    expect(await recover(bench)).toBe(2);
    expect(await reborn.read(0x20, 1)).toEqual([0x04]);
    await reborn.close();
  });

  test('in mid-write: a proper recovery stores nothing, and nine blind clocks store a byte padded with ones', async () => {
    const interrupted = async () => {
      const bench = await withFault({ kind: 'master-reset', device: 'pic', register: 'PK', bit: 3 });
      await expect(bench.write(0x20, [0x07, 0b010000])).rejects.toMatchObject({ kind: 'master-reset' });
      return bench;
    };
    const careful = await interrupted();
    expect([await recover(careful), (await careful.fields('pic')).PK]).toEqual([0, 0]);
    const blind = await interrupted();
    await blind.ops(...Array(9).fill(clock()), STOP);
    expect((await blind.fields('pic')).PK).toBe(0b011111);
  });

  test('at the ACK leaves the chip holding it', async () => {
    const bench = await withFault({ kind: 'master-reset', direction: 'write', byte: 1, bit: 'ack' });
    await expect(bench.write(0x20, [0x07, 1])).rejects.toMatchObject({ kind: 'master-reset' });
    expect(await recover(bench)).toBe(1);
  });
});

test('stretches cannot take a request past the limit on its time', () => {
  const tv = rig({ devices: { hist: { type: 'tda9170' } }, faults: [{ kind: 'stretch-clock', stretchNs: '4h' }] });
  tv.request({ hello: { timeoutNs: '5h' } });
  expect(() => tv.read(0x68, 1000)).toThrow('longer than one request may take');
  expect(Math.round(tv.now() / 3600e9)).toBe(6);
});

test.each([
  [{ byte: 0 }, [START, ...bitsOf(0x40).map(clock)]],
  [{ byte: 1, bit: 'ack' }, [START, write(0x40), ...bitsOf(0x06).map(clock)]],
  [{ byte: 1, bit: 5 }, [START, write(0x41), clock(), clock()]],
])('a power cut at %j lets go of SDA before bit-banging firmware looks at it', (aim, ops) => {
  const sdaLow = (faults) => rig({ faults }).request({ ops }).sdaLow;
  expect([sdaLow([]), sdaLow([{ kind: 'power-off', device: 'pic', ...aim }])]).toEqual([true, false]);
});
