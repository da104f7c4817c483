import { linkSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { createBench, loadBoard } from '../../firmware-harness/index.ts';
import { STANDARD_CATALOGUE } from '../../server/engine/devices/catalogue.ts';
import { sandbus, scratch } from '../support/process.ts';
import { saved, served } from './command.ts';

const BOARD = 'devices:\n  rom:\n    type: 24C01\n    image: rom.bin\n';

function boardWith(image, board = BOARD) {
  const folder = scratch();
  if (image !== undefined) saved('rom.bin', image, folder);
  return { folder, board: saved('tv.yaml', board, folder), image: join(folder, 'rom.bin') };
}

describe('images', () => {
  test('one is read from beside its board, saved by replacing the file whole, and kept in the trace', async () => {
    const { folder, board, image } = boardWith(Uint8Array.of(1, 2, 3));
    const [old, link, trace] = ['old.bin', 'link.bin', 'run.jsonl'].map((name) => join(folder, name));
    linkSync(image, old);
    symlinkSync(image, link);
    const { bench, stop } = await served('--board', board, '--save-image', `rom=${link}`, '--trace', trace);
    expect(await bench.read(0x50, 4)).toEqual([1, 2, 3, 0xff]);
    await bench.write(0x50, [1, 9]);
    expect((await stop()).status).toBe(0);
    expect([...readFileSync(image)]).toEqual([1, 9, 3, ...Array(125).fill(0xff)]);
    // The old file was never written into, so no moment had half of each.
    expect([...readFileSync(old)]).toEqual([1, 2, 3]);
    expect(readdirSync(folder).sort()).toEqual(['link.bin', 'old.bin', 'rom.bin', 'run.jsonl', 'tv.yaml']);
    expect((await sandbus(['replay', trace])).stdout).toContain('no difference');
  });

  test("--image takes the place of the board's", async () => {
    const { bench } = await served('--board', boardWith('A').board, '--image', `rom=${saved('b.bin', 'B')}`);
    expect(await bench.read(0x50, 1)).toEqual([0x42]);
  });

  test.each([
    [undefined, BOARD, /tv.yaml:4: devices.rom.image: cannot read .*rom.bin: no such file/],
    ['', BOARD, /tv.yaml:4: .*is empty/],
    [':0100000041BE\r\n:00000001FF\r\n', BOARD, /tv.yaml:4: .*Intel HEX/],
    [Buffer.alloc(129), BOARD, /129 bytes do not fit in the 128 of rom/],
    ['A', `${BOARD}    contents: "00"\n`, /not both/],
    ['A', BOARD.replace('24C01', 'pcf8574'), /a PCF8574 has no storage/],
  ])('a bad one is refused (%#)', (image, board, message) => {
    expect(() => loadBoard(boardWith(image, board).board)).toThrow(message);
  });

  test.each([
    ['--save-image', (folder) => `rom=${folder}/no/rom.bin`, 'no such file or folder'],
    ['--save-image', (folder) => `rom=${folder}`, 'it is not a plain file'],
    ['--save-image', (folder) => `ram=${folder}/x`, 'did you mean "rom"?'],
    ['--image', (folder) => `ram=${folder}/rom.bin`, 'did you mean "rom"?'],
    ['--image', () => 'rom.bin', 'Give DEVICE=FILE'],
  ])('a bad %s is refused before the run (%#)', async (flag, value, message) => {
    const { folder, board } = boardWith('A');
    const { status, stdout, stderr } = await sandbus(['serve', '--port', '0', '--board', board, flag, value(folder)]);
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(message)]);
  });
});

describe('sandbus devices', () => {
  test('it lists every type with its addresses', async () => {
    const { stdout } = await sandbus(['devices']);
    for (const row of [/tda9178 +0x20 0x70 /, /tl1051 +0x24 0x38 0x48 /, /24c512 +0x50-0x57 /, /registers +any /])
      expect(stdout).toMatch(row);
  });

  test("it shows one type's addresses, pins, registers and readings", async () => {
    const { stdout } = await sandbus(['devices', 'TDA9178']);
    const rows = [
      /0x70 +8-bit 0xE0 +ADR=high/,
      /ADEXT1 +analog in/,
      /0x06 +VG +reset 0x20 +5:0 +VG +write-only/,
      /collisionData +partial +or stale/,
    ];
    for (const row of rows) expect(stdout).toMatch(row);
    expect(await sandbus(['devices', 'tda917'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('did you mean'),
    });
  });
});

test('every type has a JSON Schema of its keys', () => {
  const keysOf = (type) => Object.keys(STANDARD_CATALOGUE.jsonSchema(type).properties);
  for (const { declared } of STANDARD_CATALOGUE.models) expect(keysOf(declared.name)).toContain('pins');
  expect(keysOf('24c02')).toEqual([
    'type',
    'address',
    'pins',
    'readings',
    'contents',
    'pageBytes',
    'writeCycleNs',
    'image',
  ]);
  expect(STANDARD_CATALOGUE.jsonSchema('tl1051')).toMatchObject({
    required: ['type'],
    additionalProperties: false,
    properties: {
      pins: { properties: { WB: {} } },
      parts: { properties: { dac: {} } },
      readings: { properties: { blueSign: { enum: ['opposite', 'same'] } } },
    },
  });
});

test.each(['tl1051', 'parts', 'eeprom', 'register-chip'])('the boards in docs/%s.md run', async (page) => {
  const boards = [...readFileSync(packagePath(`docs/${page}.md`), 'utf8').matchAll(/```yaml\n(.*?)```/gs)];
  expect(boards.length).toBeGreaterThan(0);
  for (const [, text] of boards) {
    const bench = await createBench(loadBoard(boardWith('A', text).board));
    expect(await bench.findings()).toEqual([]);
    await bench.close();
  }
});
