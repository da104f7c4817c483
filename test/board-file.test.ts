import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createBench, loadBoard } from '../firmware-harness/index.ts';
import { durationWithUnit, parse } from '../protocol/schema.ts';
import { scratch } from './support/process.ts';
import { rig } from './support/rig.ts';
import { startServer } from './support/server.ts';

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
  ['with non-breaking spaces', TEXT.replaceAll(' ', '\u00a0')],
  ['as JSON', '{\n\t"seed": 7,\n\t"devices": {"pic": {"type": "tda9178", "pins": {"ADEXT1": 1.5}}}\n}'],
])('a board saved %s reads the same', (_, content) => {
  expect(load(content)).toEqual({
    seed: 7,
    devices: { pic: { type: 'tda9178', pins: { ADEXT1: 1.5 }, readings: {} } },
  });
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

const pin = (value) => `devices:\n  pic:\n    type: tda9178\n    pins:\n      ADEXT1: ${value}\n`;
const speed = (value) => `bus:\n  speedHz: ${value}\n`;
const cut = (value) => `faults:\n  - kind: power-off\n    device: pic\n    durationNs: ${value}\n`;
const each = (value, spellings) => spellings.map((spelling) => [spelling, value]);

test.each([
  ...each(1.5, ['1.5V', '1.5 V', '1500 mV', '1500MV', '1.5\u00a0v', '1.5\u202fV', '"1.5"', '+1.5 V', '1.500']),
  ['1100 mV', 1.1],
  ['\u22120.5 V', -0.5],
  ['.5V', 0.5],
  ['High', 'high'],
  ['" OPEN "', 'open'],
])('a pin at %s is at %s', (spelling, value) => {
  expect(load(pin(spelling)).devices.pic.pins).toEqual({ ADEXT1: value });
});

test.each(['400 kHz', '400KHZ', '0.4 MHz', '400000 Hz', '400 kbit/s', '"400000"', '400_000', '4e5'])(
  'a bus at %s runs at 400000 Hz',
  (spelling) => expect(load(speed(spelling)).bus).toEqual({ speedHz: 400_000 }),
);

test.each([
  ...each(20_000_000, ['20ms', '20 ms', '20 MS', '20\u00a0ms', '0.02 s', '2e-2s', '20000000', '"20000000"']),
  ...each(20_000, ['20us', '20 \u00b5s', '20 \u03bcs', '20 \u00b5s'.toUpperCase()]),
  ['20h', 72_000_000_000_000],
  ['1e0h', 3_600_000_000_000],
])('a duration of %s is %d ns', (spelling, ns) => {
  expect(load(cut(spelling)).faults[0].durationNs).toBe(ns);
});

test.each([
  ...each(32, ['0x20', '0X20', '20h', '20H', '020h', '"0x20"', '"32"', '0o40', '0b0010_0000']),
  ['FFh', 255],
  ['1e0h', 480],
  ['0b1h', 177],
  ['07', 7],
])('a whole number written %s is %d', (spelling, seed) => {
  expect(load(`seed: ${spelling}\n`)).toEqual({ seed });
});

test('words in capitals give the same board', () => {
  const clean = `
    clock: virtual
    video:
      standard: pal-100
      sandcastle: false
      snrDb: 30
      source: { pattern: scenes, scenes: [{ source: { pattern: sine, mhz: 0.5, y: 0.25 } }] }
    devices: { pic: { type: tda9178, pins: { ADR: high } } }
    faults:
      - { kind: power-cycle, device: pic, direction: write, byte: 2, bit: ack }
      - { kind: stuck-register-bit, device: pic, register: VG, bit: 3, value: 1 }`;
  const shouted = clean
    .replace(/(?<=: )(?!pic)[a-z][\w-]*(?=[\s,])/g, (word) => word.toUpperCase())
    .replace('FALSE', 'No')
    .replace('30', '30 dB')
    .replace('0.5', '500 kHz')
    .replace('value: 1', 'value: "1"');
  expect(shouted).toContain('kind: POWER-CYCLE, device: pic, direction: WRITE');
  expect(load(shouted)).toEqual(load(clean));
  expect(load(`%YAML 1.1\n---${clean}`)).toEqual(load(clean));
});

test('pins, readings and rules are found in any case', () => {
  const board = `
    devices: { pic: { type: TDA9178, pins: { adr: HIGH }, readings: { readPastEnd: WRAP, coringMax: "45" } } }
    rules: { Read-Past-End: OFF }`;
  const tv = rig(load(board));
  tv.pins('pic', { Adext1: '1 V' });
  expect(tv.device('pic')).toMatchObject({ address: 0x70, pins: { ADR: 'high', ADEXT1: 1 } });
  expect(tv.read(0x70, 6)[5]).not.toBe(0xff);
  expect(tv.call('findings').findings).toEqual([]);
});

test('a running bench takes the same spellings', async () => {
  const bench = await createBench();
  await bench.transfer([{ address: '20h', write: ['0x06', '28h'] }]);
  expect((await bench.state()).devices.pic.fields.VG).toBe(40);
  await expect(bench.advance('20')).rejects.toThrow('a time with its unit such as "20ms", got "20"');
  await bench.power('pic', 'CYCLE');
  const ops = [{ op: 'START' }, { op: 'Write', byte: '41h' }, { op: 'READ', ack: 'no' }, { op: 'stop' }];
  expect((await bench.bus(ops)).results).toEqual([{}, { ack: true }, { byte: 0x05 }, {}]);
});

test.each([
  [pin('1,5 V'), /tv.yaml:5: .*"1,5 V"; a comma could mark decimals or thousands: write decimals with a point/],
  ['devices:\n  pic: { type: tda9178, pins: { ADEXT1: 1,5 V } }', /tv.yaml:2: 1,5 V is ambiguous; a comma/],
  [pin('1.5 ms'), /tv.yaml:5: .*expected volts such as 1.5 or "1500 mV"/],
  [pin('20h'), /tv.yaml:5: .*expected volts/],
  [pin('""'), /tv.yaml:5: .*expected volts/],
  [pin('1 constructor'), /tv.yaml:5: .*expected volts/],
  [pin('200 V'), /tv.yaml:5: .*expected volts/],
  [`${pin(1)}      adext1: 2\n`, /tv.yaml:6: devices.pic.pins.adext1: ADEXT1 is given twice; keep one/],
  [speed('400,000'), /tv.yaml:2: .*a comma could mark/],
  [speed('400.000'), /tv.yaml:2: 400.000 is ambiguous; the point could mark decimals or thousands/],
  [speed('"400.000"'), /tv.yaml:2: .*the point could mark/],
  [speed('400h'), /tv.yaml:2: bus.speedHz: expected a whole number from 100 to 5000000 Hz, got "400h"/],
  [speed('400 V'), /tv.yaml:2: .*5000000 Hz, got "400 V"/],
  ['\nseed: 010', /tv.yaml:2: 010 is ambiguous; a leading zero .* write 10 if it is decimal, or use 0x/],
  ['seed: "010"', /tv.yaml:1: seed: .*a leading zero/],
  ['seed: 1.5', /tv.yaml:1: seed: expected a whole number/],
  ['seed: FF', /tv.yaml:1: seed: expected a whole number/],
  ['seed: .nan', /tv.yaml:1: seed: expected a whole number/],
  ['seed: true', /tv.yaml:1: seed: expected a whole number/],
  ['```yaml\nseed: 1\n```\n', /tv.yaml:1: a line cannot start with ```; remove it/],
  ['// The TV\n{\n  "seed": 1\n}\n', /tv.yaml:1: a line cannot start with \/\/; .* a comment with #/],
  [cut('20m'), /tv.yaml:4: .*a time with its unit/],
  [cut('0,5 s'), /tv.yaml:4: .*a comma could mark/],
  [cut('-1 s'), /tv.yaml:4: .*expected a time from 1 to/],
  ['video:\n  standard: PLA', /tv.yaml:2: video.standard: unknown value "PLA"; did you mean "pal"/],
  ['video:\n  sandcastle: maybe', /tv.yaml:2: video.sandcastle: expected true or false/],
  ['faults:\n  - device: pic\n    kind: COLISION', /tv.yaml:3: faults\[0\].kind: .*did you mean "collision"/],
  ['rules:\n  Dac-Range:\n    deadlineNs: 1s', /tv.yaml:3: .*this rule has no deadline/],
])('%j is refused, with its line and the mend', (content, message) => {
  expect(() => load(content)).toThrow(message);
});

test('where the key names no unit, a duration needs one', () => {
  expect(parse(durationWithUnit(), '20 MS')).toBe(20_000_000);
  for (const bare of [20, '20', 1.5]) {
    expect(() => parse(durationWithUnit(), bare, ['wait'])).toThrow(
      'wait: expected a time with its unit such as "20ms"',
    );
  }
});

test.each(['', '\n', '\uFEFF', '# seed: 1\n', '---\n', 'null'])('an empty board, %j, is refused', async (content) => {
  expect(() => load(content)).toThrow('tv.yaml:1: there is nothing in it; to ask for every default, write {}');
  const { url } = await startServer();
  const headers = { 'content-type': 'application/yaml' };
  const response = await fetch(`${url}/v1/benches`, { method: 'POST', headers, body: content });
  expect([response.status, await response.json()]).toEqual([400, { message: expect.stringContaining('{}') }]);
});

test('{} asks for the default board', () => {
  expect(load('{}')).toEqual({});
});

test('the OpenAPI document keeps the ranges and the words', async () => {
  const { paths } = (await (await startServer()).http('GET', '/openapi.json')).body;
  const { properties } = paths['/v1/benches'].post.requestBody.content['application/json'].schema;
  expect(properties.clock.enum).toEqual(['virtual', 'realtime']);
  expect(properties.bus.properties.speedHz).toMatchObject({ type: ['integer', 'string'], minimum: 100, maximum: 5e6 });
  expect(properties.faults.items.oneOf[0]).toMatchObject({ required: ['kind'] });
});
