import { describe, expect, test } from 'vitest';
import { remoteBench } from '../support/remote.ts';
import { MS, read, START, STOP, write } from '../support/rig.ts';

const pic = (rest = {}) => ({ devices: { pic: { type: 'tda9178', ...rest } } });

describe('collision', () => {
  // Between two fields' slots, after every register has had a result.
  const SETTLED = 610 * MS;
  const board = { ...pic({ pins: { ADEXT1: 1, ADEXT2: 0, ADEXT3: 2 } }), video: { snrDb: 30 } };
  const TRUE_BYTES = [0x40 | 38, 0x40 | 32, 0x40, 0x7f];

  test.each(['ND', 'ADEXT1', 'ADEXT2', 'adext3'].map((name, place) => [name, place]))(
    'on %s gives DV = 0 and wrong data, once, and in that register alone',
    async (register, place) => {
      const bench = await remoteBench(board);
      await bench.advance(SETTLED);
      await bench.inject({ kind: 'collision', device: 'pic', register, count: 1 });
      const bytes = (await bench.read(0x20, 5)).slice(1);
      expect(bytes[place] & 0x40).toBe(0);
      expect(bytes[place] & 0x3f).not.toBe(TRUE_BYTES[place] & 0x3f);
      expect(bytes.with(place, TRUE_BYTES[place])).toEqual(TRUE_BYTES);
      expect((await bench.read(0x20, 5)).slice(1)).toEqual(TRUE_BYTES);
    },
  );

  test('differs from the true value even where stale data is the reading, and the input has just moved', async () => {
    const bench = await remoteBench(pic({ readings: { collisionData: 'stale' } }));
    await bench.advance(5 * MS);
    await bench.setPins('pic', { ADEXT1: 1 });
    await bench.inject({ kind: 'collision', device: 'pic', register: 'ADEXT1' });
    expect([0, 32]).not.toContain((await bench.read(0x20, 3))[2]);
  });

  test('is not spent on a read that stops short of the register', async () => {
    const bench = await remoteBench();
    await bench.inject({ kind: 'collision', device: 'pic', register: 'ADEXT1', count: 1 });
    await bench.ops(START, write(0x41), read(), read(), STOP);
    expect(await bench.hits()).toEqual([0]);
  });

  test('under dvHold: until-next, DV stays 0 up to the next conversion', async () => {
    const bench = await remoteBench(pic({ readings: { dvHold: 'until-next' } }));
    await bench.advance(5 * MS);
    await bench.inject({ kind: 'collision', register: 'ADEXT1', device: 'pic', count: 1 });
    await bench.read(0x20, 3);
    expect((await bench.read(0x20, 3))[2]).toBe(0x00);
    await bench.advance(20 * MS);
    expect((await bench.read(0x20, 3))[2]).toBe(0x40);
  });
});

describe('power', () => {
  test('a cut at a byte of a write NACKs it and loses the settings, until the fault is lifted', async () => {
    const bench = await remoteBench();
    const id = await bench.inject({ kind: 'power-off', device: 'pic', register: 'PK' });
    await expect(bench.write(0x20, [0x06, 40, 20])).rejects.toThrow('NACKed data byte 3');
    await bench.advance('1s');
    await expect(bench.read(0x20, 1)).rejects.toThrow('has no power');
    await bench.lift(id);
    expect([await bench.read(0x20, 1), (await bench.fields('pic')).VG]).toEqual([[0x05], 32]);
  });

  test('a cycle in the middle of a byte that is being read leaves ones on the wire, and PDD behind', async () => {
    const bench = await remoteBench();
    await bench.inject({ kind: 'power-cycle', device: 'pic', direction: 'read', byte: 2, bit: 3 });
    expect(await bench.read(0x20, 3)).toEqual([0x05, 0x0f, 0xff]);
    expect(await bench.read(0x20, 1)).toEqual([0x05]);
  });

  test('a cut at the address takes its ACK away', async () => {
    const bench = await remoteBench();
    await bench.inject({ kind: 'power-cycle', device: 'pic', byte: 0, nth: 2 });
    expect(await bench.probes(0x20, 3)).toEqual([true, false, true]);
  });

  test('a brown-out sets the flag, and leaves the registers to chance, by the seed', async () => {
    const after = async (seed) => {
      const bench = await remoteBench({ seed });
      await bench.read(0x20, 1);
      await bench.inject({ kind: 'brown-out', device: 'pic' });
      expect(await bench.probes(0x20, 1)).toEqual([false]);
      await bench.advance(MS);
      const { PDD, BT, NL, VG, PK } = await bench.fields('pic');
      expect(PDD).toBe(1);
      return [BT, NL, VG, PK];
    };
    expect(await after(1)).not.toEqual([0, 0, 32, 0]);
    expect(await after(1)).toEqual(await after(1));
    expect(await after(1)).not.toEqual(await after(2));
  });

  test("the end of a fault's cut does not switch on a chip that the test has switched off", async () => {
    const bench = await remoteBench();
    await bench.inject({ kind: 'power-cycle', device: 'pic', durationNs: '5ms' });
    await bench.power('pic', 'off');
    await bench.advance('10ms');
    expect(await bench.probes(0x20, 1)).toEqual([false]);
  });

  test("a slow start NACKs after every power-on, the board's first included", async () => {
    const bench = await remoteBench({ faults: [{ kind: 'slow-start', device: 'hist', delayNs: '30ms' }] });
    for (const onNs of [0, 100 * MS]) {
      await bench.until(onNs + 29 * MS);
      expect([await bench.probes(0x68, 1), await bench.probes(0x20, 1)]).toEqual([[false], [true]]);
      await bench.until(onNs + 30 * MS);
      expect(await bench.probes(0x68, 1)).toEqual([true]);
      await bench.until(onNs + 100 * MS);
      await bench.power('hist', 'cycle');
    }
  });
});

describe('register bits', () => {
  test('a flipped bit stays until the register is written', async () => {
    const bench = await remoteBench();
    await bench.inject({ kind: 'flip-register-bit', device: 'pic', register: 'VG', bit: 3 });
    expect((await bench.fields('pic')).VG).toBe(40);
    await bench.write(0x20, [0x06, 33]);
    expect((await bench.fields('pic')).VG).toBe(33);
  });

  test('a stuck control bit outlasts writes and power cycles', async () => {
    const bench = await remoteBench();
    const id = await bench.inject({ kind: 'stuck-register-bit', device: 'pic', register: 'VG', bit: 5, value: 0 });
    await bench.power('pic', 'cycle');
    expect((await bench.fields('pic')).VG).toBe(0);
    await bench.write(0x20, [0x06, 63]);
    expect((await bench.fields('pic')).VG).toBe(31);
    await bench.lift(id);
    await bench.write(0x20, [0x06, 63]);
    expect((await bench.fields('pic')).VG).toBe(63);
  });

  test('a stuck status bit shows in every read, for its duration', async () => {
    const bench = await remoteBench();
    await bench.inject({
      kind: 'stuck-register-bit',
      device: 'hist',
      register: 'STATUS',
      bit: 0,
      value: 1,
      durationNs: '1ms',
    });
    expect([await bench.read(0x68, 1), await bench.read(0x68, 1)]).toEqual([[1], [1]]);
    await bench.advance('1ms');
    expect(await bench.read(0x68, 1)).toEqual([0]);
  });
});

describe('video', () => {
  test.each([
    [{ kind: 'sandcastle-loss' }, { sandcastle: false }],
    [{ kind: 'noise-burst', snrDb: 25 }, { snrDb: 25 }],
    [{ kind: 'still-picture' }, { stillPicture: true }],
    [{ kind: 'standard-change', standard: 'secam' }, { standard: 'secam' }],
  ])('%j holds for its fields, and then gives back what the test has set meanwhile', async (fault, faulty) => {
    const bench = await remoteBench();
    await bench.inject({ ...fault, field: 3, durationNs: '40ms' });
    const during = [];
    for (let field = 0; field < 7; field++) {
      await bench.until(field * 20 * MS + MS);
      if (field === 3) await bench.setVideo({ snrDb: 40 });
      const { video } = await bench.state();
      if (Object.entries(faulty).every(([key, value]) => video[key] === value)) during.push(field);
    }
    expect(during).toEqual([3, 4]);
    expect((await bench.state()).video).toMatchObject({
      snrDb: 40,
      standard: 'pal',
      sandcastle: true,
      stillPicture: false,
    });
  });

  test('the chip feels them: noise, FM, and no conversions', async () => {
    const bench = await remoteBench({
      faults: [
        { kind: 'noise-burst', durationNs: '1s' },
        { kind: 'still-picture', field: 40 },
      ],
    });
    await bench.until(610 * MS);
    expect((await bench.read(0x20, 2))[1]).toBe(0x7f);
    await bench.inject({ kind: 'sandcastle-loss', field: 43 });
    await bench.until(850 * MS);
    await bench.setPins('pic', { ADEXT1: 2 });
    await bench.advance('100ms');
    expect((await bench.read(0x20, 3)).slice(1)).toEqual([0xff, 0x40]);
  });

  test('a burst shorter than a field still reaches one', async () => {
    const bench = await remoteBench({ faults: [{ kind: 'noise-burst', durationNs: 1 }] });
    const levels = [];
    await bench.subscribe(['video'], ({ timeNs, video }) => levels.push([timeNs / MS, video.snrDb]));
    await bench.advance('100ms');
    expect(levels).toEqual([
      [20, 20],
      [40, 45],
    ]);
  });
});

test('a register bit that is flipped at a byte outlasts that byte', async () => {
  const bench = await remoteBench({
    faults: [{ kind: 'flip-register-bit', device: 'pic', register: 'VG', bit: 0, direction: 'write', byte: 2 }],
  });
  await bench.write(0x20, [0x06, 40]);
  expect((await bench.fields('pic')).VG).toBe(41);
});

test('a later video fault is judged at its time, and scores only if it changes something', async () => {
  const change = (standard, atNs) => ({ kind: 'standard-change', standard, atNs });
  const bench = await remoteBench({ faults: [change('ntsc', '1s'), change('pal', '2s'), change('pal', '3s')] });
  await bench.advance('4s');
  expect(await bench.hits()).toEqual([1, 1, 0]);
});
