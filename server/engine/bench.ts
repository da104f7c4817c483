import { boardSchema, type FullBoard } from '../../protocol/board.ts';
import type { CheckedOp, Message } from '../../protocol/bus.ts';
import { FieldError, SandbusError, unknownWord } from '../../protocol/errors.ts';
import type { CheckedFault } from '../../protocol/faults.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { parse } from '../../protocol/schema.ts';
import type { BenchState } from '../../protocol/state.ts';
import { HOUR } from '../../protocol/units.ts';
import type { VideoSettings } from '../../protocol/video.ts';
import { Bus } from './bus/bus.ts';
import type { Master, Wiring } from './bus/master.ts';
import { Coasting } from './coasting.ts';
import { type Catalogue, STANDARD_CATALOGUE } from './devices/catalogue.ts';
import type { Device, Surroundings } from './devices/device.ts';
import { fit } from './devices/fit.ts';
import { Faults } from './faults/faults.ts';
import { chipFailed } from './findings/catalogue.ts';
import { Findings } from './findings/findings.ts';
import type { Circumstances } from './findings/traffic.ts';
import { SignalPath } from './picture/path.ts';
import { Clock } from './time/clock.ts';
import { Events } from './time/events.ts';
import { Pacer } from './time/pacer.ts';
import { Recorder } from './trace/recorder.ts';
import type { Field } from './video/field.ts';
import { VideoClock } from './video/video-clock.ts';

function bytesIn(messages: readonly Message[]): number {
  let bytes = 0;
  for (let index = 0; index < messages.length; index++) {
    const { write, read = 0 } = messages[index] as Message;
    bytes += write ? write.length : read;
  }
  return bytes;
}

/** One running board. Benches share nothing. */
export class Bench implements Wiring {
  readonly id: string;
  readonly board: FullBoard;
  readonly clock = new Clock();
  readonly pacer = new Pacer(this.clock);
  readonly events = new Events();
  readonly recorder: Recorder;
  readonly video: VideoClock;
  readonly signalPath: SignalPath;
  readonly bus: Bus;
  readonly devices: readonly Device[];
  readonly faults: Faults;
  readonly findings: Findings;
  /** The masters that stay connected. */
  readonly bridges = new Set<Master>();
  owner: Master | undefined;
  lastUser: Master | undefined;
  operating = false;
  /** Set for good once a chip's code has thrown or returned nonsense. Nothing that the bench says after that holds. */
  failure: SandbusError | undefined;

  /** Checks `board`, and throws a FieldError for its first mistake. */
  constructor(board: unknown = {}, id = 'local', catalogue: Catalogue = STANDARD_CATALOGUE) {
    const { clock, events } = this;
    const devices: Device[] = [];
    this.id = id;
    this.board = parse(boardSchema, board);
    this.devices = devices;
    this.recorder = new Recorder(clock, events, this.board.trace.maxEntries);
    this.bus = new Bus(this, this.board.bus.speedHz, devices);
    const coasting = new Coasting(clock, this.recorder, devices);
    const onField = (field: Field): void => {
      for (const device of devices) device.onField(field);
    };
    this.video = new VideoClock(clock, events, this.board, onField, (field) => coasting.skipFrom(field));
    this.signalPath = new SignalPath(this.video, devices);
    const around: Surroundings = {
      clock,
      events,
      video: this.video,
      signalPath: this.signalPath,
      seed: this.board.seed,
      bitNs: this.bus.bitNs,
      health: this,
      fail: (device, message, cause) => this.fail(device, message, cause),
      report: (rule, report, unlessGarbled) => this.findings.notice(rule, report, unlessGarbled),
    };
    const listed = Object.entries(this.board.devices).map(([name, entry]) => fit(name, entry, catalogue, around));
    devices.push(...listed.flat());
    this.faults = new Faults(this, this.board.seed);
    const circumstances: Circumstances = {
      user: () => this.lastUser,
      lines: this.bus.lines,
    };
    this.findings = new Findings(this, circumstances, catalogue.models);
    for (const [index, fault] of this.board.faults.entries()) this.faults.inject(fault, [], ['faults', index]);
    for (const [device] of listed) device?.power('on');
    this.soundly(() => clock.advance(0));
  }

  /** Does `work`, but refuses in place of its answer if a chip's code has failed, before it or during it. */
  soundly<Answer>(work: () => Answer): Answer {
    if (this.failure) throw this.failure;
    const answer = work();
    if (this.failure) throw this.failure;
    return answer;
  }

  device(name: string): Device {
    const device = this.devices.find((each) => each.name === name);
    if (device) return device;
    const names = this.devices.map((each) => each.name);
    throw new SandbusError('not-found', unknownWord('device', name, names));
  }

  /** Refuses work that is past a limit, before any of it runs. */
  admit(master: Master, ops: readonly CheckedOp[], stampNs: number | undefined): void {
    if (this.failure) throw this.failure;
    let advanceNs = master.timeFor(stampNs) - this.clock.nowNs;
    let bytes = 0;
    for (let index = 0; index < ops.length; index++) {
      const op = ops[index] as CheckedOp;
      if (op.op === 'advance') advanceNs += op.ns;
      if (op.op === 'transfer') bytes += bytesIn(op.messages);
    }
    if (bytes > LIMITS.bytesPerRequest) {
      throw new FieldError([], `one request can move ${LIMITS.bytesPerRequest} bytes, not ${bytes}; split it`);
    }
    if (advanceNs > LIMITS.advancePerRequestNs) {
      const limit = `${LIMITS.advancePerRequestNs / HOUR} hours`;
      throw new FieldError([], `one request can move time by ${limit}, not ${advanceNs} ns; take smaller steps`);
    }
    if (this.clock.nowNs + advanceNs > LIMITS.benchLifeNs) {
      throw new SandbusError(
        'conflict',
        `a bench's clock ends at ${LIMITS.benchLifeNs / HOUR} hours; make a new bench`,
      );
    }
  }

  changeVideo(change: Partial<VideoSettings>): void {
    const { standard } = change;
    if (standard) for (const device of this.devices) device.checkStandard(standard, () => ['standard']);
    this.video.change(change);
  }

  inject(fault: CheckedFault): string {
    const id = this.faults.inject(
      fault,
      [...this.bridges].map(({ hello }) => hello),
    );
    // A fault that is due now strikes before the answer goes out.
    this.clock.advance(0);
    return id;
  }

  state(): BenchState {
    const { nowNs: timeNs } = this.clock;
    const { field } = this.video;
    return {
      id: this.id,
      timeNs,
      clock: this.board.clock,
      bus: { speedHz: this.board.bus.speedHz, sda: this.bus.sda, scl: this.bus.lines.sclLow ? 0 : 1 },
      video: {
        ...field.settings,
        field: field.index,
        line: field.lineAt(timeNs),
        sandcastleLevel: field.sandcastleAt(timeNs),
      },
      devices: Object.fromEntries(this.devices.map((device) => [device.name, device.state()])),
    };
  }

  private fail(device: string, message: string, cause: unknown): void {
    if (this.failure) return;
    this.failure = new SandbusError('conflict', `${message}. Mend the model; this bench cannot go on`, { cause });
    // While the board is still being fitted there are no findings, and the constructor throws.
    this.findings?.notice(chipFailed, { device, message }, false);
  }
}
