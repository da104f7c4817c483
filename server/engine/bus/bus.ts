import type { Level } from '../../../protocol/bus.ts';
import type { BenchEvent } from '../../../protocol/events.ts';
import { formatMs, SECOND } from '../../../protocol/units.ts';
import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import { PAUSE, type Pacer } from '../time/pacer.ts';
import { Lines } from './lines.ts';
import { Abort, ACK_CLOCK, type Party, Passing, type Tap } from './tap.ts';
import { label, type Place, type Target } from './target.ts';

/** The two wires and the chips on them. Everything is built from one clock pulse, so a byte equals nine clocks. */
export class Bus {
  readonly bitNs: number;
  readonly targets: readonly Target[];
  readonly lines: Lines;
  tap: Tap | undefined;
  /** How long the present master waits for a low SCL. */
  patienceNs = SECOND;
  private readonly clock: Clock;
  private readonly events: Events;
  private parties: Party[] = [];
  /** The chips that ACKed the address, though they may have dropped out since. */
  private begun: readonly Party[] = [];
  /** What the present byte is for, going by the START and the address before it. */
  private role: BenchEvent<'byte'>['role'] = 'stray';
  /** Bytes since the START, and clocks into the present one. */
  private index = 0;
  private bit = 0;
  private byte = 0;
  private byteStartNs = 0;
  private place: Place & { device?: string } = {};
  private passing: Passing | undefined;
  /** The wired-AND of the bytes that the parties have latched. */
  private driven = 0xff;
  /** Why a chip that has latched a byte may yet let go of SDA without a clock. */
  private excuse: 'probe' | 'unseen-ack' | undefined;
  /** The clocks of a whole-byte operation that no event has told of yet; undefined while each is told. */
  private untold: { startNs: number; count: number; levels: number } | undefined;
  /** A whole-byte operation that has paused in a wait for SCL. */
  private halfDone: { startNs: number; shift: number; wireBits: number } | undefined;

  constructor(clock: Clock, pacer: Pacer, events: Events, speedHz: number, targets: readonly Target[]) {
    this.clock = clock;
    this.events = events;
    this.bitNs = Math.round(SECOND / speedHz);
    this.targets = targets;
    this.lines = new Lines(clock, pacer, events);
    events.on(['power'], ({ device }) => this.keep((party) => party.target.name !== device));
  }

  /** SDA as the next clock will find it, with the master letting go. Bit-banging firmware looks before it clocks. */
  get sda(): Level {
    if (this.lines.sdaLow) return 0;
    if (this.role !== 'read') return this.chipSda;
    const flip = this.passing?.flip ?? (this.bit === 0 ? this.tap?.foresee(this.dataByte()) : 0) ?? 0;
    return (this.chipSda ^ (((flip << this.bit) >> 7) & 1)) as Level;
  }

  /** What keeps a START or a STOP from being made, if anything does, once SCL is free. */
  obstacle(condition: 'start' | 'stop'): string | undefined {
    this.awaitScl();
    if (this.lines.sdaLow) return 'SDA is held low';
    if (this.chipSda === 1 || this.excuse === 'unseen-ack') return undefined;
    if (this.excuse === 'probe' && condition === 'stop') return undefined;
    const mask = 0x80 >> this.bit;
    const holder = this.parties.find(({ latched }) => ((latched?.byte ?? 0) & mask) === 0) as Party;
    const doing = this.role === 'read' ? `to send bit ${7 - this.bit} of a byte` : 'to ACK a byte';
    const mend = 'NACK the last byte of a read; to recover, pulse SCL until SDA is high';
    return `${label(holder.target)} holds SDA low ${doing}. ${mend}`;
  }

  start(): void {
    const repeated = this.role !== 'stray';
    this.frame('address');
    // A chip that powers up after this has missed the START.
    for (const target of this.targets)
      if (target.chip && target.listening && target.addresses.length > 0)
        this.parties.push({ target, chip: target.chip });
    this.events.emit({ kind: 'start', timeNs: this.clock.nowNs, repeated });
  }

  /** Another master has won. Its transfer has no business with our chips: nobody ACKs it, and it ends. */
  forfeit(): void {
    this.tell();
    if (this.bit === ACK_CLOCK) {
      this.clock.advance(this.bitNs);
      this.events.emit({ kind: 'clock', timeNs: this.clock.nowNs, sda: 1 });
    }
    this.stop();
  }

  stop(): void {
    this.frame('stray');
    this.events.emit({ kind: 'stop', timeNs: this.clock.nowNs });
  }

  /** Returns the level that the wire had. */
  clockBit(masterSda: Level): Level {
    return this.pulse(masterSda, false);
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

  private get chipSda(): Level {
    if (this.role === 'read') return this.bit === ACK_CLOCK ? 1 : (((this.driven >> (7 - this.bit)) & 1) as Level);
    return this.bit === ACK_CLOCK && this.parties.length > 0 ? 0 : 1;
  }

  private awaitScl(): void {
    if (!this.lines.sclLow) return;
    if (this.untold?.count) this.tell();
    if (this.lines.waitForScl(this.patienceNs)) return;
    const how = this.lines.waitBudgetNs > 0 ? formatMs(this.patienceNs) : 'longer than one request may take';
    throw new Abort('timeout', `SCL has been held low for ${how}`);
  }

  private nineClocks(masterBits: number, ackUnseen: boolean): number {
    if (!this.halfDone) {
      this.awaitScl();
      // A byte that straddles the chips' bytes can only be told as the clocks that it is.
      if (this.bit === 0) this.untold = { startNs: this.clock.nowNs, count: 0, levels: 0 };
    }
    let { startNs = this.clock.nowNs, shift = 8, wireBits = 0 } = this.halfDone ?? {};
    this.halfDone = undefined;
    try {
      for (; shift >= 0; shift--) {
        if (shift === 7 && this.undisturbed) {
          wireBits = this.restOfByte(masterBits >> 1);
          shift = 0;
        }
        wireBits = (wireBits << 1) | this.pulse(((masterBits >> shift) & 1) as Level, ackUnseen && shift === 0);
      }
    } catch (thrown) {
      if (thrown === PAUSE) this.halfDone = { startNs, shift, wireBits };
      else this.tell();
      throw thrown;
    }
    if (this.role === 'stray' && this.untold) {
      const [byte, ack] = [wireBits >> 1, ackUnseen ? null : (wireBits & 1) === 0];
      this.events.emit({ kind: 'byte', timeNs: this.clock.nowNs, startNs, role: 'stray', byte, ack });
    }
    this.untold = undefined;
    return wireBits;
  }

  /** Whether nothing can come between the first clock of a whole byte and its ACK. */
  private get undisturbed(): boolean {
    const { lines, clock } = this;
    if (!this.untold || this.bit !== 1 || this.tap || this.passing || lines.sdaLow || lines.sclLow) return false;
    return clock.nextAlarmNs > clock.nowNs + 7 * this.bitNs;
  }

  /** What those seven pulses would do, at once. Gives all eight levels. */
  private restOfByte(masterByte: number): number {
    const levels = (this.byte << 7) | (masterByte & (this.role === 'read' ? this.driven : 0xff) & 0x7f);
    const untold = this.untold as NonNullable<Bus['untold']>;
    this.clock.advance(7 * this.bitNs);
    untold.count = ACK_CLOCK;
    untold.levels = levels;
    this.byte = levels;
    this.bit = ACK_CLOCK;
    this.decideAck();
    return levels;
  }

  /** A byte that is broken off, or held up, has no regular timing: from here on its clocks are told one by one. */
  private tell(): void {
    const { startNs = 0, count = 0, levels = 0 } = this.untold ?? {};
    this.untold = undefined;
    for (let done = 1; done <= count; done++) {
      const sda = ((levels >> (count - done)) & 1) as Level;
      this.events.emit({ kind: 'clock', timeNs: startNs + done * this.bitNs, sda });
    }
  }

  private pulse(masterSda: Level, ackUnseen: boolean): Level {
    this.awaitScl();
    if (this.tap || this.passing) this.tamper();
    this.excuse = undefined;
    if (this.bit === 0) this.beginByte();
    const flip = this.role === 'address' ? 0 : (((this.passing?.flip ?? 0) << this.bit) >> 7) & 1;
    const level = (this.lines.sdaLow ? 0 : (masterSda & this.chipSda) ^ flip) as Level;
    this.clock.advance(this.bitNs);
    const { untold } = this;
    if (untold) {
      untold.count++;
      untold.levels = (untold.levels << 1) | level;
    } else {
      this.events.emit({ kind: 'clock', timeNs: this.clock.nowNs, sda: level });
    }
    if (this.lines.sdaLow) this.lines.pulsed();
    if (this.role === 'stray') return level;
    if (this.bit === ACK_CLOCK) {
      this.endByte(ackUnseen && this.role === 'read' ? null : level === 0);
    } else {
      this.byte = (this.byte << 1) | level;
      if (++this.bit === ACK_CLOCK) this.decideAck();
      this.passing?.reach(this.bit, true);
    }
    return level;
  }

  private dataByte(): Passing {
    return new Passing(this.role === 'read' ? 'read' : 'write', this.index, this.parties);
  }

  private tamper(): void {
    if (this.bit === 0 && this.index > 0 && !this.passing) {
      this.passing = this.dataByte();
      this.tap?.meet(this.passing);
      this.drive();
    }
    this.passing?.reach(this.bit);
    if (this.lines.sclLow) this.tell();
    this.awaitScl();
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
    const addressed = ({ target, chip }: Party): boolean =>
      target.addresses.includes(this.byte >> 1) && chip.answers((this.byte & 1) === 1, this.byte >> 1);
    if (this.role === 'address' && this.tap) {
      this.passing = new Passing(this.byte & 1 ? 'read' : 'write', 0, this.parties.filter(addressed));
      this.tap.meet(this.passing);
      this.byte ^= this.passing.flip;
    }
    const { byte, passing } = this;
    if (this.role === 'write') this.keep(({ chip }) => chip.accepts(byte));
    if (passing) this.keep(({ target }) => !passing.refusers.includes(target));
    if (this.role !== 'address') return;
    this.keep(addressed);
    this.place = { device: this.parties[0]?.target.name };
  }

  private endByte(ack: boolean | null): void {
    const { role, byte, passing, byteStartNs: startNs } = this;
    this.bit = 0;
    this.index++;
    this.passing = undefined;
    if (role === 'address') {
      const read = (byte & 1) === 1;
      this.role = read ? 'read' : 'write';
      this.begun = this.parties;
      for (const { chip } of this.parties) chip.begin(read, byte >> 1);
      if (read) this.latch('probe');
    } else if (role === 'write') {
      for (const { chip } of this.parties) chip.write(byte);
    } else if (ack === false) {
      this.keep(() => false);
    } else {
      this.latch(ack === null ? 'unseen-ack' : undefined);
    }
    const { device, register, note } = this.place;
    const timeNs = this.clock.nowNs;
    // Made whole, since a key that is added later takes a second allocation.
    let event: BenchEvent<'byte'>;
    if (!device) event = { kind: 'byte', timeNs, startNs, role, byte, ack };
    else if (register) event = { kind: 'byte', timeNs, startNs, role, byte, ack, device, register };
    else event = { kind: 'byte', timeNs, startNs, role, byte, ack, device };
    if (note) event.note = note;
    if (!this.untold) event.clocked = true;
    this.events.emit(event);
    passing?.reach(ACK_CLOCK + 1);
  }

  private latch(excuse: Bus['excuse']): void {
    this.excuse = excuse;
    for (const party of this.parties) party.latched = party.chip.latch();
    this.drive();
  }

  /** A START or a STOP, which takes one bit time. */
  private frame(role: 'address' | 'stray'): void {
    const { begun } = this;
    const whole = role === 'address' ? 'start' : 'stop';
    const ending = this.bit === 0 ? whole : 'mid-byte';
    this.begun = [];
    this.role = role;
    this.index = 0;
    this.bit = 0;
    this.excuse = undefined;
    this.passing = undefined;
    this.parties = [];
    this.driven = 0xff;
    this.clock.advance(this.bitNs);
    for (const { target, chip } of begun) if (target.chip === chip) chip.end(ending);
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
