import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, loadText, runText, steps } from '../scenarios/support.ts';
import { sandbus } from '../support/process.ts';
import { greyPng, readPng } from './support.ts';

const BRIGHTEN = 'transfer: w2@0x20 0x06 63';

test('a scenario can expect on every kind of measurement', async () => {
  const outcome = await runText(
    steps(
      BRIGHTEN,
      'wait: 40ms',
      'expect: { pic.in.meanY: 0.40625, hist.out.histogram.0: 0.125, pic.transfer.25: 0.5, pic.SOUT.chroma: 0 }',
      'expect: { pic.adaptation.whiteGain: 1, pic.OUT.huedegrees@460-530: { min: 103, max: 104 } }',
    ),
  );
  expect([outcome.status, outcome.said]).toEqual(['passed', []]);
});

test('a measurement that is wrong fails, with its value', async () => {
  const { said } = await runText(steps('expect: { pic.out.meanY: { min: 0.5 } }'));
  expect(said).toEqual(['2: pic.out.meanY: expected at least 0.5, got 0.40625']);
});

test.each([
  ['a write', BRIGHTEN, 'pic.out.meanY: { max: 0.45 }'],
  [
    'a cut in the power of the chip before',
    'power: { device: pic, state: cycle, durationNs: 1ms }',
    'hist.out.maxY: 1',
  ],
  ['a burst of noise', 'fault: { kind: noise-burst, durationNs: 20ms }', 'pic.in.maxY@0-9: 1'],
  ['a pin', 'pins: { hist.VARGAM: 3 }', 'hist.transfer.50: 0.5'],
])('an invariant on the picture notices %s', async (_, step, invariant) => {
  const { failures } = await runText(steps(`always: { ${invariant} }`, 'wait: 50ms', step, 'wait: 50ms'));
  expect(failures).toMatchObject([{ kind: 'invariant', timeNs: expect.toSatisfy((ns) => ns >= 50e6) }]);
});

test('`within` waits for the chip to adapt', async () => {
  const script = (time) =>
    `board: { video: { source: { pattern: flat, y: 0 } } }\n${steps(
      'transfer: w2@0x20 0x03 0x20',
      'video: { source: { pattern: flat, y: 0.08 } }',
      'wait: 20ms',
      `{ expect: { pic.out.maxY@0-0: { max: 0.005 } }, within: ${time} }`,
    )}`;
  expect([(await runText(script('100ms'))).status, (await runText(script('400ms'))).status]).toEqual([
    'failed',
    'passed',
  ]);
});

test("sandbus test reads a scenario's images from beside it, and saves its pictures there", async () => {
  const scenario = `board: { video: { source: { pattern: file, name: dark.png } } }\n${steps(
    'expect: { pic.in.maxY: 0 }',
    'video: { source: { pattern: file, name: grey.png } }',
    BRIGHTEN,
    '{ expect: { pic.out.meanY: { min: 0.5 } }, within: 30ms }',
    'picture: { device: pic, file: shots/bright.png, view: both }',
  )}`;
  const cwd = folderWith({ 'tv/s.yaml': scenario, 'tv/dark.png': greyPng(0), 'tv/grey.png': greyPng(64) });
  expect(await sandbus(['test', 'tv'], { cwd })).toMatchObject({ status: 0 });
  const { at } = readPng(readFileSync(join(cwd, 'tv/shots/bright.png')));
  expect([at(0, 0)[0], at(720, 0)[0]]).toEqual([64, 128]);
});

test.each([
  ['expect: { pic.out.mean: 1 }', 'unknown measurement "mean"; did you mean "meanY"?'],
  ['expect: { pic.out: 1 }', 'add one of meanY, minY'],
  ['expect: { pic.out.histogram.5: 1 }', 'end it with an index, .0 to .4'],
  ['expect: { pic.out.meanY.0: 1 }', 'that is one number'],
  ['expect: { pic.out.meanY@left: 1 }', 'give the first and the last sample'],
  ['expect: { pic.out.meanY: bright }', 'expected a number'],
  ['picture: { device: pix, file: a.png }', 'unknown device "pix"'],
  ['picture: { device: pic, file: s.yaml }', 'end its name with .png'],
  ['picture: { device: pic, file: ./grey.png }', 'a source shows this file'],
  ['video: { source: { pattern: file, name: gray.png } }', 'gray.png: no such file or folder'],
])('%s is refused with its line, before anything runs', (step, message) => {
  const text = steps('video: { source: { pattern: file, name: grey.png } }', step, 'expect: { pic.VG: 32 }');
  expect(() => loadText(text, { 'grey.png': greyPng(64) })).toThrow(/s\.yaml:3: /);
  expect(() => loadText(text, { 'grey.png': greyPng(64) })).toThrow(message);
});
