import { expect, test } from 'vitest';
import { scenarioText } from '../../firmware-harness/explore/scenario-text.ts';
import { loadText, steps } from '../scenarios/support.ts';

const EVERYTHING = `
name: "it's #1: {all}"
board: tv.yaml
seed: 9
firmware: { linux: [./tv, two words, 0x20, ""], env: { MODE: 2 }, bus: 3 }
always: { console: { matches: "^a, b$", count: 0 } }
allow: { findings: [dac-range], crash: true }
strict: true
disturb: [{ kind: stretch-clock, atNs: 1234567 }]
recovery: 0ms
timeout: 5min
${steps(
  'wait: 1.5ms',
  'pins: { pic.ADEXT1: 1500 mV, pic.ADR: high }',
  'video: { phaseNs: 64us, source: { pattern: flat, y: 0.25 } }',
  'power: { device: pic, state: off }',
  '{ fault: { kind: hold-sda, bit: ack, durationNs: 1ms }, as: stuck }',
  'lift: stuck',
  '{ transfer: r2@0x70, reads: [5, { max: 63 }] }',
  'restart: firmware',
  '{ expect: { pic.VG: 28h, traffic: { address: 0x20 } }, within: 1s, for: 20us }',
)}`;

function meaning({ file, firmwareLine, firmware, steps: all, ...rest }) {
  return { ...rest, firmware: { ...firmware, folder: '' }, steps: all.map(({ line, lines, ...step }) => step) };
}

test('a written scenario means what the one that was read did, and needs no board file', () => {
  const given = loadText(EVERYTHING, { 'tv.yaml': 'bus: { speedHz: 50kHz }\ndevices: { pic: { type: TDA9178 } }' });
  expect(meaning(loadText(scenarioText(given, 'A comment.')))).toEqual(meaning(given));
});
