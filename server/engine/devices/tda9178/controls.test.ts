import { describe, expect, test } from 'vitest';
import { clock, MS, picRig, read, START, STOP, write } from '../../../../test/support/rig.ts';

// The datasheet's "Control functions" table, D7 first.
const TABLE = [
  'DEM VDC WLB FHS CFS LDH 0 AMS',
  '0 0 OSP WPO 0 CD2 CD1 CD0',
  'SGR WGR GGR DGR SSK WSK ASK DSK',
  '0 0 BON CTI CDS SBL GBL DBL',
  ...['BT', 'NL', 'VG', 'PK', 'SP', 'CR', 'LW'].map((dac) => `0 0 ${dac}5 ${dac}4 ${dac}3 ${dac}2 ${dac}1 ${dac}0`),
].map((row) => row.split(' '));
const CONTROLS = [...new Set(TABLE.flat().map((name) => name.replace(/\d$/, '')))].filter(Boolean);

const nonZeroControls = (tv) =>
  Object.fromEntries(Object.entries(tv.fields('pic')).filter(([name, value]) => CONTROLS.includes(name) && value));

describe('control registers', () => {
  test('at power-on every bit is 0 but AMS and VG5', () => {
    const tv = picRig();
    expect(Object.keys(tv.fields('pic'))).toEqual(expect.arrayContaining(CONTROLS));
    expect(nonZeroControls(tv)).toEqual({ AMS: 1, VG: 0x20 });
  });

  test.each(TABLE.map((row, subaddress) => [subaddress, row]))(
    'each bit of subaddress %i sets its field alone',
    (subaddress, row) => {
      const tv = picRig();
      tv.write(0x20, 0x00, ...Array(11).fill(0));
      for (const [column, cell] of row.entries()) {
        tv.write(0x20, subaddress, 0x80 >> column);
        const [, name, place] = /^([A-Z]*)(\d?)$/.exec(cell);
        expect(nonZeroControls(tv), cell).toEqual(name ? { [name]: 1 << Number(place) } : {});
      }
    },
  );

  test('the subaddress increments by itself', () => {
    const tv = picRig();
    tv.write(0x20, 0x04, 1, 2, 3, 4, 5, 6, 7);
    expect(tv.fields('pic')).toMatchObject({ BT: 1, NL: 2, VG: 3, PK: 4, SP: 5, CR: 6, LW: 7 });
  });

  test('a repeated START begins with a new subaddress', () => {
    const tv = picRig();
    tv.transfer({ address: 0x20, write: [0x04, 1] }, { address: 0x20, write: [0x09, 2] });
    expect(tv.fields('pic')).toMatchObject({ BT: 1, NL: 0, CR: 2 });
  });

  test.each([
    ['ignore', [true, true, true, true], { LW: 9, AMS: 1, DEM: 0, CD: 0 }, true],
    ['nack', [true, true, false, false], { LW: 9, AMS: 1, DEM: 0, CD: 0 }, false],
    ['wrap', [true, true, true, true], { LW: 9, AMS: 0, DEM: 1, CD: 3 }, true],
  ])('writePastEnd: %s', (writePastEnd, acks, fields, subaddressAcked) => {
    const tv = picRig({ readings: { writePastEnd } });
    const results = tv.ops(START, write(0x40), ...[0x0a, 9, 0x80, 3].map(write), STOP);
    expect(results.slice(2, 6).map(({ ack }) => ack)).toEqual(acks);
    expect(tv.fields('pic')).toMatchObject(fields);
    expect(tv.ops(START, write(0x40), write(0x0b))[2]).toEqual({ ack: subaddressAcked });
  });
});

describe('address', () => {
  test.each([
    ['low', 0x40],
    ['open', 0x40],
    ['high', 0xe0],
    [5, 0xe0],
  ])('ADR %s answers to the address byte %i alone', (ADR, byte) => {
    const tv = picRig({ pins: { ADR } });
    expect([0x40, 0xe0].filter((each) => tv.ops(START, write(each), STOP)[1].ack)).toEqual([byte]);
  });

  test('ADR can change while the chip runs', () => {
    const tv = picRig();
    tv.pins('pic', { ADR: 'high' });
    expect(tv.read(0x70, 1)).toEqual([0x05]);
  });
});

describe('status', () => {
  test('it reads 00101 after power-on and 00100 from then on, and looking clears nothing', () => {
    const tv = picRig();
    expect(tv.fields('pic')).toMatchObject({ PDD: 1, ID: 2, CF: 0 });
    expect([...tv.read(0x20, 1), ...tv.read(0x20, 1)]).toEqual([0x05, 0x04]);
  });

  test('a read starts at the status, whatever subaddress was written', () => {
    expect(picRig().transfer({ address: 0x20, write: [0x02] }, { address: 0x20, read: 1 })).toEqual([[0x05]]);
  });

  test('PDD clears at the first clock of the status byte', () => {
    const tv = picRig();
    tv.ops(START, write(0x41));
    expect(tv.fields('pic').PDD).toBe(1);
    tv.ops(clock());
    expect(tv.fields('pic').PDD).toBe(0);
  });

  test.each([
    ['ff', [0xff, 0xff]],
    ['wrap', [0x04, 0x00]],
  ])('readPastEnd: %s', (readPastEnd, bytes) => {
    expect(picRig({ readings: { readPastEnd } }).read(0x20, 7).slice(5)).toEqual(bytes);
  });

  test('undefinedBits: ones sets the X bits and no others', () => {
    const tv = picRig({ readings: { undefinedBits: 'ones' }, video: { sandcastle: false } });
    expect(tv.read(0x20, 5)).toEqual([0xe5, 0x00, 0x80, 0x80, 0x80]);
  });

  test('undefinedBits: random varies the X bits, by the seed', () => {
    const statuses = (seed) => {
      const tv = picRig({ readings: { undefinedBits: 'random' }, seed });
      return Array.from({ length: 100 }, () => tv.read(0x20, 1)[0]).slice(1);
    };
    expect(new Set(statuses(1))).toEqual(new Set([0x04, 0x24, 0x44, 0x64, 0x84, 0xa4, 0xc4, 0xe4]));
    expect(statuses(1)).toEqual(statuses(1));
    expect(statuses(1)).not.toEqual(statuses(2));
  });
});

describe('power', () => {
  test('every cycle loses the settings and sets PDD, in no time', () => {
    const tv = picRig();
    for (let round = 0; round < 2; round++) {
      tv.write(0x20, 0x06, 40, 50);
      expect(tv.read(0x20, 1)).toEqual([0x05]);
      const before = tv.now();
      tv.power('pic', 'cycle');
      expect([nonZeroControls(tv), tv.now()]).toEqual([{ AMS: 1, VG: 0x20 }, before]);
    }
  });

  test('unpowered, it answers nothing and has lost its settings; switching on twice resets nothing', () => {
    const tv = picRig();
    tv.write(0x20, 0x06, 40);
    tv.power('pic', 'on');
    expect(tv.fields('pic').VG).toBe(40);
    tv.power('pic', 'off');
    expect(() => tv.read(0x20, 1)).toThrow('pic (TDA9178) at 0x20 (8-bit 0x40) has no power');
    expect(tv.device('pic')).toMatchObject({ powered: false, fields: { VG: 0x20 } });
  });

  test('a cycle with a duration ends by the clock, unless a later command overrides it', () => {
    const tv = picRig();
    const events = tv.watch('power');
    tv.power('pic', 'cycle', '30ms');
    tv.until(40 * MS);
    tv.power('pic', 'cycle', '30ms');
    tv.power('pic', 'off');
    tv.until(200 * MS);
    expect(events.map(({ timeNs, powered }) => [timeNs / MS, powered])).toEqual([
      [0, false],
      [30, true],
      [40, false],
    ]);
  });

  test('a cycle in mid-transfer drops the chip from it', () => {
    const tv = picRig();
    tv.ops(START, write(0x40), write(0x06));
    tv.power('pic', 'cycle');
    expect(tv.ops(write(40), START, write(0x41), read(false))).toEqual([
      { ack: false },
      {},
      { ack: true },
      { byte: 5 },
    ]);
  });
});

describe('the settings in effect', () => {
  const effective = (tv, ...bytes) => {
    tv.write(0x20, ...bytes);
    return tv.device('pic').effective;
  };

  test('chroma delay runs from +40 to -32 ns in six steps, and half that at 2fH', () => {
    const delays = (control1) =>
      [0, 1, 2, 3, 4, 5, 6, 7].map((CD) => effective(picRig(), 0, control1, CD).chromaDelayNs);
    expect(delays(0x00)).toEqual([40, 28, 16, 4, -8, -20, -32, -32]);
    expect(delays(0x10)).toEqual([20, 14, 8, 2, -4, -10, -16, -16]);
  });

  test('gamma, the input range, the peaking centre and white stretch follow their tables', () => {
    const tv = picRig();
    expect([0, 0x20, 63].map((VG) => effective(tv, 0x06, VG).gamma)).toEqual([1.5, 1, 0.5]);
    expect([0, 1].map((AMS) => effective(tv, 0, AMS).inputRangeV)).toEqual([0.315, 1]);
    expect([0x00, 0x08, 0x10, 0x18].map((byte) => effective(tv, 0, byte).peakingMHz)).toEqual([2, 3, 4, 6]);
    expect([0x00, 0x10].map((byte) => effective(tv, 1, byte).whiteStretch)).toEqual([true, false]);
  });

  test('coring tops out at 30%, or at 45% by the other reading', () => {
    expect(effective(picRig(), 0x09, 63).coringPercent).toBe(30);
    expect(effective(picRig({ readings: { coringMax: 45 } }), 0x09, 63).coringPercent).toBe(45);
  });

  test.each([
    [0x81, 5000],
    [0x91, 2500],
  ])('with control byte %i, DEM turns the features on and off every %i ms', (control1, halfMs) => {
    const tv = picRig();
    tv.write(0x20, 0x00, control1);
    const seen = [0.99, 1.01, 1.99, 2.01].map((halves) => {
      tv.until(Math.round(halves * halfMs) * MS);
      return effective(tv, 0x00, control1).featuresOn;
    });
    expect(seen).toEqual([true, false, false, true]);
    tv.advance(halfMs * MS);
    expect(effective(tv, 0x00, 0x01).featuresOn).toBe(true);
  });
});
