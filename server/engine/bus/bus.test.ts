import { describe, expect, test } from 'vitest';
import { bitsOf, clock, MS, picRig, read, rig, START, STOP, US, wait, write } from '../../../test/support/rig.ts';
import { Connection } from '../connection.ts';

const BUSY = { error: 'bus-busy' };

describe('addressing', () => {
  test("only the addresses of the board's chips are ACKed; the general call is not", () => {
    const tv = rig();
    const all = Array.from({ length: 128 }, (_, address) => address);
    expect(all.filter((address) => tv.ops(START, write(address << 1), STOP)[1].ack)).toEqual([
      0x20, 0x24, 0x38, 0x48, 0x68,
    ]);
  });

  test('without a START nobody listens', () => {
    expect(rig().ops(write(0x40), read(false))).toEqual([{ ack: false }, { byte: 0xff }]);
  });

  test('after a NACKed address, data is NACKed and reads give 0xFF', () => {
    const results = rig().ops(START, write(0x42), write(0x40), START, write(0x43), read(false));
    expect(results).toEqual([{}, { ack: false }, { ack: false }, {}, { ack: false }, { byte: 0xff }]);
  });

  test('a repeated START can turn to another chip', () => {
    const tv = rig();
    expect(tv.transfer({ address: 0x20, write: [0x06, 40] }, { address: 0x68, read: 1 })).toEqual([[0x01]]);
    expect(tv.fields('pic').VG).toBe(40);
  });

  test('a chip powered up after the START has missed it', () => {
    const tv = rig();
    tv.ops(START);
    tv.power('pic', 'cycle');
    expect(tv.ops(write(0x40))).toEqual([{ ack: false }]);
  });

  test.each([
    [0x40, 'no chip at 0x40. pic (TDA9178) is at 0x20; 0x40 is its 8-bit spelling'],
    [0x50, '0xD0 is its 8-bit spelling, which is 0x50 without its top bit'],
    [0x34, 'hist (TDA9170) is at 0x68 (8-bit 0xD0); shift its 7-bit address left'],
    [0x0b, 'The board has pic at 0x20 (8-bit 0x40), hist at 0x68 (8-bit 0xD0)'],
  ])('a transfer to %i says what was probably meant', (address, message) => {
    expect(() => rig().read(address, 1)).toThrow(message);
  });

  test('a NACK ends a whole transfer at once, with a STOP, and keeps what was read', () => {
    const tv = rig();
    const events = tv.watch('start', 'byte', 'stop');
    const messages = [
      { address: 0x68, read: 1 },
      { address: 0x21, write: [1, 2] },
      { address: 0x20, read: 1 },
    ];
    expect(tv.ops({ op: 'transfer', messages })).toEqual([{ error: 'address-nack', reads: [[0x01]] }]);
    expect(events.map(({ kind }) => kind)).toEqual(['start', 'byte', 'byte', 'start', 'byte', 'stop']);
  });
});

describe('wire time', () => {
  test.each([
    [100_000, 10 * US],
    [400_000, 2500],
  ])('at %i Hz a START, a clock and a STOP take one bit, and a byte nine', (speedHz, bitNs) => {
    const tv = rig({ bus: { speedHz } });
    const times = [START, write(0x40), START, write(0x41), read(false), clock(), STOP].map(
      (op) => tv.request({ ops: [op] }).timeNs / bitNs,
    );
    expect(times).toEqual([1, 10, 11, 20, 29, 30, 31]);
  });

  test('an operation that fails takes no time and ends the list', () => {
    const tv = rig();
    expect(tv.ops(START, write(0x41), START, wait(MS))).toEqual([{}, { ack: true }, BUSY]);
    expect(tv.now()).toBe(100 * US);
  });
});

describe('wired-AND', () => {
  const twins = () =>
    rig({ devices: { a: { type: 'tda9178', pins: { ADEXT1: 2 } }, b: { type: 'tda9178', pins: { ADEXT1: 0.7 } } } });

  test('two chips at one address both take a write, and a read is the AND of theirs', () => {
    const tv = twins();
    tv.write(0x20, 0x07, 9);
    expect([tv.fields('a').PK, tv.fields('b').PK]).toEqual([9, 9]);
    tv.pins('a', { ADEXT1: 1.6 });
    tv.until(25 * MS);
    // 1.6 V is 50, 110010; 0.7 V is 22, 010110.
    expect(tv.read(0x20, 3)[2]).toBe(0x40 | 0b010010);
  });

  test('one of them losing power leaves the other driving', () => {
    const tv = twins();
    tv.until(5 * MS);
    tv.ops(START, write(0x41), read(true), read(true));
    tv.power('b', 'off');
    expect(tv.ops(read(false))).toEqual([{ byte: 0x7f }]);
  });

  test("a master's 0 wins over a chip's 1", () => {
    const tv = picRig({ readings: { undefinedBits: 'ones' } });
    expect(tv.ops(START, write(0x41), clock(0), clock(1)).slice(2)).toEqual([{ sda: 0 }, { sda: 1 }]);
  });
});

describe('a chip holding SDA', () => {
  test('ACKing the last byte leaves SDA low, until clocks bring the chip to a 1 or to the ACK', () => {
    const tv = rig();
    const { results, message, sdaLow } = tv.request({ ops: [START, write(0x41), read(true), STOP] });
    expect([results.at(-1), sdaLow, tv.state().bus.sda]).toEqual([BUSY, true, 0]);
    expect(message).toMatch(/pic \(TDA9178\) holds SDA low/);
    // The noise byte is all zeros so far.
    for (let pulse = 0; pulse < 7; pulse++) expect(tv.ops(clock(), START)).toEqual([{ sda: 0 }, BUSY]);
    expect(tv.ops(clock(), STOP)).toEqual([{ sda: 0 }, {}]);
  });

  test('a STOP works after an ACK if the next bit is a 1', () => {
    expect(rig().ops(START, write(0xd1), read(true), STOP).at(-1)).toEqual({});
  });

  test('a STOP straight after a read address works, and consumes nothing', () => {
    const tv = rig();
    expect(tv.ops(START, write(0x41), STOP)).toEqual([{}, { ack: true }, {}]);
    expect(tv.read(0x20, 1)).toEqual([0x05]);
  });

  test('a chip that is ACKing holds SDA, and takes the byte only at that ninth clock', () => {
    const tv = rig();
    tv.ops(START, write(0x40), write(0x06), ...bitsOf(40).map(clock));
    expect([tv.ops(STOP), tv.fields('pic').VG]).toEqual([[BUSY], 32]);
    expect([tv.ops(clock()), tv.fields('pic').VG]).toEqual([[{ sda: 0 }], 40]);
  });

  test('a STOP in mid-byte drops the byte, while blind clocks pad it with ones', () => {
    const begun = [START, write(0x40), write(0x07), clock(0), clock(0), clock(0), clock(1), clock(0)];
    const stopped = rig();
    stopped.ops(...begun, STOP);
    expect(stopped.fields('pic').PK).toBe(0);
    const blind = rig();
    blind.ops(...begun, ...Array(9).fill(clock()), STOP);
    expect(blind.fields('pic').PK).toBe(0b010111);
  });

  test('a power cut lets go of SDA, and the rest of the byte reads as ones', () => {
    const tv = rig();
    tv.bench.clock.at(135 * US, () => tv.power('pic', 'off'));
    expect(tv.ops(START, write(0x41), read(true), read(false)).slice(2)).toEqual([{ byte: 0x0f }, { byte: 0xff }]);
  });

  test('a bridge that asks for it has the bus clocked free', () => {
    const tv = rig();
    tv.request({ hello: { recoverBus: true } });
    expect(tv.ops(START, write(0x41), read(true), STOP).at(-1)).toEqual({});
    expect(tv.now()).toBe((1 + 9 + 9 + 8 + 1) * 10 * US);
  });
});

describe("a bridge that cannot see the master's ACK", () => {
  test('may read on, START or STOP freely', () => {
    const results = rig().ops(START, write(0x41), read(), read(), START, write(0x41), read(), STOP);
    expect(results).toEqual([{}, { ack: true }, { byte: 5 }, { byte: 0 }, {}, { ack: true }, { byte: 4 }, {}]);
  });

  test('can report it with the next operation', () => {
    const after = (op) => rig().ops(START, write(0x41), read(), op).at(-1);
    expect(after({ ...read(), previousAck: false })).toEqual({ byte: 0xff });
    expect(after({ ...STOP, previousAck: false })).toEqual({});
    expect(after({ ...STOP, previousAck: true })).toEqual(BUSY);
  });
});

describe('ownership', () => {
  test('a connection owns the bus from its START to its STOP', () => {
    const tv = rig();
    const other = new Connection(tv.bench, () => {});
    tv.ops(START, write(0x40));
    for (const op of [START, write(1), read(), clock(), STOP])
      expect(other.handle({ ops: [op] }).results).toEqual([BUSY]);
    expect(tv.call('transfer', { messages: [{ address: 0x68, read: 1 }] })).toMatchObject(BUSY);
    tv.ops(STOP);
    expect(other.handle({ ops: [START] }).results).toEqual([{}]);
  });

  test('a master that vanishes leaves the chip where it was', () => {
    const tv = rig();
    tv.ops(START, write(0x41), clock());
    tv.connection.close();
    const { results, message } = tv.call('bus', { ops: [START] });
    expect([results, message]).toEqual([[BUSY], expect.stringContaining('holds SDA low')]);
  });

  test('one-off requests can carry on a transfer between them', () => {
    const tv = rig();
    for (const op of [START, write(0x40), write(0x06), write(41), STOP]) tv.call('bus', { ops: [op] });
    expect(tv.fields('pic').VG).toBe(41);
  });
});

describe('timestamps', () => {
  const PROBE = [START, write(0x40), STOP];

  test('a stamp moves the bench forward, never back', () => {
    const tv = rig();
    expect([5 * MS, 2 * MS].map((timeNs) => tv.request({ timeNs }).timeNs)).toEqual([5 * MS, 5 * MS]);
  });

  test('a pause between transfers is kept whole where the controller takes no time', () => {
    const tv = rig();
    expect(tv.request({ timeNs: MS, ops: PROBE }).timeNs).toBe(MS + 110 * US);
    expect(tv.request({ timeNs: MS + 50 * US }).timeNs).toBe(MS + 160 * US);
  });

  test('wire time is not counted twice where firmware bit-bangs', () => {
    const tv = rig();
    const stamps = [0, 10 * US, 100 * US];
    for (const [index, op] of PROBE.entries()) tv.request({ timeNs: stamps[index], ops: [op] });
    expect(tv.now()).toBe(110 * US);
  });

  test("a hello ties a newcomer's clock to an old bench", () => {
    const tv = rig();
    tv.until(900 * MS);
    tv.request({ timeNs: 0, hello: {} });
    expect(tv.request({ timeNs: MS }).timeNs).toBe(901 * MS);
  });
});
