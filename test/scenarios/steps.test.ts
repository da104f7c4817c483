import { describe, expect, test } from 'vitest';
import { parseTransfer } from '../../protocol/i2ctransfer.ts';
import { loadText, runText, steps } from './support.ts';

const PASSED = { status: 'passed', said: [] };

test('with no firmware, steps drive the chips and expectations see fields, pins and settings', async () => {
  const scenario = steps(
    'transfer: w3@0x20 0x06 40 20',
    'expect: { pic.VG: 40, pic.PK: { min: 20, max: 30 }, pic.NL: { not: 1 }, hist.mode: sleep, pic.powered: true }',
    'pins: { pic.ADEXT1: 2, hist.BOF: high }',
    'video: { snrDb: 20 }',
    'wait: 625ms',
    'expect: { pic.pins.ADEXT1: 2, pic.ADEXT1: 63, hist.BOF: high, pic.pins.CF: high, bus.sda: 1 }',
    '{ transfer: r3@0x20, reads: [0x05, 0x7f, { min: 64 }] }',
    'power: { device: pic, state: off }',
    '{ transfer: r1@0x20, error: address-nack }',
  );
  expect(await runText(scenario)).toMatchObject(PASSED);
});

test.each([
  ['expect: { pic.VG: 40 }', '2: pic.VG: expected 40, got 32'],
  [
    'expect:\n      pic.VG: 32\n      pic.PK: { min: 20, max: 30 }\n    within: 5ms',
    '4: pic.PK: expected 20 to 30 within 5.000 ms, got 0',
  ],
  ['expect: { pic.VG: { not: 32 } }', '2: pic.VG: expected not 32, got 32'],
  ['expect: { hist.mode: bus }', '2: hist.mode: expected bus, got sleep'],
  ['{ transfer: r2@0x20, reads: [5, 1] }', '2: r2@0x20: byte 2: expected 1, got 0, in 0x05 0x00'],
  [
    '{ transfer: r1@0x21, reads: [5] }',
    expect.stringMatching(/^2: r1@0x21: expected success, got address-nack: no chip at 0x21/),
  ],
  ['{ transfer: r1@0x20, error: bus-busy }', '2: r1@0x20: expected bus-busy, got success'],
])('%s fails with its line, and expected against actual', async (step, said) => {
  expect(await runText(steps(step))).toMatchObject({ status: 'failed', said: [said] });
});

describe('in virtual time', () => {
  // Field 1's conversion of ADEXT1 ends with its line 11, at 20.768 ms.
  const converted = (within) =>
    runText(steps('wait: 1ms', 'pins: { pic.ADEXT1: 2 }', `{ expect: { pic.ADEXT1: 63 }, within: ${within} }`));

  test('`within` is exact to the nanosecond, and moves on as soon as it is met', async () => {
    expect((await converted('19767999ns')).status).toBe('failed');
    expect((await converted('19768000ns')).status).toBe('passed');
    expect(await converted('1h')).toMatchObject({ status: 'passed', timeNs: 20_768_001 });
  });

  test('`within` catches a pulse of one line', async () => {
    const cut = 'video: { source: { pattern: flat, y: 0 } }';
    expect(await runText(steps(cut, '{ expect: { pic.pins.CF: low }, within: 100ms }'))).toMatchObject(PASSED);
  });

  test('`for` and `always` catch a cut that takes no time', async () => {
    const board = 'board: { faults: [{ kind: power-cycle, device: pic, atNs: 7ms }] }\n';
    const during = await runText(board + steps('{ expect: { pic.powered: true }, for: 10ms }'));
    expect(during.failures).toMatchObject([
      { timeNs: 7e6, message: 'pic.powered: expected true for 10.000 ms, got false' },
    ]);
    expect(await runText(board + steps('{ expect: { pic.powered: true }, for: 6ms }', 'wait: 5ms'))).toMatchObject(
      PASSED,
    );
    const throughout = await runText(`${board}always: { pic.powered: true }\n${steps('wait: 10ms')}`);
    expect(throughout.said).toEqual(['2: pic.powered: expected true throughout, got false']);
  });

  test('an `always` step holds from there on, and sees a value that one transfer sets and clears', async () => {
    const glitch = 'transfer: w2@0x20 7 50 w2 7 0';
    expect(await runText(steps(glitch, 'always: { pic.PK: { max: 40 } }', 'wait: 1ms'))).toMatchObject(PASSED);
    expect((await runText(steps('always: { pic.PK: { max: 40 } }', glitch))).said).toEqual([
      '2: pic.PK: expected at most 40 throughout, got 50',
    ]);
  });

  test('a chip without power has no settings to fit, not even a `not`', async () => {
    const { said } = await runText(steps('power: { device: hist, state: off }', 'expect: { hist.gamma: { not: 2 } }'));
    expect(said).toEqual(['3: hist.gamma: expected not 2, got nothing, since the chip has no power']);
  });
});

describe('what fails a scenario besides its expectations', () => {
  const OVERFLOW = steps('transfer: w2@0x20 7 64', 'expect: { pic.PK: 0 }');
  const ASLEEP = steps('transfer: w2@0x68 1 40', 'wait: 1s', 'expect: { hist.VG: 40 }');

  test('an error finding does, unless it is allowed; a warning does only when strict', async () => {
    expect((await runText(OVERFLOW)).failures).toMatchObject([{ kind: 'finding', subject: 'dac-range' }]);
    expect(await runText(`allow: { findings: [dac-range] }\n${OVERFLOW}`)).toMatchObject(PASSED);
    expect(await runText(ASLEEP)).toMatchObject({ ...PASSED, findings: [{ rule: 'written-asleep' }] });
    expect((await runText(`strict: true\n${ASLEEP}`)).failures).toMatchObject([{ subject: 'written-asleep' }]);
  });

  test('a fault that never fired does, lifted or not, unless that is allowed', async () => {
    const idle = (...more) => steps('{ fault: { kind: nack-address }, as: deaf }', ...more, 'expect: { pic.VG: 32 }');
    const said = ['2: the fault nack-address (id 1) never fired, so nothing has been tested against it'];
    expect([(await runText(idle())).said, (await runText(idle('lift: deaf'))).said]).toEqual([said, said]);
    expect(await runText(`allow: { unfiredFaults: true }\n${idle()}`)).toMatchObject(PASSED);
    expect(
      await runText(idle('{ transfer: r1@0x20, error: address-nack }', 'lift: deaf', 'transfer: r1@0x20')),
    ).toMatchObject(PASSED);
  });
});

test("an invariant sees a change that is no part of its chip's state", async () => {
  const darker = steps(
    'always: { hist.in.meanY: { min: 0.2 } }',
    'video: { source: { pattern: flat, y: 0 } }',
    'wait: 50ms',
  );
  expect((await runText(darker)).failures).toMatchObject([{ kind: 'invariant', timeNs: 20e6 }]);
});

describe('after a disturbance', () => {
  const disturbed = (durationNs, recovery) =>
    runText(
      `disturb: [{ kind: power-off, device: pic, atNs: 5ms, durationNs: ${durationNs} }]\nrecovery: ${recovery}\n` +
        `always: { pic.powered: true }\n${steps('wait: 10ms', 'expect: { pic.DV_ND: 1 }')}`,
    );

  test('invariants and steps wait for the recovery time, counted from its end', async () => {
    expect(await disturbed('30ms', '700ms')).toMatchObject({ ...PASSED, timeNs: 735e6 });
    expect((await disturbed('30ms', '100ms')).said).toEqual(['6: pic.DV_ND: expected 1, got 0']);
  });

  test('an invariant that is still broken then fails, even if the steps have ended', async () => {
    const lost = `disturb: [{ kind: power-cycle, device: pic, atNs: 5ms }]\n${steps('transfer: w2@0x20 6 40', 'always: { pic.VG: 40 }', 'wait: 10ms')}`;
    expect((await runText(lost)).failures).toMatchObject([{ kind: 'invariant', timeNs: 1005e6 }]);
  });

  test('a setting can be expected of a chip that was off from the start', async () => {
    const off = (durationNs) =>
      runText(
        `disturb: [{ kind: power-off, device: pic${durationNs} }]\n${steps('expect: { pic.whiteStretch: true }')}`,
      );
    expect(await off(', durationNs: 5ms')).toMatchObject(PASSED);
    expect((await off('')).said).toEqual([
      '3: pic.whiteStretch: expected true, got nothing, since the chip has no power',
    ]);
  });

  test.each([
    ['judged', 'an expectation on its chip', ['expect: { pic.ID: 2 }']],
    ['judged', 'an invariant on its chip', ['always: { pic.ID: 2 }', 'wait: 1ms']],
    ['judged', 'a read of its chip', ['{ transfer: r1@0x20, reads: [5] }']],
    ['unjudged', 'nothing', []],
    ['unjudged', 'an expectation on another chip', ['expect: { hist.POR: 1 }']],
    ['unjudged', 'a read of another chip', ['{ transfer: r1@0x68, reads: [1] }']],
    ['unjudged', 'a power step that wipes its harm', ['power: { device: pic, state: cycle }', 'expect: { pic.ID: 2 }']],
  ])('it is %s if %s follows', async (fate, _, after) => {
    const cut = 'disturb: [{ kind: power-cycle, device: pic, atNs: 5ms }]\n';
    const outcome = await runText(cut + steps('expect: { pic.ID: 2 }', 'wait: 10ms', ...after));
    expect(outcome).toMatchObject({ ...PASSED, fates: [fate] });
  });
});

test.each([
  [steps('wait: 1ms'), 's.yaml:1: steps: the scenario expects nothing'],
  [steps('expect: {}'), 's.yaml:2: steps[0].expect: it expects nothing'],
  ['step: []', 'did you mean "steps"?'],
  [steps('wait: 10'), 's.yaml:2: steps[0].wait: expected a time with its unit'],
  [steps('wait: "10"'), 'with its unit'],
  [steps('wiat: 1ms'), 'unknown step "wiat"; did you mean "wait"?'],
  [steps('{ wait: 1ms, expect: { pic.VG: 1 } }'), 'a step does one thing'],
  [steps('{ expect: { pic.VG: 1 }, witin: 1ms }'), 'did you mean "within"?'],
  [steps('wait: 1ms', 'expect: { pic.GV: 1 }'), 's.yaml:3: steps[1].expect.pic.GV: unknown name on pic "GV"'],
  [steps('expect: { pik.VG: 1 }'), 'did you mean "pic"?'],
  [steps('expect: { consol: x }'), 'did you mean "console"?'],
  [steps('expect: { pic.VG: 64 }'), 'a whole number from 0 to 63'],
  [steps('expect: { pic.VG: }'), 'got null'],
  [steps('expect: { pic.VG: {} }'), 'give a value, or min, max or not'],
  [steps('expect: { pic.VG: { min: 0 } }'), 'every value, 0 to 63, would fit'],
  [steps('expect: { pic.VG: { min: 9, max: 1 } }'), 'min 9 is above max 1'],
  [steps('expect: { pic.powered: { not: 1 } }'), 'expected true or false'],
  [steps('expect: { console: ready }'), 'the scenario has none'],
  [steps('expect: { hist.mode: { not: slep } }'), 'a misspelt word would always differ'],
  [steps('expect: { pic.ADR: 1 }'), 'Known: low, high, open'],
  [
    `firmware: { native: a }\n${steps('wait: 1s', 'expect: { traffic: { device: cam, count: 0 } }')}`,
    'name one of cam.dac',
  ],
  [
    `firmware: { native: a }\n${steps('wait: 1s', 'video: {}', 'expect: { console: { contains: x, count: 0 } }')}`,
    'no time has passed',
  ],
  [
    `firmware: { native: a }\n${steps('wait: 1s', 'always: { console: { contains: x, count: 0 } }')}`,
    'no time passes after this',
  ],
  [steps('restart: firmware'), 'has no firmware'],
  [steps('pins: { pic.ADEXT: 1 }'), 'unknown TDA9178 pin'],
  [steps('power: { device: tuner, state: off }'), 's.yaml:2: steps[0].power: unknown device "tuner"'],
  [steps('fault: { kind: collision, device: hist }'), 'no register with a DV bit'],
  [steps('lift: deaf'), 'unknown fault "deaf"'],
  [steps('{ transfer: r2@0x20, reads: [5] }'), 'it reads 2 bytes, but reads lists 1'],
  [`board: nowhere.yaml\n${steps('wait: 1ms')}`, 's.yaml:1: board: cannot read'],
  [`board:\n  devices:\n    pic: { type: tda9 }\n${steps('wait: 1ms')}`, 's.yaml:3: board.devices.pic.type'],
  [`firmware: { linux: a, native: b }\n${steps('wait: 1ms')}`, 'give exactly one of'],
  [`firmware: { linux: a, controller: i2c1 }\n${steps('wait: 1ms')}`, 'for renode only'],
  [`firmware: { native: a }\n${steps('{ expect: { console: { contains: x, count: 0 } }, within: 1s }')}`, 'use `for`'],
  [`firmware: { native: a }\n${steps('expect: { console: { matches: "(" } }')}`, 'Invalid regular expression'],
  [
    `firmware: { native: a }\n${steps('expect: { traffic: { device: pic, register: VG, direction: read } }')}`,
    'unknown read register "VG"',
  ],
])('mistake %# in a scenario is refused before anything runs', (text, message) => {
  expect(() => loadText(text)).toThrow(message);
});

test("a board file is found beside the scenario, and the scenario's seed comes first", () => {
  const files = { 'tv.yaml': 'seed: 5\ndevices: { front: { type: tda9170 } }' };
  const text = `board: tv.yaml\n${steps('expect: { front.POR: 1 }')}`;
  expect([loadText(text, files).board.seed, loadText(`seed: 9\n${text}`, files).board.seed]).toEqual([5, 9]);
});

test('a scenario as people write and save it gives the same verdicts', async () => {
  const text = (gamma) =>
    `board: { video: { standard: PAL }, devices: { pic: { type: tda9178 } } }\n${steps(
      'pins: { pic.adext1: 1500 mV }',
      'wait: 25 ms',
      'power: { device: pic, state: ON }',
      `expect: { pic.vg: ${gamma}, pic.pins.ADEXT1: 1.5V, pic.ADEXT1: 0x2F, pic.powered: yes, pic.pins.CF: High }`,
    )}`;
  const saved = (gamma) => Buffer.from(`\uFEFF${text(gamma).replaceAll('\n', '\r\n')}`, 'utf16le');
  expect(await runText(saved('20h'))).toMatchObject(PASSED);
  expect((await runText(saved('21h'))).said).toEqual(['6: pic.vg: expected 33, got 32']);
});

test("transfers are read as i2ctransfer's manual has them", () => {
  expect(parseTransfer(' w1@0x50 0x64 r8 w5@32 1 0xfe+  w3 7= w2 0-')).toEqual([
    { address: 0x50, write: [0x64] },
    { address: 0x50, read: 8 },
    { address: 32, write: [1, 0xfe, 0xff, 0, 1] },
    { address: 32, write: [7, 7, 7] },
    { address: 32, write: [0, 0xff] },
  ]);
  const problems = {
    '': 'is empty',
    r1: 'needs an @address',
    'w2@32 1': '1 short',
    'w1@32 010': 'not a byte',
    'r1@0xd0': '7-bit',
    'w1@32 1 2': 'does not start',
  };
  for (const [text, problem] of Object.entries(problems)) expect(() => parseTransfer(text)).toThrow(problem);
});

test('a pin is the same whether it was set or expected in volts or as a level', async () => {
  const set = 'pins: { pic.ADR: 5, pic.ADEXT1: low }';
  expect(await runText(steps(set, 'expect: { pic.ADR: high, pic.pins.ADEXT1: { max: 0.1 } }'))).toMatchObject(PASSED);
  expect((await runText(steps(set, 'expect: { pic.ADR: { not: high } }'))).said).toEqual([
    '3: pic.ADR: expected not high, got high',
  ]);
  expect((await runText(steps(set, 'expect: { pic.pins.ADEXT1: { not: 0 } }'))).status).toBe('failed');
});

test("a change that a chip's own timer makes is seen when it happens", async () => {
  const board = 'board: { devices: { rom: { type: 24c02 } } }\n';
  const { status, timeNs } = await runText(
    board + steps('transfer: w2@0x50 0 1', 'expect: { rom.busy: true }', '{ expect: { rom.busy: false }, within: 1s }'),
  );
  expect([status, timeNs < 11e6]).toEqual(['passed', true]);
});
