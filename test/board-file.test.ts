import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadBoard } from '../firmware-harness/index.ts';
import { scratch } from './support/process.ts';

function load(content) {
  const file = join(scratch(), 'tv.yaml');
  writeFileSync(file, content);
  return loadBoard(file);
}

const TEXT = '# Téléviseur\nseed: 7\ndevices:\n  pic: { type: tda9178, pins: { ADEXT1: 1.5 } }\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['plain', TEXT],
  ['with a byte-order mark', `\uFEFF${TEXT}`],
  ['with CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['with CR', TEXT.replaceAll('\n', '\r')],
  ['in UTF-16', utf16(`\uFEFF${TEXT}`)],
  ['in big-endian UTF-16', utf16(`\uFEFF${TEXT}`).swap16()],
  ['in UTF-16 with no mark', utf16(TEXT)],
  ['as JSON', '{\n\t"seed": 7,\n\t"devices": {"pic": {"type": "tda9178", "pins": {"ADEXT1": 1.5}}}\n}'],
])('a board saved %s reads the same', (_, content) => {
  expect(load(content)).toEqual({ seed: 7, devices: { pic: { type: 'tda9178', pins: { ADEXT1: 1.5 } } } });
});

test.each([
  ['seed: 1\nseed: 2\n', 'tv.yaml:2: Map keys must be unique'],
  ['seed: 1\n---\nseed: 2\n', 'tv.yaml:2: a second document'],
  ['video:\n  snrDb: [\n', 'tv.yaml:3: '],
  ['seed: !!js/function x\n', 'tv.yaml:1: Unresolved tag'],
  ['seed: *nowhere\n', 'Unresolved alias'],
  ['- pic\n', 'tv.yaml:1: expected an object, got a list'],
  [
    'devices:\n  pic:\n    type: tda9178\n    pins:\n      ADEXT: 1\n',
    'tv.yaml:5: devices.pic.pins.ADEXT: unknown TDA9178 pin',
  ],
  ['devices:\n  pic:\n    pins: {}\n', 'tv.yaml:2: devices.pic.type: missing'],
  [
    'video:\n  source:\n    pattern: scenes\n    scenes:\n      - source: { pattern: bars }\n      - source: { pattern: ramp }\n',
    'tv.yaml:5: video.source.scenes[0].durationNs: missing',
  ],
  [Buffer.from('seed: 1\n# Téléviseur\n', 'latin1'), 'tv.yaml:2: this is not UTF-8 text'],
])('mistake %# is named with its line', (content, message) => {
  expect(() => load(content)).toThrow(message);
});
