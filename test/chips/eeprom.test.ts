import { describe, expect, test } from 'vitest';
import { clock, MS, START, STOP, US, write } from '../support/rig.ts';
import { alone, expectReplays } from './support.ts';

const counting = (count, from = 0) => Array.from({ length: count }, (_, index) => (from + index) & 0xff);

describe.each([
  ['24c01', 128, 8, 1],
  ['24c02', 256, 8, 1],
  ['24c04', 512, 16, 2],
  ['24c08', 1024, 16, 4],
  ['24c16', 2048, 16, 8],
  ['24c32', 4096, 32, 1],
  ['24c64', 8192, 32, 1],
  ['24c128', 16384, 64, 1],
  ['24c256', 32768, 64, 1],
  ['24c512', 65536, 128, 1],
])('a %s', (type, size, page, blocks) => {
  const at = (cell) =>
    size > 2048
      ? { address: 0x50, cell: [cell >> 8, cell & 0xff] }
      : { address: 0x50 + (cell >> 8), cell: [cell & 0xff] };

  test(`has ${size} erased bytes, at ${blocks} addresses`, () => {
    const tv = alone(type);
    expect([tv.contents().length, new Set(tv.contents())]).toEqual([size, new Set([0xff])]);
    expect(tv.scan()).toEqual(counting(blocks, 0x50));
    expect(alone(type, { address: 0x58 - blocks }).scan()).toEqual(counting(blocks, 0x58 - blocks));
  });

  test(`takes a page of ${page}, and wraps within it`, () => {
    const tv = alone(type);
    const { address, cell } = at(size - page);
    tv.write(address, ...cell, ...counting(page));
    expect(tv.verdict()).toEqual([]);
    tv.write(address, ...at(size - 1).cell, 0xaa, 0xbb);
    expect(tv.contents().slice(size - page - 1)).toEqual([0xff, 0xbb, ...counting(page - 2, 1), 0xaa]);
    expect(tv.verdict()).toEqual(['warning page-wrap']);
  });

  test('reads on from its last cell to its first', () => {
    const tv = alone(type, { contents: '01 02' });
    tv.call('setContents', { contents: [7], offset: size - 1 }, 'chip');
    const { address, cell } = at(size - 1);
    expect(tv.transfer({ address, write: cell }, { address, read: 3 })).toEqual([[7, 1, 2]]);
  });
});

describe('writing', () => {
  test('it NACKs all of its addresses for 5 ms from the STOP, which polling waits out with no finding', () => {
    const tv = alone('24c04');
    tv.write(0x51, 0x10, 42);
    const stopNs = tv.now();
    expect([tv.acks(0x50), tv.acks(0x51, 1), tv.device('chip').effective.busy]).toEqual([false, false, true]);
    while (!tv.acks(0x51));
    // A probe takes 110 µs, and the ACK is decided 20 µs before it ends.
    expect(tv.now() - stopNs).toBe(5060 * US);
    expect([tv.contents()[0x110], tv.verdict()]).toEqual([42, []]);
  });

  test('the cycle and the page are board keys', () => {
    const tv = alone('24c02', { writeCycleNs: '10ms', pageBytes: 16 });
    tv.write(0x50, 0, ...counting(16));
    tv.advance(9 * MS);
    expect([tv.acks(0x50), tv.contents()[15]]).toEqual([false, 15]);
  });

  test('an address alone starts no cycle, and sets where reads go on from', () => {
    const tv = alone('24c02', { contents: counting(256) });
    tv.write(0x50, 0x40);
    tv.acks(0x50, 1);
    expect([tv.read(0x50, 2), tv.read(0x50, 1), tv.verdict()]).toEqual([[0x40, 0x41], [0x42], []]);
  });

  test('a repeated START loses the write, and so does a STOP in mid-byte', () => {
    const tv = alone('24c02');
    tv.ops(START, write(0xa0), write(0), write(1), clock(0), clock(0), STOP);
    expect([tv.contents()[0], tv.acks(0x50), tv.verdict()]).toEqual([0xff, true, []]);
    tv.transfer({ address: 0x50, write: [0, 1] }, { address: 0x50, read: 1 });
    expect([tv.contents()[0], tv.verdict()]).toEqual([0xff, ['warning write-not-stopped']]);
  });

  test('the bytes before a NACK are still written', () => {
    const tv = alone('24c02', {}, { faults: [{ kind: 'nack-data', byte: 3 }] });
    tv.attempt({ address: 0x50, write: [0, 1, 2] });
    expect(tv.contents().slice(0, 2)).toEqual([1, 0xff]);
  });

  test('WP high keeps the contents, and starts no cycle', () => {
    const tv = alone('24c02', { pins: { WP: 'high' } });
    tv.write(0x50, 0, 1);
    expect([tv.contents()[0], tv.acks(0x50), tv.verdict()]).toEqual([0xff, true, ['warning write-protected']]);
    const nacking = alone('24c02', { pins: { WP: 'high' }, readings: { protectedWrite: 'nack' } });
    expect(() => nacking.write(0x50, 0, 1)).toThrow('NACKed data byte 2');
  });

  test('one address byte to a chip that takes two is found', () => {
    const tv = alone('24c32');
    tv.transfer({ address: 0x50, write: [0] }, { address: 0x50, read: 1 });
    expect(tv.verdict()).toEqual(['warning short-address']);
  });

  test('a mistake that a fault made is no finding', () => {
    const tv = alone('24c02', {}, { faults: [{ kind: 'flip-bit', byte: 1, bit: 0 }] });
    tv.write(0x50, 0, ...counting(8));
    expect([tv.contents()[0], tv.verdict()]).toEqual([7, []]);
  });
});

test.each([
  ['address', 0x00],
  ['counter', 0xff],
])('under readBlock: %s, a read at the wrong block gives %i', (readBlock, byte) => {
  const tv = alone('24c04', { contents: [0], readings: { readBlock } });
  expect(tv.transfer({ address: 0x51, write: [0] }, { address: 0x50, read: 1 })).toEqual([[byte]]);
});

test('under powerOnCounter: random, a first read may start anywhere', () => {
  const first = (powerOnCounter, seed) =>
    alone('24c02', { contents: counting(256), readings: { powerOnCounter } }, { seed }).read(0x50, 1)[0];
  expect([1, 2, 3].map((seed) => first('zero', seed))).toEqual([0, 0, 0]);
  expect(new Set([1, 2, 3].map((seed) => first('random', seed))).size).toBe(3);
});

describe('a power cut', () => {
  function cutAfter(ns, readings = {}, bytes = [1, 2, 3, 4], seed = 1) {
    const tv = alone('24c02', { contents: Array(16).fill(0), readings }, { seed });
    tv.write(0x50, 0, ...bytes);
    tv.advance(ns);
    tv.power('chip', 'cycle');
    expect([...expectReplays(tv).device('chip').storage]).toEqual(tv.contents());
    return tv.transfer({ address: 0x50, write: [0] }, { address: 0x50, read: 9 })[0];
  }

  test('after the cycle loses nothing', () => {
    expect(cutAfter(5 * MS)).toEqual([1, 2, 3, 4, 0, 0, 0, 0, 0]);
  });

  test('halfway through leaves new bytes, one that is neither, and old ones', () => {
    const [first, second, torn, ...rest] = cutAfter(2.5 * MS);
    expect([first, second, rest]).toEqual([1, 2, [0, 0, 0, 0, 0, 0]]);
    expect([0, 3]).not.toContain(torn);
  });

  test('tears even a single byte, at the first instant and the last', () => {
    for (const ns of [0, 5 * MS - 1]) expect([0, 1]).not.toContain(cutAfter(ns, {}, [1])[0]);
  });

  test('can leave the written cells erased, or the whole page as garbage', () => {
    expect(cutAfter(MS, { tornPage: 'erased' })).toEqual([0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0, 0]);
    const garbage = cutAfter(MS, { tornPage: 'garbage' });
    expect([garbage.slice(4, 8).some(Boolean), garbage[8]]).toEqual([true, 0]);
    expect(cutAfter(MS, { tornPage: 'garbage' }, [1], 2)).not.toEqual(garbage);
  });

  test('before the STOP writes nothing', () => {
    const tv = alone('24c02', {}, { faults: [{ kind: 'power-cycle', device: 'chip', byte: 3 }] });
    tv.attempt({ address: 0x50, write: [0, 1, 2] });
    expect(tv.contents()[0]).toBe(0xff);
  });
});

test('its trace names each cell', () => {
  const tv = alone('24c32');
  tv.write(0x50, 0x01, 0x23, 0xab);
  expect(tv.text()).toContain('chip  write  [0x0123]=0xAB');
});

test.each([
  ['24c01', { contents: counting(129) }, 'devices.chip.contents: 129 bytes do not fit in the 128 of chip (24C01)'],
  ['24c02', { contents: '1 2' }, 'pairs of hex digits'],
  ['24c02', { contents: 1234 }, 'pairs of hex digits in quotes'],
  ['24c02', { image: '/etc/hostname' }, 'a bench reads no files'],
  ['24c04', { address: 0x51 }, 'it can be at 0x50, 0x52, 0x54, 0x56'],
  ['24c02', { address: 0xa0 }, 'that is the 8-bit spelling of 0x50'],
  ['24c02', { pageBytes: 12 }, 'pageBytes: expected one of'],
  ['pcf8574', { contents: '00' }, 'a PCF8574 has no storage'],
])('a %s with %j is refused', (type, keys, message) => {
  expect(() => alone(type, keys)).toThrow(message);
});
