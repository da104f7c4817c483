import { describe, expect, test } from 'vitest';
import { Connection } from '../../server/engine/connection.ts';
import { MS } from '../support/rig.ts';
import { verdictOf, watched } from './support.ts';

const afterWrite = (address, bytes, board = {}) => verdictOf((tv) => tv.attempt({ address, write: bytes }), board);
const FLIP = (register, bit, device = 'pic') => ({ faults: [{ kind: 'flip-bit', device, register, bit }] });

test('subaddress-before-read is found with a STOP between or without, but not after a real write or subaddress 0', () => {
  const FOUND = ['warning subaddress-before-read'];
  const joined = (write) => verdictOf((tv) => tv.transfer({ address: 0x20, write }, { address: 0x20, read: 1 }));
  expect(joined([0x02])).toEqual(FOUND);
  expect(verdictOf((tv) => [tv.write(0x20, 0x06), tv.read(0x20, 1)])).toEqual(FOUND);
  expect([joined([0x06, 40]), joined([0x00]), joined([])]).toEqual([[], [], []]);
});

test.each([
  { kind: 'nack-data', byte: 2 },
  { kind: 'power-cycle', device: 'pic', byte: 2 },
  { kind: 'master-reset', byte: 2 },
  { kind: 'flip-bit', byte: 2, count: 1 },
  { kind: 'lose-arbitration', byte: 2 },
  { kind: 'hold-scl', byte: 2, durationNs: '1100ms' },
])('subaddress-before-read is not found where %j cut a write short', (fault) => {
  const script = (tv) => {
    tv.attempt({ address: 0x20, write: [0x06, 40] });
    tv.read(0x20, 1);
  };
  expect(verdictOf(script, { faults: [fault] })).toEqual([]);
});

test('read-past-end is found from the first byte too many, unless the bridge reads ahead', () => {
  const reading = (address, count, hello = undefined) => verdictOf((tv) => tv.read(address, count), {}, hello);
  expect([reading(0x20, 5), reading(0x68, 1), reading(0x20, 6, { limitations: ['read-length'] })]).toEqual([
    [],
    [],
    [],
  ]);
  expect([reading(0x20, 6), reading(0x68, 9)]).toEqual([['error read-past-end'], ['error read-past-end']]);
});

test.each(['ignore', 'nack', 'wrap'])(
  'write-past-end is found by subaddress and by auto-increment (%s)',
  (writePastEnd) => {
    const board = { devices: { pic: { type: 'tda9178', readings: { writePastEnd } } } };
    expect(afterWrite(0x20, [0x0a, 1], board)).toEqual([]);
    expect(afterWrite(0x20, [0x0a, 1, 1], board)).toEqual(['error write-past-end']);
    expect(afterWrite(0x20, [0x0b, 1], board)).toEqual(['error write-past-end']);
  },
);

test('reserved-bit is found in exactly the bits that the TDA9178 prints as 0', () => {
  const found = (subaddress) =>
    [7, 6, 5, 4, 3, 2, 1, 0].filter((bit) => afterWrite(0x20, [subaddress, 1 << bit]).includes('error reserved-bit'));
  expect([0, 1, 2, 3].map(found)).toEqual([[1], [7, 6, 3], [], [7, 6]]);
  expect(afterWrite(0x68, [0x00, 0xe1])).toEqual([]);
  expect(afterWrite(0x20, [0x00, 0x01], FLIP('CONTROL1', 1))).toEqual([]);
});

test("dac-range is an error on the TDA9178, and a warning in the TDA9170's don't-care bits", () => {
  expect([afterWrite(0x20, [0x07, 63]), afterWrite(0x20, [0x07, 64])]).toEqual([[], ['error dac-range']]);
  expect([afterWrite(0x68, [0, 1, 63]), afterWrite(0x68, [0, 1, 64])]).toEqual([[], ['warning dac-range']]);
  expect(afterWrite(0x20, [0x07, 63], FLIP('PK', 7))).toEqual([]);
});

describe('settings-not-restored', () => {
  const LOST = ['warning settings-not-restored'];
  const afterCut = (then, board = {}) =>
    verdictOf((tv) => {
      tv.write(0x20, 0x05, 0, 40, 20);
      tv.power('pic', 'cycle');
      then(tv);
    }, board);

  test('is found when the flag was read and a setting is still missing, and names it', () => {
    const tv = watched();
    tv.write(0x68, 0x00, 0x01, 40);
    tv.power('hist', 'cycle');
    tv.read(0x68, 1);
    tv.write(0x68, 0x00, 0x01);
    expect(tv.verdict()).toEqual(LOST);
    expect(tv.findings()[0].message).toMatch(/later VG had not been written again.*POR/);
    expect(afterCut((each) => each.read(0x20, 1))).toEqual(LOST);
  });

  test('is not found at first boot, after a reload, or when the reload came before the flag was read', () => {
    expect(verdictOf((tv) => tv.read(0x20, 1))).toEqual([]);
    expect(afterCut((tv) => [tv.read(0x20, 1), tv.advance(400 * MS), tv.write(0x20, 0x06, 41, 20)])).toEqual([]);
    expect(afterCut((tv) => [tv.write(0x20, 0x06, 40, 20), tv.read(0x20, 1)])).toEqual([]);
  });

  test.each([
    { kind: 'nack-address', device: 'hist' },
    { kind: 'slow-start', device: 'hist', delayNs: '1h' },
    { kind: 'flip-bit', device: 'hist' },
    { kind: 'lose-arbitration', device: 'hist', byte: 1 },
    { kind: 'stretch-clock', stretchNs: '10us' },
  ])('is still found under %j, which does not keep the firmware from that chip', (fault) => {
    const tv = watched({ faults: [fault] });
    tv.write(0x20, 0x06, 40);
    tv.power('pic', 'cycle');
    for (let poll = 0; poll < 10; poll++)
      [tv.read(0x20, 1), tv.attempt({ address: 0x68, write: [0, 0] }), tv.advance(100 * MS)];
    expect(tv.findings()).toMatchObject([{ rule: 'settings-not-restored' }]);
  });

  test('is still found across short-lived programs, and when another client leaves', () => {
    const visit = (tv, ns) => {
      const client = new Connection(tv.bench, () => {});
      client.handle({
        ops: [
          { op: 'transfer', messages: [{ address: 0x20, read: 1 }] },
          { op: 'advance', ns },
        ],
      });
      return client;
    };
    expect(afterCut((tv) => [1, 2].map(() => visit(tv, 400 * MS).close()))).toEqual(LOST);
    const bystander = (tv) => {
      const client = visit(tv, 0);
      tv.write(0x20, 0x06, 40);
      tv.power('pic', 'cycle');
      tv.read(0x20, 1);
      client.close();
    };
    expect(verdictOf(bystander)).toEqual(LOST);
  });

  test('is not found when the read that carried the flag failed', () => {
    const faults = [{ kind: 'stretch-clock', device: 'pic', register: 'ND', stretchNs: '1500ms' }];
    expect(afterCut((tv) => tv.attempt({ address: 0x20, read: 5 }), { faults })).toEqual([]);
  });

  test("follows the board's deadline", () => {
    const late = (tv) => [tv.read(0x20, 1), tv.advance(2000 * MS), tv.write(0x20, 0x06, 40, 20)];
    expect(afterCut(late)).toEqual(LOST);
    expect(afterCut(late, { rules: { 'settings-not-restored': { deadlineNs: '3s' } } })).toEqual([]);
  });

  test('is not found while a fault keeps the firmware out, or once the firmware has been stopped', () => {
    const keptOut = (tv) => {
      tv.read(0x20, 1);
      tv.inject({ kind: 'nack-data', durationNs: '2s' });
      while (tv.attempt({ address: 0x20, write: [0x06, 40, 20] }).error) tv.advance(50 * MS);
    };
    expect(afterCut(keptOut)).toEqual([]);
    expect(afterCut((tv) => [tv.read(0x20, 1), tv.inject({ kind: 'hold-sda' })])).toEqual([]);
    expect(afterCut((tv) => [tv.read(0x20, 1), tv.connection.close()])).toEqual([]);
    expect(afterCut((tv) => tv.read(0x20, 1), FLIP('STATUS', 0))).toEqual([]);
  });
});

describe('written-asleep', () => {
  test('is found when SLP stays 0', () => {
    expect([afterWrite(0x68, [0x01, 40]), afterWrite(0x68, [0x00, 0x12])]).toEqual([
      ['warning written-asleep'],
      ['warning written-asleep'],
    ]);
  });

  test('is not found when the chip is woken first or soon after, put to sleep, or kept asleep by a fault', () => {
    expect(afterWrite(0x68, [0x00, 0x01, 40])).toEqual([]);
    expect(verdictOf((tv) => [tv.write(0x68, 0x01, 40), tv.advance(100 * MS), tv.write(0x68, 0x00, 0x01)])).toEqual([]);
    expect(verdictOf((tv) => [tv.write(0x68, 0x00, 0x01, 40), tv.write(0x68, 0x00, 0x00)])).toEqual([]);
    const stuck = { kind: 'stuck-register-bit', device: 'hist', register: 'CONTROL', bit: 0, value: 0 };
    expect(afterWrite(0x68, [0x00, 0x01, 40], { faults: [stuck] })).toEqual([]);
    const spoiled = (tv) => [tv.write(0x68, 0x00, 0x01), tv.write(0x68, 0x01, 40)];
    expect(verdictOf(spoiled, FLIP('CONTROL', 0, 'hist'))).toEqual([]);
  });
});

describe('window-outruns-field', () => {
  const OUTRUNS = ['error window-outruns-field'];
  const window = (control, field, board = {}) => afterWrite(0x68, [0x00, control, 32, 0, 0, 0x2e, field], board);

  test('is found past line 312.5 in PAL and 262.5 in NTSC, in a user window only', () => {
    // 0x5F stops at 40 + 271 = 311, 0x6F at 317; 0x0D at 10 + 251 = 261, 0x1D at 267.
    expect([window(0x05, 0x5f), window(0x05, 0x6f), window(0x01, 0xff)]).toEqual([[], OUTRUNS, []]);
    const ntsc = { video: { standard: 'ntsc' } };
    expect([window(0x05, 0x0d, ntsc), window(0x05, 0x1d, ntsc)]).toEqual([[], OUTRUNS]);
  });

  test('is found when the standard changes and the firmware does not follow, but not when a fault changes it', () => {
    const palWindow = (then) => verdictOf((tv) => [tv.write(0x68, 0x00, 0x05, 32, 0, 0, 0x2e, 0x5f), then(tv)]);
    expect(palWindow((tv) => tv.video({ standard: 'ntsc' }))).toEqual(OUTRUNS);
    expect(
      palWindow((tv) => [tv.video({ standard: 'ntsc' }), tv.advance(100 * MS), tv.write(0x68, 0x05, 0x94)]),
    ).toEqual([]);
    expect(palWindow((tv) => tv.inject({ kind: 'standard-change', standard: 'ntsc' }))).toEqual([]);
  });
});

describe('fhs-mismatch', () => {
  const AT_ODDS = ['error fhs-mismatch'];
  const doubled = { video: { standard: 'pal-100' } };

  test('is found when FHS is written wrong, or never written at 2fH', () => {
    expect([
      afterWrite(0x20, [0, 0x11]),
      afterWrite(0x20, [0, 0x01], doubled),
      afterWrite(0x20, [6, 40], doubled),
    ]).toEqual([AT_ODDS, AT_ODDS, AT_ODDS]);
    expect(verdictOf((tv) => [tv.write(0x20, 0, 0x01), tv.video({ standard: 'ntsc-progressive' })])).toEqual(AT_ODDS);
  });

  test('is not found when it is right, set in time, set ahead of a change, or upset by a fault', () => {
    expect([afterWrite(0x20, [0, 0x01]), afterWrite(0x20, [0, 0x11], doubled)]).toEqual([[], []]);
    expect(verdictOf((tv) => tv.read(0x20, 5), doubled)).toEqual([]);
    expect(verdictOf((tv) => [tv.write(0x20, 6, 40), tv.advance(100 * MS), tv.write(0x20, 0, 0x11)], doubled)).toEqual(
      [],
    );
    expect(verdictOf((tv) => [tv.video({ standard: 'pal-100' }), tv.write(0x20, 0, 0x11)])).toEqual([]);
    expect(afterWrite(0x20, [0, 0x01], { faults: [{ kind: 'standard-change', standard: 'pal-100' }] })).toEqual([]);
    expect(afterWrite(0x20, [0, 0x11, 0], { ...doubled, ...FLIP('CONTROL1', 4) })).toEqual([]);
  });
});

test('firmware that looks for a cut only once a second is not blamed for what it writes meanwhile', () => {
  const tv = watched({ video: { standard: 'pal-100' } });
  for (let tick = 0; tick < 40; tick++) {
    if (tick % 10 === 0 && tv.read(0x20, 1)[0] & 1) tv.write(0x20, 0x00, 0x11);
    if (tick % 10 === 0 && tv.read(0x68, 1)[0] & 1) tv.write(0x68, 0x00, 0x01);
    if (tick === 11) for (const device of ['pic', 'hist']) tv.power(device, 'cycle');
    tv.write(0x20, 0x07, 20);
    tv.write(0x68, 0x01, 40);
    tv.advance(100 * MS);
  }
  expect(tv.verdict()).toEqual([]);
});

test('a window that fits the standard which a fault has brought is no finding', () => {
  const tv = watched({ video: { standard: 'ntsc' }, faults: [{ kind: 'standard-change', standard: 'pal' }] });
  tv.advance(50 * MS);
  tv.write(0x68, 0x00, 0x05, 32, 0, 0, 0x2e, 0x9a);
  expect(tv.verdict()).toEqual([]);
});
