import { describe, expect, test } from 'vitest';
import { remoteBench } from '../support/remote.ts';
import { read, START, STOP, write } from '../support/rig.ts';
import { alone, expectReplays } from './support.ts';

const SOUND = {
  address: 0x42,
  title: 'SND1',
  registers: {
    STATUS: {
      subaddress: 0,
      reset: 0x85,
      access: 'read-only',
      fields: {
        POR: { bits: 7, access: 'clear-on-read', role: 'power-flag' },
        CLIP: { bits: 6, access: 'clear-on-read' },
        ID: '2:0',
      },
    },
    MODE: {
      subaddress: 1,
      reset: 0x01,
      spare: 'zero',
      fields: { STEREO: { bits: 7, access: 'read-only' }, KEY: { bits: '5:4', access: 'write-only' }, MUTE: 0 },
    },
    VOLUME: { subaddress: 2, reset: 0x20 },
    TONE: { subaddress: 3, access: 'write-only' },
  },
};

function sound(keys = {}, board = {}) {
  const tv = alone('registers', { ...SOUND, ...keys }, board);
  return {
    ...tv,
    from: (subaddress, count) =>
      tv.transfer({ address: 0x42, write: [subaddress].flat() }, { address: 0x42, read: count })[0],
    setFields: (fields) => tv.call('fields', fields, 'chip'),
  };
}

describe('on the bus', () => {
  test('it starts at its reset values, and goes back to them at power-on', () => {
    const tv = sound();
    tv.write(0x42, 1, 0x00, 0x55);
    expect(tv.from(0, 3)).toEqual([0x85, 0x00, 0x55]);
    tv.power('chip', 'cycle');
    expect(tv.from(0, 3)).toEqual([0x85, 0x01, 0x20]);
  });

  test('a write leaves read-only fields alone, and a read shows write-only ones as 0', () => {
    const tv = sound();
    tv.write(0x42, 1, 0xb1);
    expect([tv.from(1, 1), tv.fields('chip')]).toMatchObject([[0x01], { STEREO: 0, KEY: 3, MUTE: 1 }]);
  });

  test('a read clears the flags that it carried; looking and probing clear none', () => {
    const tv = sound();
    tv.acks(0x42, 1);
    expect(tv.fields('chip').POR).toBe(1);
    tv.ops(START, write(0x85));
    tv.setFields({ CLIP: 1 });
    expect(tv.ops(read(false), STOP)[0].byte).toBe(0x85);
    expect([tv.from(0, 1), tv.from(0, 1)]).toEqual([[0x45], [0x05]]);
  });

  test('without auto-increment it stays on one register', () => {
    const tv = sound({ autoIncrement: false });
    tv.write(0x42, 2, 1, 2);
    expect([tv.read(0x42, 2), tv.fields('chip').TONE]).toEqual([[2, 2], 0]);
  });

  test('a subaddress of two bytes comes high byte first', () => {
    const tv = sound({
      subaddressBytes: 2,
      registers: { A: { subaddress: 0x12ff, reset: 1 }, B: { subaddress: '1300h', reset: 2 } },
    });
    expect(tv.from([0x12, 0xff], 2)).toEqual([1, 2]);
  });

  test('with no subaddress, as in a tuner, writes and reads each start at their own first register', () => {
    const registers = {
      DB1: { subaddress: 0, access: 'write-only' },
      DB2: { subaddress: 1, access: 'write-only' },
      STATUS: { subaddress: 0, access: 'read-only', reset: 0x40 },
    };
    const tv = sound({ subaddressBytes: 0, registers });
    tv.write(0x42, 0x12, 0x34);
    expect([tv.read(0x42, 1), tv.fields('chip'), tv.verdict()]).toEqual([
      [0x40],
      { DB1: 0x12, DB2: 0x34, STATUS: 0x40 },
      [],
    ]);
    expect(() => tv.inject({ kind: 'nack-data', device: 'chip', register: 'DB2', byte: 1 })).toThrow('never byte 1');
  });

  test('an unlisted subaddress is ignored, NACKed or stored; with no registers at all, stored', () => {
    const outcome = (keys) => {
      const tv = sound(keys);
      return [tv.attempt({ address: 0x42, write: [9, 7] }).error, ...tv.from(9, 1), tv.verdict().length];
    };
    expect([{}, { unlisted: 'nack' }, { unlisted: 'store' }, { registers: {} }].map(outcome)).toEqual([
      [undefined, 0xff, 2],
      ['data-nack', 0xff, 2],
      [undefined, 7, 0],
      [undefined, 7, 0],
    ]);
  });
});

test.each([
  ['error reserved-bit', (tv) => tv.write(0x42, 1, 0x02)],
  ['error write-past-end', (tv) => tv.write(0x42, 3, 0, 0)],
  ['error read-past-end', (tv) => tv.from(2, 3)],
  ['warning read-only-written', (tv) => tv.write(0x42, 0, 0)],
  ['warning write-only-read', (tv) => tv.from(3, 1)],
  ['warning settings-not-restored', (tv) => [tv.write(0x42, 2, 9), tv.power('chip', 'cycle'), tv.from(0, 1)]],
  [undefined, (tv) => [tv.from(0, 4), tv.write(0x42, 1, 0x81), tv.power('chip', 'cycle'), tv.from(0, 1)]],
])('it finds %s', (finding, script) => {
  const tv = sound();
  script(tv);
  expect(tv.verdict()).toEqual(finding ? [finding] : []);
});

describe('faults', () => {
  test('one on a register hits it in both directions, unless it names one', () => {
    const flip = { kind: 'flip-bit', device: 'chip', register: 'volume' };
    const after = (fault) => {
      const tv = sound({}, { faults: [fault] });
      tv.write(0x42, 1, 1, 0x10);
      return [tv.fields('chip').VOLUME, ...tv.from(1, 2)];
    };
    expect([after(flip), after({ ...flip, direction: 'read' })]).toEqual([
      [0x11, 1, 0x10],
      [0x10, 1, 0x11],
    ]);
  });

  test('its bits flip and stick, and a brown-out spoils only what can be written', () => {
    const tv = sound();
    tv.inject({ kind: 'flip-register-bit', device: 'chip', register: 'VOLUME', bit: 0 });
    tv.inject({ kind: 'stuck-register-bit', device: 'chip', register: 'MODE', bit: 0, value: 1 });
    tv.write(0x42, 1, 0);
    expect(tv.from(1, 2)).toEqual([0x01, 0x21]);
    for (let round = 0; round < 8; round++) {
      tv.inject({ kind: 'brown-out', device: 'chip' });
      tv.advance('2ms');
      expect(tv.fields('chip')).toMatchObject({ POR: 1, ID: 5, STEREO: 0, MUTE: 1 });
    }
    expect(tv.fields('chip').VOLUME).not.toBe(0x20);
  });
});

describe('setting fields', () => {
  test('it is traced by name, and replays', () => {
    const tv = sound();
    tv.setFields({ stereo: 1, ID: '0x2' });
    tv.write(0x42, 1, 0x21);
    tv.from(0, 2);
    expect(tv.text()).toMatch(/write {2}MUTE=1 KEY=2\n(.*\n)*.*read {2}ID=2 CLIP=0 POR=1\n.*read {2}MUTE=1 STEREO=1/);
    expectReplays(tv);
  });

  test('a refusal changes nothing', () => {
    const tv = sound();
    expect(() => tv.setFields({ MUTE: 0, ID: 8 })).toThrow('ID: expected a whole number from 0 to 7, got 8');
    expect(() => tv.setFields({ MUTE: 0, VOLUM: 1 })).toThrow('did you mean "VOLUME"?');
    expect(tv.fields('chip').MUTE).toBe(1);
    tv.power('chip', 'off');
    expect(() => tv.setFields({ MUTE: 0 })).toThrow('chip has no power');
    expect(() => alone('tda9178').call('fields', { ND: 3 }, 'chip')).toThrow('works this field out for itself');
  });

  test('fields and contents are reached over WebSocket and HTTP', async () => {
    const bench = await remoteBench({ devices: { snd: { type: 'registers', ...SOUND }, rom: { type: '24c01' } } });
    const http = (method, path, body = undefined) =>
      bench.server.http(method, `/benches/${bench.id}/devices${path}`, body);
    await bench.setFields('snd', { ID: 1 });
    await http('PATCH', '/snd/fields', { CLIP: 1 });
    expect(await bench.read(0x42, 1)).toEqual([0xc1]);
    await bench.setContents('rom', Uint8Array.of(0xab), { offset: 1 });
    await http('PATCH', '/rom/contents', { contents: '0C' });
    expect((await bench.contents('rom')).slice(0, 3)).toEqual(Uint8Array.of(0x0c, 0xab, 0xff));
    expect((await http('GET', '/rom/contents')).body).toEqual({ contents: `0cab${'ff'.repeat(126)}` });
    expect((await http('GET', '/snd/contents')).status).toBe(400);
    await expect(bench.setContents('rom', [1, 2], { offset: 127 })).rejects.toThrow('do not fit');
  });
});

test.each([
  [{ address: undefined }, 'devices.chip.address: missing'],
  [{ address: 0x84 }, '0x42'],
  [{ registers: { A: {} } }, 'registers.A.subaddress: missing'],
  [{ registers: { A: { subaddress: 0x100 } } }, 'set subaddressBytes to 2'],
  [
    { registers: { A: { subaddress: 1 }, B: { subaddress: 1 } } },
    'registers.B: for writing, subaddress 0x01 is taken already, by A',
  ],
  [
    { registers: { A: { subaddress: 1, fields: { X: '3:1', Y: 3 } } } },
    'A.fields.Y: bit 3 of A is taken already, by X',
  ],
  [{ registers: { A: { subaddress: 1 }, B: { subaddress: 2, fields: { a: 0 } } } }, 'the field name A is taken'],
  [{ registers: { A: { subaddress: 1, fields: { X: '9:1' } } } }, 'expected a bit from 7 to 0'],
  [
    { registers: { A: { subaddress: 1, fields: { X: { bits: 1, access: 'readonly' } } } } },
    'did you mean "read-only"?',
  ],
  [{ registers: { 'A B': { subaddress: 1 } } }, 'expected a name'],
])('%j is refused', (keys, message) => {
  expect(() => sound(keys)).toThrow(message);
});
