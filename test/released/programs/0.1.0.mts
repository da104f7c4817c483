// A user's program against this release, with every export, argument and result typed. It is only compiled, and never edited.
import type {
  Bench,
  BenchEvent,
  BenchState,
  Board,
  BusAnswer,
  BusErrorKind,
  Chip,
  ChipContext,
  ChipType,
  Choice,
  ConnectOptions,
  CreateOptions,
  DeviceState,
  Duration,
  Ending,
  ErrorCode,
  EventKind,
  Fault,
  FaultStatus,
  FieldSpec,
  FileInfo,
  Finding,
  Hello,
  Latched,
  Line,
  LineSamples,
  Measurements,
  MeasureOptions,
  Message,
  Op,
  PictureOptions,
  PinReader,
  PinSetting,
  PinSpec,
  PinValue,
  Place,
  Processing,
  RegisterSpec,
  Result,
  ServeOptions,
  Server,
  Statistics,
  TraceFormat,
  VideoChange,
} from 'sandbus';
import { BusError, connect, createBench, loadBoard, SandbusError, serve } from 'sandbus';
import { type Avr, createAvrBench } from 'sandbus/avr8js';
import { it, type SandbusFixtures, type TestBench, test } from 'sandbus/vitest';

/** `value` must still fit the type that this release gave it. */
declare function gives<Type>(value: Type): void;
declare const avr: Avr;

const field: FieldSpec = { name: 'ON', lsb: 0, width: 1, access: 'read-write', meaning: '', label: '', role: 'dac' };
const register: RegisterSpec = {
  name: 'R',
  subaddress: 0,
  reset: 0,
  access: 'read-only',
  spare: 'zero',
  fields: [field],
};
const pin: PinSpec = { kind: 'logic', direction: 'both', open: 0, rated: [0, 5], thresholds: [1, 3], meaning: '' };
const choices: Record<string, Choice> = { a: { default: 'x', others: ['y'] }, b: { default: 1, min: 0, max: 2 } };
const processing: Processing = { process: (line: Line) => gives<number | undefined>(line.y[0]) };

function create(context: ChipContext): Chip {
  gives<number[]>([context.random(), context.nowNs(), context.bitNs, context.pin('A')]);
  gives<boolean[]>([context.isHigh('A'), context.isOpen('A')]);
  gives<Uint8Array>(context.storage);
  context.at(1, () => context.drive('A', 'low'));
  context.report('rule', 'message');
  context.converting('R', 1);
  return {
    answers: (read: boolean, address: number) => read && address > 0,
    begin: (_read: boolean, _address: number) => {},
    destination: (): Place => ({ register: 'R', note: 'subaddress' }),
    accepts: (byte: number) => byte > 0,
    write: (_byte: number) => {},
    read: (): Latched => ({ byte: 1, register: 'R', note: 'past-end', onSend: () => {}, collide: () => 0 }),
    end: (by: Ending) => gives<string>(by),
    onPowerOff: () => {},
    onPins: () => {},
    onField: ({ index, startNs }) => gives<number[]>([index, startNs]),
    output: (_pin: string) => 1,
    picture: () => processing,
    fields: () => ({ ON: 1 }),
    effective: () => ({ on: true, volts: 1, mode: 'a' }),
    alter: (_register: string, change: (byte: number) => number) => gives<number>(change(0)),
    reaches: (_register: string, _direction: 'read' | 'write', index: number) => index > 0,
  };
}

const chip: ChipType = {
  ...{ name: 'mine', title: 'MINE', summary: '', addresses: [0x10, [0x12, 0x13]], straps: ['A'] },
  ...{ maxSpeedHz: 100_000, speedAssumed: true, storageBytes: 1, pins: { A: pin }, registers: [register] },
  readings: choices,
  settings: choices,
  findings: { rule: 'warning' },
  parts: { io: { type: 'pcf8574' } },
  wires: { A: (pins: PinReader) => pins.pin('io.P0') },
  create,
};

const level: PinSetting = 'high';
const video: VideoChange = { standard: 'ntsc', source: { pattern: 'flat', y: 0.5 }, snrDb: 30, sandcastle: true };
const fault: Fault = { kind: 'nack-address', device: 'pic', count: 2 };
const board: Board = {
  clock: 'virtual',
  seed: 1,
  bus: { speedHz: 400_000 },
  video: { standard: 'pal', stillPicture: false },
  devices: { pic: { type: 'tda9178', pins: { ADR: level, ADEXT1: 1 }, readings: { collisionData: 'stale' } } },
  faults: [fault],
  trace: { maxEntries: 1000 },
};
const serving: ServeOptions = {
  board,
  chips: [chip],
  host: '127.0.0.1',
  port: 0,
  socket: 'a.sock',
  token: 't',
  trace: ['a.vcd'],
  saveImages: { rom: 'rom.bin' },
  maxBenches: 1,
  maxConnections: 1,
  expireAfterMs: 1000,
  clientTimeoutMs: 1000,
};
const server: Server = await serve(serving);
gives<[string, readonly string[], Promise<void>]>([server.url, server.urls, server.close()]);

const connecting: ConnectOptions = { token: 't', timeoutMs: 1 };
const creating: CreateOptions = { ...connecting, server: server.url, chips: [chip] };
gives<Promise<Server>>(serve());
gives<Promise<Bench>[]>([createBench(), connect(), connect(server.url, connecting), createAvrBench(board, avr)]);
gives<Board[]>([loadBoard('tv.yaml'), loadBoard('tv.yaml', { chips: [chip] })]);
const bench: Bench = await createBench(board, creating);

const messages: Message[] = [
  { address: 0x20, write: [6, 40] },
  { address: 0x20, read: 5 },
];
const ops: Op[] = [
  { op: 'start', previousAck: false },
  { op: 'write', byte: 0x41 },
  { op: 'read' },
  { op: 'read', ack: false },
  { op: 'clock', sda: 1 },
  { op: 'stop' },
  { op: 'transfer', messages },
  { op: 'advance', ns: '1ms' },
];
const answer: BusAnswer = await bench.bus(ops, { timeNs: 0 });
const result: Result | undefined = answer.results[0];
gives<(number | undefined)[]>([answer.timeNs, result?.byte, result?.sda, result?.reads?.[0]?.[0]]);
gives<[boolean | undefined, BusErrorKind | undefined, string | undefined]>([
  result?.ack,
  result?.error,
  answer.message,
]);
gives<[string, string | undefined]>([bench.id, bench.url]);
gives<number[][]>([...(await bench.transfer(messages)), await bench.read(0x20, 5)]);

const durations: Duration[] = [1, '20ms'];
const hello: Hello = { name: 'mine', limitations: ['stop', 'master-ack'], recoverBus: true, timeoutNs: '1s' };
gives<Promise<number>[]>([...durations.map((each) => bench.advance(each)), bench.setVideo(video)]);
gives<Promise<void>[]>([
  bench.write(0x20, new Uint8Array(2)),
  bench.power('pic', 'off'),
  bench.power('pic', 'cycle', { durationNs: '1ms' }),
  bench.setPins('pic', { ADR: 'low', ADEXT1: 1 }),
  bench.setFields('pic', { VG: 40 }),
  bench.setContents('rom', [1], { offset: 1 }),
  bench.lift(await bench.inject(fault)),
  bench.hello(hello, { timeNs: 0 }),
  bench.close(),
]);

const state: BenchState = await bench.state();
const device: DeviceState | undefined = state.devices.pic;
gives<(number | undefined)[]>([state.timeNs, state.bus.speedHz, state.video.field, device?.address, device?.fields.VG]);
gives<[string | undefined, boolean | undefined, PinValue | undefined]>([
  device?.type,
  device?.powered,
  device?.pins.ADR,
]);
const faults: FaultStatus[] = await bench.faults();
for (const { id, kind, state: phase, hits } of faults) gives<[string, string, string, number]>([id, kind, phase, hits]);
const findings: Finding[] = await bench.findings();
for (const { rule, severity, message, timeNs, count } of findings) {
  gives<[string, 'error' | 'warning', string, number, number]>([rule, severity, message, timeNs, count]);
}

const measuring: MeasureOptions = { output: 'YSW' };
const picturing: PictureOptions = { view: 'both', output: 'YSW' };
const format: TraceFormat = 'vcd';
const line: LineSamples = await bench.line('pic', 100, { output: 'YSW' });
const measured: Measurements = await bench.measure('pic', measuring);
const statistics: Statistics = measured.out;
const file: FileInfo = await bench.upload('a', new Uint8Array());
gives<number[][]>([line.in.y, line.out.u, measured.transfer, statistics.histogram, [statistics.meanY, file.width]]);
gives<Uint8Array[]>([await bench.contents('rom'), await bench.picture('pic', picturing), await bench.trace('pcapng')]);
gives<string[]>([await bench.trace(), await bench.trace(format)]);

const kinds: EventKind[] = ['start', 'byte', 'stop', 'error', 'power', 'pin', 'fault', 'field'];
await bench.subscribe(kinds, (event: BenchEvent) => gives<number>(event.timeNs));
gives<() => Promise<void>>(
  await bench.subscribe(['byte'], ({ byte, ack, role, startNs, register: name }) =>
    gives<[number, boolean | null, string, number, string | undefined]>([byte, ack, role, startNs, name]),
  ),
);

gives<BusErrorKind>(new BusError('address-nack', 'message').kind);
gives<ErrorCode>(new SandbusError('invalid', 'message').code);

for (const define of [test, it]) {
  define('a test', async ({ bench: own, makeBench }) => {
    gives<TestBench[]>([own, await makeBench(), await makeBench('tv.yaml', { served: true })]);
    own.allow('dac-range', 'collision');
  });
}
gives<Partial<SandbusFixtures>>({ board, served: true });
