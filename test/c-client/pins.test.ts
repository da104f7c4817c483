import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Master } from '../../server/engine/bus/master.ts';
import { Run } from '../../server/engine/bus/run.ts';
import { CC } from '../support/c.ts';
import { describeWith } from '../support/tools.ts';
import { bitBang } from './bit-bang.ts';
import { hex, joined, messageWords, OK, onBench } from './session.ts';

/** Leaves the TDA9178 in mid-read, as a master that is reset does, after `clocks` pulses of its read address. */
function abandonRead(bench, clocks) {
  const master = new Master(bench);
  const levels = [0, 1, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0].slice(0, clocks);
  new Run(master, [{ op: 'start' }, ...levels.map((sda) => ({ op: 'clock', sda }))]).proceed();
  master.release();
}

describeWith([CC], 'bit-banging in C', () => {
  test('reads the power-on status, and makes no stray clock', async () => {
    const { c, bench, traffic } = await onBench('client');
    await c('set_scl 1');
    await c('set_sda 1');
    expect(await bitBang(c).transfer([{ address: 0x20, read: 1 }])).toEqual([[0x05]]);
    await c('set_scl 0');
    expect(traffic.join(' ')).toBe('start 41+ 05- stop');
    expect(await c('get_scl')).toEqual({ level: 0 });
    // START, 18 clocks and STOP, and the firmware's wait between its START and its first bit.
    expect(bench.clock.nowNs).toBe(205_000);
  });

  test('gives the same traffic, bytes and settings as whole transfers', async () => {
    const board = { video: { sandcastle: false } };
    const [banged, whole] = [await onBench('client', board), await onBench('client', board)];
    const address = fc.constantFrom(0x20, 0x68, 0x20, 0x68, 0x21);
    const message = fc.oneof(
      fc.record({ address, read: fc.integer({ min: 1, max: 6 }) }),
      fc.record({ address, write: fc.tuple(fc.nat(11), fc.array(fc.nat(255), { maxLength: 3 })).map((x) => x.flat()) }),
    );
    const property = fc.asyncProperty(fc.array(message, { minLength: 1, maxLength: 3 }), async (messages) => {
      const { reads = [] } = await whole.c(`transfer ${messages.length} ${messages.map(messageWords).join(' ')}`);
      const completed = reads.map(({ data }) => data).filter((data) => !data.startsWith('ee'));
      expect((await bitBang(banged.c, 0).transfer(messages)).map(hex)).toEqual(completed);
      expect(banged.traffic).toEqual(whole.traffic);
      expect(banged.bench.state()).toEqual({ ...whole.bench.state(), id: banged.bench.id });
    });
    await fc.assert(property, { seed: 2, numRuns: 20, endOnFailure: true });
    expect(whole.traffic).toEqual(expect.arrayContaining(['40+', '41+', 'd0+', 'd1+', '42-']));
  });

  test.each([
    [0, 90_000],
    [1000, 90_000],
    [5000, 90_000],
    [20_000, 360_000],
  ])('with half-bit delays of %i ns takes %i ns a byte: the longer of those and the wire', async (halfBitNs, ns) => {
    const { c, bench } = await onBench('client');
    const master = bitBang(c, halfBitNs);
    await master.start();
    await master.write(0x40);
    const beforeNs = bench.clock.nowNs;
    await master.write(0x00);
    expect(bench.clock.nowNs - beforeNs).toBe(ns);
  });

  test('lets a long sleep in mid-transfer pass, however far the wire has run ahead of the delays', async () => {
    const { c, bench } = await onBench('client');
    const master = bitBang(c, 0);
    await master.start();
    for (const byte of [0x40, 0x00, 0x00]) await master.write(byte);
    await c('sleep 200000');
    expect(await c('now')).toEqual({ ns: 280_000 + 200_000 });
    await master.stop();
    expect(bench.clock.nowNs).toBe(480_000);
  });

  test('never shortens a pause after a STOP, or before an operation of another kind', async () => {
    const { c, bench } = await onBench('client');
    const master = bitBang(c, 0);
    await master.transfer([{ address: 0x20 }]);
    await c('sleep 3');
    await master.start();
    expect(bench.clock.nowNs).toBe(120_003);
    await c('sleep 4');
    expect(await c('write_byte 0x40')).toEqual({ status: OK });
    expect(bench.clock.nowNs).toBe(210_007);
  });

  test.each([
    ['its ACK, before the five zeros of status 0x05', 8, 6],
    ['the first bit of status', 9, 5],
    ['the last zero of status', 15, 1],
    ['the first bit of a byte of zeros', 18, 8],
  ])('frees a chip that was left at %s, in as many pulses as on hardware', async (_, clocks, pulses) => {
    const { c, bench } = await onBench('client');
    abandonRead(bench, clocks);
    const master = bitBang(c);
    expect(await master.recover()).toBe(pulses);
    expect(await master.transfer([{ address: 0x68, read: 1 }])).toEqual([[0x01]]);
  });

  test('frees a bus on which whole transfers fail, or that stuck after its own STOP', async () => {
    const { c, bench } = await onBench('client');
    const master = bitBang(c);
    await master.transfer([{ address: 0x68 }]);
    abandonRead(bench, 9);
    expect(await master.recover()).toBe(5);
    await master.steps('set_sda 0', 'set_sda 1');
    abandonRead(bench, 9);
    expect((await c('read 0x68 1')).error).toContain('holds SDA low');
    expect(await master.recover()).toBe(5);
    expect(await c('read 0x68 1')).toEqual({ status: OK, data: '01' });
  });

  test('makes only a clock of a START or STOP while a chip holds SDA', async () => {
    const { c, bench, traffic } = await onBench('client');
    const master = bitBang(c);
    abandonRead(bench, 9);
    await master.start();
    await master.stop();
    expect(await master.sda()).toBe(0);
    await c('set_scl 0');
    let rest = '';
    for (let count = 0; count < 7; count++) rest += await master.bit(1);
    expect(rest).toBe('0001011');
    expect(traffic.join(' ')).toBe('start 41+ 05-');
  });

  test("reads SDA as the AND of its own level and the chips'", async () => {
    const { c, bench } = await onBench('client');
    const master = bitBang(c);
    expect([await master.sda(), (await c('get_scl')).level]).toEqual([1, 1]);
    abandonRead(bench, 9);
    expect(await master.sda()).toBe(0);
    bench.device('pic').power('off');
    expect(await master.sda()).toBe(1);
    await c('set_sda 0');
    expect(await master.sda()).toBe(0);
  });

  test('lets time pass for a loop that does nothing but watch a line', async () => {
    const { c, bench } = await onBench('client');
    abandonRead(bench, 9);
    bench.clock.at(bench.clock.nowNs + 30_000, () => bench.device('pic').power('off'));
    let looks = 1;
    while (looks < 100 && (await c('get_sda')).level === 0) looks++;
    expect(looks).toBe(8 + 30);
  });

  test('does not get onto a bus that another master owns', async () => {
    const { c, url, traffic } = await onBench('client');
    await (await joined('client', url))('start');
    expect(await bitBang(c).transfer([{ address: 0x20, read: 1 }])).toEqual([]);
    expect((await c('error')).error).toContain('another master');
    expect(traffic).toEqual(['start']);
  });
});
