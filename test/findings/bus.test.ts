import { describe, expect, test } from 'vitest';
import { remoteBench } from '../support/remote.ts';
import { bitsOf, clock, MS, read, START, STOP, US, wait, write } from '../support/rig.ts';
import { verdictOf, watched } from './support.ts';

const ofOps = (ops, board = {}, hello = undefined) => verdictOf((tv) => ops.map((op) => tv.ops(op)), board, hello);
const probe = (address, direction = 0) => [START, write((address << 1) | direction), STOP];
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
const asClocks = (byte, ack = 1) => [...bitsOf(byte), ack].map(clock);

test('a finding has its rule, severity, time, transfer and mend, and counts its repeats', async () => {
  const bench = await remoteBench();
  for (const value of [64, 70]) await bench.write(0x20, [0x06, value]);
  const expected = {
    rule: 'dac-range',
    severity: 'error',
    timeNs: 280 * US,
    device: 'pic',
    transfer: 'w2@0x20 0x06 0x40',
    message: '64 was written to VG of pic (TDA9178), which takes it as 0. Clamp the value to 63',
    count: 2,
  };
  expect(await bench.findings()).toEqual([expected]);
  expect((await bench.server.http('GET', `/benches/${bench.id}/findings`)).body).toEqual({ findings: [expected] });
});

describe("a board's rules", () => {
  test.each(['off', false, { enabled: false }])('%j turns one off, and no other', (setting) => {
    expect(verdictOf((tv) => tv.write(0x20, 0x03, 0xc0, 64), { rules: { 'dac-range': setting } })).toEqual([
      'error reserved-bit',
    ]);
  });

  test('an unknown rule, or a deadline for a rule with none, is refused', () => {
    expect(() => watched({ rules: { 'dac-rnage': 'off' } })).toThrow('did you mean "dac-range"?');
    expect(() => watched({ rules: { 'dac-range': { deadlineNs: '1s' } } })).toThrow('has no deadline');
    expect(() => watched({ rules: { 'dac-range': 'never' } })).toThrow('rules.dac-range: expected off, or');
  });
});

describe('address-spelling', () => {
  const SPELLING = ['warning address-spelling'];

  test.each([
    ['the 8-bit address as a 7-bit one', probe(0x40)],
    ['its write and its read spelling', [...probe(0x40), ...probe(0x41, 1), ...probe(0x40), ...probe(0x41, 1)]],
    ['0xD0 with its top bit lost', probe(0x50)],
    ['the 7-bit address unshifted on the wire', [START, write(0x68), STOP]],
    ['a slip after a scan', [...range(0x08, 0x77).flatMap((address) => probe(address)), ...probe(0x40)]],
  ])('is found in %s', (_, ops) => {
    expect(ofOps(ops)).toEqual(SPELLING);
  });

  test.each([
    ['the right addresses', [...probe(0x20), ...probe(0x68)]],
    ['an address that spells nothing', probe(0x0b)],
    ['the other straps', [...probe(0x70), ...probe(0x69)]],
    ['a whole scan', range(0x08, 0x77).flatMap((address) => probe(address))],
    [
      'a scan downwards',
      range(0x08, 0x77)
        .reverse()
        .flatMap((address) => probe(address)),
    ],
    [
      'a scan that starts at the spelling',
      range(0x40, 0x4f).flatMap((address) => [...probe(address), ...probe(address, 1)]),
    ],
    [
      'a search for an EEPROM by firmware that knows where the TDA9170 is',
      [...probe(0x50), ...probe(0x68), ...probe(0x50)],
    ],
  ])('is not found in %s', (_, ops) => {
    expect(ofOps(ops)).toEqual([]);
  });

  test('is not found where a fault flipped the address', () => {
    expect(ofOps(probe(0x00), { faults: [{ kind: 'flip-bit', byte: 0, bit: 7 }] })).toEqual([]);
  });
});

test('address-conflict needs two powered chips at the address that is used', () => {
  const board = { devices: { a: { type: 'tda9178' }, b: { type: 'tda9178' }, c: { type: 'tda9170' } } };
  expect(ofOps(probe(0x20), board)).toEqual(['error address-conflict']);
  expect(ofOps(probe(0x68), board)).toEqual([]);
  expect(ofOps(probe(0x20), { ...board, faults: [{ kind: 'power-off', device: 'b' }] })).toEqual([]);
});

test.each([
  [100_000, 0x68, []],
  [400_000, 0x20, []],
  [400_001, 0x20, ['error bus-too-fast']],
  [400_000, 0x68, ['warning bus-too-fast']],
  [1_000_000, 0x68, ['error bus-too-fast']],
])('bus-too-fast at %i Hz for address %i gives %j', (speedHz, address, verdict) => {
  expect(ofOps(probe(address), { bus: { speedHz } })).toEqual(verdict);
});

describe('last-byte-acked', () => {
  const ACKED = ['error last-byte-acked'];

  test('is found whether the STOP then fails, works, or is helped by the bridge', () => {
    expect(ofOps([START, write(0x41), read(true), STOP])).toEqual(ACKED);
    expect(ofOps([START, write(0xd1), read(true), STOP])).toEqual(ACKED);
    expect(ofOps([START, write(0x41), read(true), STOP], {}, { recoverBus: true })).toEqual(ACKED);
    expect(ofOps([START, write(0xd1), ...asClocks(0xff, 0), START, STOP])).toEqual(ACKED);
    expect(ofOps([START, write(0xd1), read(), { ...STOP, previousAck: true }])).toEqual(ACKED);
  });

  test('is not found after a NACK, an unseen answer, or firmware that was stopped', () => {
    expect(ofOps([START, write(0x41), read(true), read(false), STOP])).toEqual([]);
    expect(ofOps([START, write(0x41), read(), STOP])).toEqual([]);
    expect(ofOps([START, write(0x41), read(), { ...STOP, previousAck: false }])).toEqual([]);
    expect(ofOps([START, write(0xd1), read(true), STOP], {}, { limitations: ['master-ack'] })).toEqual([]);
    const stopped = (tv) => {
      tv.ops(START, write(0x41), read(true));
      tv.connection.close();
      tv.call('bus', { ops: [START] });
    };
    expect(verdictOf(stopped)).toEqual([]);
  });

  test.each([
    { kind: 'hold-sda', byte: 1, bit: 'ack', durationNs: '1ms' },
    { kind: 'master-reset', byte: 2, bit: 7 },
  ])('is not found where %j made it look so', (fault) => {
    const ops = [START, write(0x41), read(fault.byte === 2), ...(fault.byte === 2 ? [read(false)] : []), STOP];
    expect(ofOps(ops, { faults: [fault] })).toEqual([]);
  });
});

describe('data-after-nack', () => {
  const WENT_ON = ['error data-after-nack'];
  const faults = [{ kind: 'nack-data', byte: 1 }];

  test('is found after a NACK of the address, of data, or by the master itself, once a message', () => {
    const tv = watched();
    tv.ops(START, write(0x16), write(1), write(2), write(3), STOP);
    expect(tv.findings()).toMatchObject([{ rule: 'data-after-nack', count: 1, transfer: 'w1@0x0B 0x01' }]);
    expect(ofOps([START, write(0x17), read(false), STOP])).toEqual(WENT_ON);
    expect(ofOps([START, write(0x40), write(6), ...asClocks(40), STOP], { faults })).toEqual(WENT_ON);
    expect(ofOps([START, write(0x41), read(false), read(false), STOP])).toEqual(WENT_ON);
  });

  test('is not found in a STOP, a retry, recovery clocks, or behind a bridge that hides the NACK', () => {
    expect(
      ofOps([START, write(0x40), write(6), START, write(0x41), read(false), STOP], {
        faults: [{ ...faults[0], count: 1 }],
      }),
    ).toEqual([]);
    expect(ofOps([START, write(0x16), ...asClocks(0xff), STOP])).toEqual([]);
    expect(ofOps([START, write(0x16), write(1), STOP], {}, { limitations: ['address-nack'] })).toEqual([]);
    const cut = { faults: [{ kind: 'power-off', device: 'pic', byte: 1 }] };
    expect(ofOps([START, write(0x40), write(6), write(40), STOP], cut, { limitations: ['data-nack'] })).toEqual([]);
  });
});

test('missing-start is found in a byte on an idle bus, but not in clocks that clear it', () => {
  expect(ofOps([write(0x40)])).toEqual(['error missing-start']);
  expect(ofOps([write(0xff), ...asClocks(0xff), STOP])).toEqual([]);
});

describe('missing-stop', () => {
  const OPEN = [START, write(0x40), write(0x06), write(40)];
  const MISSING = ['error missing-stop'];

  test('is found at its deadline, which a board can set', () => {
    const tv = watched({ rules: { 'missing-stop': { deadlineNs: '7ms' } } });
    tv.ops(...OPEN, wait(7 * MS - 1));
    expect(tv.findings()).toEqual([]);
    tv.advance(1);
    expect(tv.findings()).toMatchObject([{ rule: 'missing-stop', device: 'pic', transfer: 'w2@0x20 0x06 0x28' }]);
  });

  test('is found in firmware that polls often and never sends one', () => {
    const polls = Array(30)
      .fill([START, write(0x41), read(false), wait(10 * MS)])
      .flat();
    expect(ofOps([...polls, STOP])).toEqual(MISSING);
  });

  test('is not found in a long transfer, a stretched one, a blind bridge, or firmware that was stopped', () => {
    expect(ofOps([...OPEN, wait(50 * MS), STOP])).toEqual([]);
    expect(
      ofOps([
        ...Array(2000)
          .fill([START, write(0x40)])
          .flat(),
        STOP,
      ]),
    ).toEqual([]);
    expect(ofOps([...OPEN, STOP], { faults: [{ kind: 'stretch-clock', stretchNs: '700ms' }] })).toEqual([]);
    expect(ofOps(OPEN, { faults: [{ kind: 'master-reset', byte: 2 }] })).toEqual([]);
    expect(ofOps(OPEN, {}, { limitations: ['stop'] })).toEqual([]);
    expect(verdictOf((tv) => [tv.ops(...OPEN), tv.connection.close()])).toEqual([]);
  });
});
