// Whatever a user gives to a reader, it is taken, or refused with a SandbusError. Nothing else may come out.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { stringify } from 'yaml';
import { loadScenario } from '../../firmware-harness/scenario/load.ts';
import { decodeRequest, decodeResponse, encodeRequest, encodeResponse } from '../../protocol/codec.ts';
import { readDocument } from '../../protocol/document.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { excerptQuerySchema } from '../../protocol/inspection.ts';
import { parse } from '../../protocol/schema.ts';
import { upload } from '../../server/api/images.ts';
import { Recording } from '../../server/api/recording.ts';
import { Bench } from '../../server/engine/bench.ts';
import { Connection } from '../../server/engine/connection.ts';
import { callControl } from '../../server/engine/controls.ts';
import { excerptOf } from '../../server/engine/inspecting.ts';
import { renderTrace } from '../../server/engine/tracing.ts';
import { scratch } from '../support/process.ts';
import { budget, SECONDS, TIMEOUT_MS } from './budget.ts';
import { damagedBytes, damagedValue } from './mutate.ts';
import { BOARDS, CALLS, CLIPS, REQUESTS, SCENARIOS, YAML_WORDS } from './samples.ts';

vi.setConfig({ testTimeout: TIMEOUT_MS });

/** Some inputs must be taken and some refused, or the damage has not reached far enough. */
function fuzz(inputs, runs, read) {
  const outcomes = { taken: 0, refused: 0 };
  const property = fc.property(inputs, (input) => {
    try {
      read(input);
      outcomes.taken++;
    } catch (error) {
      if (!(error instanceof SandbusError)) throw error;
      outcomes.refused++;
    }
  });
  fc.assert(property, budget(runs));
  if (SECONDS) console.log(expect.getState().currentTestName, outcomes);
  expect(Math.min(outcomes.taken, outcomes.refused)).toBeGreaterThan(0);
}

/** What was taken must also work. */
function exercise(bench) {
  callControl(bench, 'advance', { ns: 45e6 });
  callControl(bench, 'transfer', {
    messages: [
      { address: 0x20, write: [6, 40] },
      { address: 0x20, read: 5 },
    ],
  });
  bench.state();
  for (const format of ['text', 'vcd', 'pcapng', 'jsonl']) renderTrace(bench, format);
}

/** As a WebSocket's request is, but given up after a while: a damaged number can ask for hours. */
function handle({ clock }, connection, request) {
  let response = connection.begin(request, 10e6);
  for (let steps = 0; !response && steps < 100; steps++) response = connection.proceed(clock.nowNs + 250e6);
  return response && decodeResponse(encodeResponse(1, response)).response;
}

function serve(request) {
  const bench = new Bench({ faults: [{ kind: 'collision' }] });
  const connection = new Connection(bench, () => {});
  const response = handle(bench, connection, request);
  if (response?.refusal) throw new SandbusError(response.refusal, response.message);
  if (response) exercise(bench);
}

test('a damaged request', () => {
  const messages = REQUESTS.map((request) => encodeRequest(1, request));
  fuzz(damagedBytes(messages), 1000, (bytes) => serve(decodeRequest(bytes).request));
});

test('a damaged response', () => {
  const connection = new Connection(new Bench(), () => {});
  const events = [{ kind: 'stop', timeNs: 1 }];
  const messages = REQUESTS.map((request) => encodeResponse(1, { ...connection.handle(request), events }));
  fuzz(damagedBytes(messages), 2000, decodeResponse);
});

test("a control's damaged body", () => {
  const calls = CALLS.map(([method, target, body]) =>
    damagedValue([body]).map((value) => ({ method, target, json: JSON.stringify(value) })),
  );
  fuzz(fc.oneof(...calls), 400, (call) => serve({ call }));
});

test('a damaged board', () => {
  for (const board of BOARDS) exercise(new Bench(board));
  fuzz(damagedValue(BOARDS), 500, (board) => exercise(new Bench(board)));
});

test('damaged YAML and JSON', () => {
  const texts = BOARDS.flatMap((board) => [stringify(board), JSON.stringify(board, undefined, 1)]);
  const anchored = 'devices:\n  a: &a { type: tda9178 }\n  b:\n    <<: *a\n    pins: { ADR: high } # the other\n';
  const files = [...texts, anchored, anchored, Buffer.from(`\ufeff${anchored}`, 'utf16le')];
  fuzz(damagedBytes(files, YAML_WORDS), 500, (bytes) => readDocument(bytes, 'tv.yaml', (board) => new Bench(board)));
});

test('a damaged scenario', () => {
  const file = join(scratch(), 'scenario.yaml');
  const load = (text) => {
    writeFileSync(file, text);
    loadScenario(file);
  };
  const texts = SCENARIOS.map((scenario) => stringify(scenario));
  for (const text of texts) load(text);
  const damaged = fc.oneof(
    damagedValue(SCENARIOS).map((value) => JSON.stringify(value)),
    damagedBytes(texts, YAML_WORDS),
  );
  // A scenario names files, and with no slash they stay in its own folder.
  fuzz(
    damaged.filter((text) => !text.includes('/')),
    300,
    load,
  );
});

test('a damaged trace', () => {
  const bench = new Bench({ clock: 'virtual', faults: [{ kind: 'nack-data', count: 1 }] });
  const connection = new Connection(bench, () => {});
  for (const request of REQUESTS) connection.handle(request);
  connection.close();
  const lines = renderTrace(bench, 'jsonl')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const inputs = lines.flatMap((line, index) => ('ops' in line || 'body' in line || 'board' in line ? [index] : []));
  const damagedLine = (index) => damagedValue([lines[index]]).map((line) => lines.with(index, line));
  const timed = lines.map((line) => (line.kind === 'call' ? { ...line, timed: true } : line));
  const realtime = lines.with(0, { ...lines[0], board: { ...lines[0].board, clock: 'realtime' } });
  fuzz(fc.oneof(damagedValue([lines, timed, realtime]), ...inputs.map(damagedLine)), 300, ([header, ...rest]) => {
    // A recording replays its trace, and decodes it too.
    const recording = new Recording('run.jsonl', JSON.stringify(header));
    for (const [index, line] of rest.entries()) recording.add(JSON.stringify(line), index + 2);
    const { bench: shown, recorder, info } = recording.finish();
    excerptOf(shown, recorder, info.endNs, parse(excerptQuerySchema, {}));
  });
});

function show(file) {
  const bench = new Bench({ devices: { pic: { type: 'tda9178' } } });
  upload(bench, 'a', file);
  callControl(bench, 'video', { source: { pattern: 'file', name: 'a' } });
  callControl(bench, 'advance', { ns: 65e6 });
  expect(callControl(bench, 'line', { n: 100 }, 'pic').in.y.every(Number.isFinite)).toBe(true);
}

test('a damaged Y4M file', () => {
  const words = [
    '0',
    '9',
    '4096',
    '99999999999',
    ' ',
    '\n',
    ':',
    'FRAME\n',
    ' C411',
    ' C444p16',
    ' It',
    ' F0:1',
    ' W1',
  ];
  fuzz(damagedBytes(CLIPS, words), 500, show);
});

test('a damaged PNG, with checksums that hide the damage', () => {
  const chunk = (type, data) => {
    const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), Buffer.from(data), Buffer.alloc(4)]);
    whole.writeUInt32BE(data.length);
    whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
    return whole;
  };
  const side = fc.integer({ min: 1, max: 9 });
  const extra = fc.tuple(
    fc.constantFrom('PLTE', 'tRNS', 'gAMA', 'IDAT', 'IHDR', 'IEND'),
    fc.uint8Array({ maxLength: 14 }),
  );
  const png = fc
    .tuple(
      side,
      side,
      fc.constantFrom(8, 8, 16, 1, 2, 4, 3),
      fc.constantFrom(0, 2, 3, 4, 6, 7),
      fc.nat(1),
      fc.array(extra, { maxLength: 2 }),
      fc.constantFrom(0, 0, 0, 1, -1, 9),
      fc.nat(5),
    )
    .map(([width, height, depth, colour, interlace, extras, surplus, fill]) => {
      const rowBytes = 1 + Math.ceil((width * depth * ([1, 1, 3, 1, 2, 1, 4][colour] ?? 1)) / 8);
      return Buffer.concat([
        Buffer.from('89504e470d0a1a0a', 'hex'),
        chunk('IHDR', [0, 0, 0, width, 0, 0, 0, height, depth, colour, 0, 0, interlace]),
        ...extras.map(([type, data]) => chunk(type, data)),
        chunk('IDAT', deflateSync(Buffer.alloc(height * rowBytes + surplus, fill))),
        chunk('IEND', []),
      ]);
    });
  fuzz(fc.oneof(png, damagedBytes(fc.sample(png, { seed: 1, numRuns: 20 }))), 150, show);
});
