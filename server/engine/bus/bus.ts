import type { Level } from '../../../protocol/bus.ts';
import type { BenchEvent } from '../../../protocol/events.ts';
import { SECOND } from '../../../protocol/units.ts';
import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import type { BusSide, Latched, Place, Target } from './target.ts';

/** A chip that is following the present transfer. */
interface Party {
  readonly target: Target;
  readonly chip: BusSide;
  latched?: Latched;
}

const ACK_BIT = 8;

/** The two wires and the chips on them. Everything is built from one clock pulse, so a byte equals nine clocks. */
export class Bus {
  readonly bitNs: number;
  readonly targets: readonly Target[];
  private readonly clock: Clock;
  private readonly events: Events;
  private parties: Party[] = [];
  /** What the present byte is for, going by the START and the address before it. */
  private role: BenchEvent<'byte'>['role'] = 'stray';
  private bit = 0;
  private byte = 0;
  private byteStartNs = 0;
  private place: Place & { device?: string } = {};
  /** The wired-AND of the bytes that the parties have latched. */
  private driven = 0xff;
  /** Why a chip that has latched a byte may yet let go of SDA without a clock. */
  private excuse: 'probe' | 'unseen-ack' | undefined;

  constructor(clock: Clock, events: Events, speedHz: number, targets: readonly Target[]) {
    this.clock = clock;
    this.events = events;
    this.bitNs = Math.round(SECOND / speedHz);
    this.targets = targets;
    events.on(['power'], ({ device }) => this.keep((party) => party.target.name !== device));
  }

  /** SDA, with the master letting go of it. */
  get sda(): Level {
    if (this.role === 'read') return this.bit === ACK_BIT ? 1 : (((this.driven >> (7 - this.bit)) & 1) as Level);
    return this.bit === ACK_BIT && this.parties.length > 0 ? 0 : 1;
  }

  /** What keeps a START or a STOP from being made now, if anything does. */
  obstacle(condition: 'start' | 'stop'): string | undefined {
    if (this.sda === 1 || this.excuse === 'unseen-ack') return undefined;
    if (this.excuse === 'probe' && condition === 'stop') return undefined;
    const mask = 0x80 >> this.bit;
    const holder = this.parties.find(({ latched }) => this.role !== 'read' || ((latched?.byte ?? 0xff) & mask) === 0);
    const doing = this.role === 'read' ? `to send bit ${7 - this.bit} of a byte` : 'to ACK a byte';
    const mend = 'NACK the last byte of a read; to recover, pulse SCL until SDA is high';
    return `${holder?.target.name} (${holder?.target.title}) holds SDA low ${doing}. ${mend}`;
  }

  start(): void {
    const repeated = this.role !== 'stray';
    this.frame('address');
    this.clock.advance(this.bitNs);
    // A chip that powers up after this has missed the START.
    for (const target of this.targets) if (target.chip) this.parties.push({ target, chip: target.chip });
    this.events.emit({ kind: 'start', timeNs: this.clock.nowNs, repeated });
  }

  stop(): void {
    this.frame('stray');
    this.clock.advance(this.bitNs);
    this.events.emit({ kind: 'stop', timeNs: this.clock.nowNs });
  }

  /** Returns the level that the wire had. */
  clockBit(masterSda: Level): Level {
    return this.pulse(masterSda, true, false);
  }

  /** Returns whether the byte was ACKed. */
  write(byte: number): boolean {
    return (this.nineClocks((byte << 1) | 1, false) & 1) === 0;
  }

  /** An unseen answer counts as an ACK until a START, a STOP or `reportAck` shows otherwise. */
  read(ack: boolean | undefined): number {
    return this.nineClocks(ack === false ? 0x1ff : 0x1fe, ack === undefined) >> 1;
  }

  reportAck(ack: boolean): void {
    if (this.excuse !== 'unseen-ack') return;
    this.excuse = undefined;
    if (!ack) this.keep(() => false);
    this.events.emit({ kind: 'ack', timeNs: this.clock.nowNs, ack });
  }

  private nineClocks(masterBits: number, ackUnseen: boolean): number {
    const startNs = this.clock.nowNs;
    // A byte that straddles the chips' bytes can only be told as the clocks that it is.
    const straddles = this.bit !== 0;
    let wireBits = 0;
    for (let shift = 8; shift >= 0; shift--) {
      const level = this.pulse(((masterBits >> shift) & 1) as Level, straddles, ackUnseen && shift === 0);
      wireBits = (wireBits << 1) | level;
    }
    if (this.role === 'stray') {
      const [byte, ack] = [wireBits >> 1, ackUnseen ? null : (wireBits & 1) === 0];
      this.events.emit({ kind: 'byte', timeNs: this.clock.nowNs, startNs, role: 'stray', byte, ack });
    }
    return wireBits;
  }

  private pulse(masterSda: Level, single: boolean, ackUnseen: boolean): Level {
    const level = (masterSda & this.sda) as Level;
    this.excuse = undefined;
    if (this.bit === 0) this.beginByte();
    this.clock.advance(this.bitNs);
    if (single) this.events.emit({ kind: 'clock', timeNs: this.clock.nowNs, sda: level });
    if (this.role === 'stray') return level;
    if (this.bit === ACK_BIT) {
      this.endByte(ackUnseen && this.role === 'read' ? null : level === 0, single);
    } else {
      this.byte = (this.byte << 1) | level;
      if (++this.bit === ACK_BIT) this.decideAck();
    }
    return level;
  }

  private beginByte(): void {
    this.byte = 0;
    this.byteStartNs = this.clock.nowNs;
    const first = this.role === 'address' ? undefined : this.parties[0];
    const place = first?.latched ?? first?.chip.destination();
    this.place = { device: first?.target.name, register: place?.register, note: place?.note };
    for (const { latched } of this.parties) latched?.onSend?.();
  }

  /** After eight bits, the chips that will not ACK drop out until the next START. */
  private decideAck(): void {
    const { byte } = this;
    if (this.role === 'write') this.keep(({ chip }) => chip.accepts(byte));
    if (this.role !== 'address') return;
    this.keep(({ target }) => target.address === byte >> 1);
    this.place = { device: this.parties[0]?.target.name };
  }

  private endByte(ack: boolean | null, clocked: boolean): void {
    const { role, byte, byteStartNs: startNs } = this;
    this.bit = 0;
    if (role === 'address') {
      const read = (byte & 1) === 1;
      this.role = read ? 'read' : 'write';
      for (const { chip } of this.parties) chip.begin(read);
      if (read) this.latch('probe');
    } else if (role === 'write') {
      for (const { chip } of this.parties) chip.write(byte);
    } else if (ack === false) {
      this.keep(() => false);
    } else {
      this.latch(ack === null ? 'unseen-ack' : undefined);
    }
    const event: BenchEvent<'byte'> = { kind: 'byte', timeNs: this.clock.nowNs, startNs, role, byte, ack };
    const { device, register, note } = this.place;
    if (device) event.device = device;
    if (register) event.register = register;
    if (note) event.note = note;
    if (clocked) event.clocked = true;
    this.events.emit(event);
  }

  private latch(excuse: Bus['excuse']): void {
    this.excuse = excuse;
    for (const party of this.parties) party.latched = party.chip.latch();
    this.drive();
  }

  private frame(role: 'address' | 'stray'): void {
    this.role = role;
    this.bit = 0;
    this.excuse = undefined;
    this.parties = [];
    this.driven = 0xff;
  }

  private keep(stays: (party: Party) => boolean): void {
    if (this.parties.every(stays)) return;
    this.parties = this.parties.filter(stays);
    this.drive();
  }

  private drive(): void {
    this.driven = 0xff;
    for (const { latched } of this.parties) this.driven &= latched?.byte ?? 0xff;
  }
}
