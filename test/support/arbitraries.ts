import fc from 'fast-check';
import { clock, read, START, STOP, wait, write } from './rig.ts';

const volts = fc.integer({ min: -200, max: 2400 }).map((millivolts) => millivolts / 1000);
const byte = fc.oneof(fc.constantFrom(0x40, 0x41, 0xd0, 0xd1), fc.nat(12), fc.nat(255));
const pattern = fc.oneof(
  fc.constantFrom({ pattern: 'bars' }, { pattern: 'ramp' }),
  fc.nat(10).map((tenths) => ({ pattern: 'flat', y: tenths / 10 })),
);
const scenes = fc.record({
  pattern: fc.constant('scenes'),
  repeat: fc.boolean(),
  scenes: fc.array(fc.record({ source: pattern, durationNs: fc.integer({ min: 1e6, max: 3e8 }) }), {
    minLength: 1,
    maxLength: 3,
  }),
});
export const some = (shape) => fc.record(shape, { requiredKeys: [], noNullPrototype: true });

export const video = some({
  standard: fc.constantFrom('pal', 'secam', 'ntsc', 'pal-100', 'ntsc-120', 'pal-progressive', 'ntsc-progressive'),
  source: fc.oneof(pattern, scenes),
  snrDb: fc.integer({ min: 15, max: 50 }),
  sandcastle: fc.constantFrom(true, true, true, false),
  stillPicture: fc.boolean(),
  phaseNs: fc.nat(20_000_000),
});

const pins = some({ ADEXT1: volts, ADEXT2: volts, ADEXT3: volts });
const portReadings = {
  undefinedBits: fc.constantFrom('zeros', 'ones', 'random'),
  readPastEnd: fc.constantFrom('ff', 'wrap'),
  writePastEnd: fc.constantFrom('ignore', 'nack', 'wrap'),
};
const picReadings = some({
  ...portReadings,
  collisionData: fc.constantFrom('partial', 'stale'),
  dvHold: fc.constantFrom('conversion', 'until-next'),
  firstConversionLine: fc.nat(4),
});

export const board = fc.record({
  seed: fc.nat(),
  bus: fc.record({ speedHz: fc.constantFrom(1000, 100_000, 333_333, 400_000) }),
  video,
  devices: fc.record({
    pic: fc.record({ type: fc.constant('tda9178'), pins, readings: picReadings }),
    hist: fc.record({ type: fc.constant('tda9170'), readings: some(portReadings) }),
  }),
});

const anyOp = fc.oneof(
  fc.constantFrom(START, STOP, clock(0), clock(1), read(true), read(false)),
  byte.map(write),
  fc.nat(25_000_000).map(wait),
);
const address = fc.constantFrom(0x40, 0xd0);

/** Mostly sound transfers, so that the chips take part, with stray operations between them. */
export const ops = fc
  .array(
    fc.oneof(
      fc.array(anyOp, { maxLength: 4 }),
      fc
        .tuple(address, fc.array(byte, { maxLength: 4 }))
        .map(([first, rest]) => [START, ...[first, ...rest].map(write)]),
      fc
        .tuple(address, fc.nat(6))
        .map(([first, acked]) => [START, write(first | 1), ...Array(acked).fill(read(true)), read(false)]),
    ),
    { maxLength: 8 },
  )
  .map((lists) => lists.flat());

const device = fc.constantFrom('pic', 'hist');

/** What a test might do to a bench. */
export const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ ops }) },
  fc.record({ ns: fc.nat(700_000_000) }),
  fc.record({ video }),
  fc.record({ pins }),
  fc.record({ device, power: fc.constantFrom('on', 'off', 'cycle') }),
  fc.record({ device, power: fc.constant('cycle'), durationNs: fc.nat(3_000_000) }),
);

const often = fc.constantFrom({}, { count: 3, nth: 2 }, { probability: 0.3 }, { afterNs: 100_000, nth: 3 });
const faultsOf = (...faults) =>
  fc.tuple(fc.constantFrom(...faults), often).map(([fault, envelope]) => ({ fault: { ...fault, ...envelope } }));

/** Faults that never break an operation off, so that a byte and its nine clocks stay comparable. */
export const gentleFaultStep = faultsOf(
  { kind: 'collision' },
  { kind: 'nack-address' },
  { kind: 'nack-data', device: 'pic' },
  { kind: 'flip-bit', bit: 7 },
  { kind: 'flip-bit', byte: 0 },
  { kind: 'stretch-clock', stretchNs: 123_456 },
  { kind: 'hold-sda', clocks: 4, bit: 5 },
  { kind: 'hold-scl', bit: 2, durationNs: 50_000 },
  { kind: 'brown-out', device: 'pic', bit: 1 },
  { kind: 'slow-start', device: 'hist' },
  { kind: 'noise-burst', afterNs: 1, durationNs: 50_000_000 },
);

export const faultStep = fc.oneof(
  gentleFaultStep,
  faultsOf(
    { kind: 'master-reset' },
    { kind: 'lose-arbitration' },
    { kind: 'hold-scl', bit: 3, durationNs: 1_500_000_000 },
  ),
);

export const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const chipOrNot = fc.constantFrom(0x20, 0x20, 0x68, 0x41);

/** Those of one whole transfer. */
export const messages = fc.array(
  fc.oneof(
    fc.record({ address: chipOrNot, write: fc.array(fc.nat(12), { maxLength: 14 }) }),
    fc.record({ address: chipOrNot, read: fc.nat(7) }),
  ),
  { minLength: 1, maxLength: 3 },
);

const previousAck = maybe(fc.boolean());

/** Operations of every kind. */
export const mixedOps = fc
  .array(
    fc.oneof(
      ops,
      fc.record({ op: fc.constant('transfer'), messages, previousAck }).map((op) => [op]),
      fc.record({ op: fc.constant('advance'), ns: fc.nat(400_000_000), previousAck }).map((op) => [op]),
      fc.constant([START, write(0x41), read()]),
    ),
    { maxLength: 3 },
  )
  .map((lists) => lists.flat());
