// Sound inputs, which between them use most of what can be written.
const pattern = { pattern: 'step', from: { y: 0.1, u: 0.1 }, to: { y: 1 }, riseNs: '1us', letterbox: true };
const scenes = {
  pattern: 'scenes',
  repeat: true,
  scenes: [{ source: { pattern: 'flat', y: 0.5 }, durationNs: '30ms' }],
};
const MONO = 'YUV4MPEG2 W2 H2 F25:1 Cmono\nFRAME\nabcd';

export const CLIPS = [
  MONO,
  'YUV4MPEG2 W2 H2 F30000:1001 It A1:1 C420mpeg2 XCOLORRANGE=FULL\nFRAME\nabcdefFRAME Ip\nghijkl',
  'YUV4MPEG2 W3 H1 F50:1 Ib C422p10\nFRAME\nabcdefghijklmn',
];

export const BOARDS = [
  {
    clock: 'virtual',
    seed: 7,
    bus: { speedHz: '400 kHz' },
    video: { standard: 'ntsc', source: pattern, snrDb: 30, levelV: '700 mV', sandcastle: true, phaseNs: 1000 },
    devices: {
      pic: { type: 'tda9178', pins: { ADR: 'low', ADEXT1: 1.5 }, readings: { collisionData: 'stale' } },
      hist: { type: 'tda9170', pins: { ADR: 'high' } },
    },
    trace: { maxEntries: 100 },
  },
  {
    video: { source: scenes },
    rules: { 'missing-stop': { enabled: true } },
    faults: [
      { kind: 'collision', device: 'pic', register: 'ADEXT1', count: 1 },
      { kind: 'hold-scl', bit: 2, durationNs: '1ms', nth: 2 },
      { kind: 'power-cycle', device: 'hist', field: 1, line: 20 },
      { kind: 'stuck-register-bit', device: 'pic', register: 'VG', bit: 1, value: 1 },
      { kind: 'standard-change', standard: 'ntsc', afterNs: '10ms' },
    ],
  },
  {
    devices: {
      cam: { type: 'tl1051' },
      rom: { type: '24c04', pageBytes: 8, writeCycleNs: '1ms', contents: '00 ff 1a', pins: { WP: 'high' } },
      own: {
        type: 'registers',
        address: 0x20,
        subaddressBytes: 1,
        unlisted: 'store',
        registers: {
          A: {
            subaddress: 6,
            reset: 1,
            access: 'read-write',
            fields: { X: '5:3', P: { bits: 0, role: 'power-flag' } },
          },
        },
      },
    },
  },
  { files: { a: btoa(MONO) }, video: { source: { pattern: 'file', name: 'a', repeat: false } } },
];

/** The method, its target and its body. */
export const CALLS = [
  [
    'bus',
    '',
    {
      timeNs: 5,
      ops: [{ op: 'start' }, { op: 'write', byte: 65 }, { op: 'read', ack: false }, { op: 'clock', sda: 1 }],
    },
  ],
  [
    'transfer',
    '',
    {
      messages: [
        { address: '0x20', write: [6, 40] },
        { address: 32, read: 5 },
      ],
    },
  ],
  ['advance', '', { ns: '20ms' }],
  ['power', 'pic', { state: 'cycle', durationNs: 1000 }],
  ['pins', 'pic', { ADEXT1: '1500 mV', ADR: 'high' }],
  ['video', '', { standard: 'pal-100', source: scenes, stillPicture: true }],
  ['fields', 'pic', { VG: 40, PDD: 0 }],
  ['upload', '', { name: 'a', y4m: btoa(MONO) }],
  ['line', 'pic', { n: 3, output: 'SOUT' }],
  ['measurements', 'hist', { left: 1, right: 9, top: 2, bottom: 3 }],
  ['injectFault', '', { kind: 'flip-bit', device: 'pic', direction: 'read', byte: 1, bit: 7, probability: 0.5 }],
  ['injectFault', '', { kind: 'hold-sda', clocks: 3, atNs: 100 }],
  ['trace', '', { format: 'vcd' }],
];

export const REQUESTS = [
  { timeNs: 1000, hello: { name: 'a', limitations: ['stop'], recoverBus: true, timeoutNs: 5000 }, wantAddresses: true },
  { ops: [{ op: 'start' }, { op: 'write', byte: 65 }, { op: 'read' }, { op: 'stop', previousAck: false }] },
  {
    ops: [
      {
        op: 'transfer',
        messages: [
          { address: 32, write: [6, 40] },
          { address: 32, read: 2 },
        ],
      },
    ],
  },
  {
    subscribe: ['byte', 'field'],
    ops: [
      { op: 'clock', sda: 1 },
      { op: 'advance', ns: 1e6 },
    ],
  },
  { call: { method: 'power', target: 'pic', json: '{"state":"cycle"}' } },
];

export const SCENARIOS = [
  {
    name: 'every step',
    board: { bus: { speedHz: 100_000 } },
    seed: 3,
    firmware: { native: 'tv --fast', env: { A: 1 } },
    always: { 'pic.VG': { max: 60 } },
    allow: { findings: ['missing-stop'], crash: true },
    steps: [
      {
        expect: { 'pic.VG': 40, 'pic.PK': { min: 20, max: 30 }, console: { matches: 'a+', count: 2 } },
        within: '200ms',
      },
      { power: { device: 'pic', state: 'cycle' } },
      { expect: { traffic: [{ device: 'pic', register: 'VG', value: { not: 1 }, count: { max: 3 } }] }, for: '1s' },
      { restart: 'firmware' },
    ],
  },
  {
    disturb: [{ kind: 'power-cycle', device: 'pic', atNs: '5ms' }],
    steps: [
      { pins: { 'pic.ADEXT1': '1 V' } },
      { video: { source: { pattern: 'ramp' } } },
      { fault: { kind: 'nack-address', device: 'pic' }, as: 'deaf' },
      { wait: '10ms' },
      { fields: { 'pic.VG': 3 } },
      { lift: 'deaf' },
      { transfer: 'w2@0x20 0x06 40 r2', reads: [5, { min: 0 }] },
      { expect: { 'pic.CF': 0, 'pic.powered': true } },
    ],
  },
];

export const YAML_WORDS = [
  ...[
    '\n',
    '\n  ',
    '\t',
    '\r',
    '\u00a0',
    ': ',
    '- ',
    '? ',
    '[',
    ']',
    '{',
    '}',
    ',',
    '"',
    "'",
    '#',
    '|',
    '>-',
    '---\n',
    '\\',
  ],
  ...[
    '&a ',
    '*a ',
    '<<: ',
    '!!binary ',
    '!!set ',
    '!!omap ',
    '!!timestamp ',
    '!x ',
    '%YAML 1.1\n',
    '~',
    '.nan',
    '.inf',
    '0o7',
  ],
];
