import { describe, expect, test } from 'vitest';
import { applyCase } from '../../firmware-harness/explore/cases.ts';
import { chooseKinds, KINDS } from '../../firmware-harness/explore/kinds.ts';
import { makePlan } from '../../firmware-harness/explore/plan.ts';
import { Surveyor } from '../../firmware-harness/explore/survey.ts';
import { faultSchema } from '../../protocol/faults.ts';
import { MS, US } from '../../protocol/units.ts';
import { Bench } from '../../server/engine/bench.ts';
import { Connection } from '../../server/engine/connection.ts';
import { callControl } from '../../server/engine/controls.ts';
import { Catalogue } from '../../server/engine/devices/catalogue.ts';

const LATCH = { name: 'latch', addresses: [0x30], create: () => ({ write() {} }) };
const catalogue = new Catalogue([LATCH]);
const devices = { pic: { type: 'tda9178' }, out: { type: 'latch' } };

const LOAD = { address: 0x20, write: [6, 40, 28] };
const POLL = { address: 0x20, read: 3 };

/** Sends each message 10 ms after the last. One that is `own` is the scenario's, and the rest are the firmware's. */
function play(messages, { board = {}, limitations = [], watch = (_bench) => {} } = {}) {
  const bench = new Bench({ devices, ...board }, 'local', catalogue);
  const surveyor = new Surveyor(bench);
  const firmware = new Connection(bench, () => {});
  watch(bench);
  firmware.handle({ hello: { limitations } });
  for (const { own, ...message } of messages) {
    firmware.handle({ ops: [{ op: 'advance', ns: 10 * MS }] });
    if (own) callControl(bench, 'transfer', { messages: [message] });
    else firmware.handle({ ops: [{ op: 'transfer', messages: [message] }] });
  }
  return surveyor.finish(bench.clock.nowNs);
}

const plan = (survey, faults, share = {}) => makePlan(survey, chooseKinds(faults.split(',')), share);

function tally(names) {
  const counts = {};
  for (const name of names) counts[name] = (counts[name] ?? 0) + 1;
  return counts;
}
const chosenIn = ({ chosen }) => tally(chosen.map(({ kind }) => kind.name));
const leftOutOf = ({ leftOut }) => tally(leftOut.map(({ kind, reason }) => `${kind.name} ${reason}`));

test('by default a load and a poll, of four bytes each, get every survivable fault wherever it applies', () => {
  const whole = plan(play([LOAD, POLL]), 'default');
  expect(chosenIn(whole)).toEqual({
    // Before each message, at each byte, and in the middle of those that are read.
    'power-cycle': 2 + 8 + 3,
    'power-off': 2 + 8,
    'brown-out': 2 + 8,
    'slow-start': 1,
    'nack-address': 2,
    'nack-data': 3,
    collision: 2,
    'stretch-clock': 8,
    'lose-arbitration': 2 + 3,
    'master-reset': 8 + 3,
    'hold-sda': 2 + 8,
    'hold-scl': 8,
    phase: 312,
    // The two 8-line slots fit PAL's 25 lines of blanking from lines 0 to 9.
    reading: 1 + 1 + 9 + 1 + 2 + 1 + 2,
  });
  expect(leftOutOf(whole)).toEqual({ 'reading misfit': 25 });
});

test('every kind of fault can be explored', () => {
  const kinds = faultSchema.out.options;
  expect(KINDS.map(({ name }) => name)).toEqual(expect.arrayContaining(kinds.map(({ shape }) => shape.kind.value)));
});

test("every fault strikes where it says, also after the scenario's own faults and transfers", () => {
  const messages = [
    POLL,
    { ...LOAD, own: true },
    LOAD,
    { address: 0x55, read: 1 },
    LOAD,
    POLL,
    { address: 0x30, write: [1] },
    LOAD,
  ];
  const faults = [{ kind: 'nack-address', device: 'pic', direction: 'write', nth: 2 }];
  const { chosen } = plan(
    play(messages, { board: { faults } }),
    'power-cycle,power-off,nack,collision,bus,silent,video',
  );
  expect(chosen.length).toBeGreaterThan(200);
  for (const { fault, timeNs } of chosen) {
    const hitsNs = [];
    const watch = ({ events, faults }) => {
      if (faults.list()[1].hits > 0) hitsNs.push(0);
      events.on(['fault'], (event) => event.id === '2' && hitsNs.push(event.timeNs));
    };
    play(messages, { board: { faults: [...faults, fault] }, watch });
    // The video is changed in the field before. A byte takes 90 µs.
    const [fromNs, toNs] = fault.field ? [timeNs - 20 * MS, timeNs] : [timeNs, timeNs + 90 * US];
    expect(
      hitsNs.map((ns) => ns >= fromNs && ns <= toNs),
      JSON.stringify(fault),
    ).toEqual([true]);
  }
});

test('a chip with no power flag is cut only on request', () => {
  const survey = play([{ address: 0x30, write: [1] }]);
  expect(leftOutOf(plan(survey, 'power'))).toEqual({
    'power-cycle unflagged': 3,
    'power-off unflagged': 3,
    'brown-out unflagged': 3,
  });
  expect(chosenIn(plan(survey, 'power,silent-cut'))).toEqual({ 'slow-start': 1, 'silent-cut': 3 });
});

test('what the bridge cannot deliver is left out, and counted', () => {
  const partial = plan(play([LOAD], { limitations: ['data-nack', 'stuck-line'] }), 'nack,hold-scl');
  expect([chosenIn(partial), leftOutOf(partial)]).toEqual([
    { 'nack-address': 1 },
    { 'nack-data undeliverable': 3, 'hold-scl undeliverable': 4 },
  ]);
});

test.each([
  ['ntsc', 262, 4],
  ['pal-progressive', 624, 34],
])('%s has %d other phases, and %d other places for the conversions', (standard, phases, lines) => {
  const { chosen } = plan(play([POLL], { board: { video: { standard, phaseNs: 5 * MS } } }), 'phase,reading');
  expect(new Set(chosen.flatMap(({ phaseNs }) => phaseNs ?? [])).size).toBe(phases);
  expect(chosen.filter(({ reading }) => reading?.name === 'firstConversionLine')).toHaveLength(lines);
});

test("a reading of a module's part changes that part alone", () => {
  const survey = play([], { board: { devices: { cam: { type: 'tl1051' } } } });
  const each = plan(survey, 'reading').chosen.find(({ reading }) => reading.device === 'cam.dac');
  const readingsOn = (board) => new Bench(board).devices.map(({ readings }) => readings);
  const [own, dac, ...others] = readingsOn({ devices: survey.devices });
  const changed = { ...dac, [each.reading.name]: each.reading.value };
  expect(changed).not.toEqual(dac);
  expect(readingsOn(applyCase({ board: {} }, each, survey).board)).toEqual([own, changed, ...others]);
});

describe('a load among two hundred polls', () => {
  const polls = Array(100).fill(POLL);
  const survey = play([...polls, LOAD, ...polls]);
  const ranks = ({ chosen }) => chosen.map(({ rank }) => rank);

  test('a budget is spread over the kinds, and every case is accounted for', () => {
    const [whole, part] = [plan(survey, 'bus'), plan(survey, 'bus', { cases: 50 })];
    expect(Object.values(chosenIn(part))).toEqual([10, 10, 10, 10, 10]);
    expect(new Set(ranks(whole)).size).toBe(whole.chosen.length);
    expect(part.leftOut).toHaveLength(whole.chosen.length - 50);
    expect(ranks(part)).toEqual(ranks(whole).slice(0, 50));
  });

  test('a small budget reaches every byte of the load, and every half second', () => {
    const { chosen } = plan(survey, 'stretch-clock', { cases: 40 });
    expect(chosen.flatMap(({ fault }) => (fault.direction === 'write' ? fault.byte : [])).sort()).toEqual([0, 1, 2, 3]);
    const halves = tally(chosen.map(({ timeNs }) => Math.floor(timeNs / (525 * MS))));
    expect(Object.keys(halves)).toEqual(['0', '1', '2', '3']);
  });

  test('shards share out the same budget, and each gets every kind', () => {
    const shards = [0, 1, 2, 3, 4].map((shard) =>
      plan(survey, 'bus', { cases: 50, isMine: (index) => index % 5 === shard }),
    );
    expect(shards.flatMap(ranks).sort()).toEqual(ranks(plan(survey, 'bus', { cases: 50 })).sort());
    for (const shard of shards) expect(Object.values(chosenIn(shard))).toEqual([2, 2, 2, 2, 2]);
  });
});
