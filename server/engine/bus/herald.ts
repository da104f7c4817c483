// Tells what the bus does. START, byte and STOP come by the million, so each is made into an event only for a listener.
import type { Level } from '../../../protocol/bus.ts';
import type { BenchEvent, ByteNote } from '../../../protocol/events.ts';
import type { Clock } from '../time/clock.ts';
import type { Audience, Events } from '../time/events.ts';

export type Role = BenchEvent<'byte'>['role'];

/** The byte on the wire, with the keys of its event. The next one overwrites it: copy what is to be kept. */
export class WireByte {
  timeNs = 0;
  startNs = 0;
  role: Role = 'stray';
  byte = 0;
  ack: boolean | null = null;
  device: string | undefined;
  register: string | undefined;
  note: ByteNote | undefined;
  clocked = false;
}

export function eventOf(wire: Readonly<WireByte>): BenchEvent<'byte'> {
  const { timeNs, startNs, role, byte, ack, device, register, note, clocked } = wire;
  const event: BenchEvent<'byte'> = { kind: 'byte', timeNs, startNs, role, byte, ack };
  if (device) event.device = device;
  if (device && register) event.register = register;
  if (note) event.note = note;
  if (clocked) event.clocked = true;
  return event;
}

/** Sees every START, byte and STOP, ahead of the listeners. */
export interface Witness {
  start(repeated: boolean): void;
  byte(wire: Readonly<WireByte>): void;
  stop(): void;
}

export interface Witnesses {
  readonly recorder: Witness;
  readonly findings: Witness;
}

export class Herald {
  readonly wire = new WireByte();
  /** The clocks of a whole-byte operation that no event has told of yet; undefined while each is told. */
  untold: { startNs: number; count: number; levels: number } | undefined;
  private readonly clock: Clock;
  private readonly events: Events;
  private readonly witnesses: Witnesses;
  private readonly starts: Audience<BenchEvent>;
  private readonly bytes: Audience<BenchEvent>;
  private readonly stops: Audience<BenchEvent>;

  constructor(clock: Clock, events: Events, witnesses: Witnesses) {
    this.clock = clock;
    this.events = events;
    this.witnesses = witnesses;
    ({ start: this.starts, byte: this.bytes, stop: this.stops } = events.audiences);
  }

  start(repeated: boolean): void {
    this.witnesses.recorder.start(repeated);
    this.witnesses.findings.start(repeated);
    if (this.starts.awake > 0) this.starts.tell({ kind: 'start', timeNs: this.clock.nowNs, repeated });
  }

  /** Tells of `wire`, which has just ended. */
  byte(): void {
    const { wire, witnesses } = this;
    wire.timeNs = this.clock.nowNs;
    witnesses.recorder.byte(wire);
    witnesses.findings.byte(wire);
    if (this.bytes.awake > 0) this.bytes.tell(eventOf(wire));
  }

  stop(): void {
    this.witnesses.recorder.stop();
    this.witnesses.findings.stop();
    if (this.stops.awake > 0) this.stops.tell({ kind: 'stop', timeNs: this.clock.nowNs });
  }

  pulse(sda: Level): void {
    const { untold } = this;
    if (untold) {
      untold.count++;
      untold.levels = (untold.levels << 1) | sda;
    } else {
      this.events.emit({ kind: 'clock', timeNs: this.clock.nowNs, sda });
    }
  }

  /** A byte that is broken off, or held up, has no regular timing: from here on its clocks are told one by one. */
  tellPulses(bitNs: number): void {
    const { startNs = 0, count = 0, levels = 0 } = this.untold ?? {};
    this.untold = undefined;
    for (let done = 1; done <= count; done++) {
      const sda = ((levels >> (count - done)) & 1) as Level;
      this.events.emit({ kind: 'clock', timeNs: startNs + done * bitNs, sda });
    }
  }
}
