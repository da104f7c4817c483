import type { Level } from '../../../protocol/bus.ts';
import { formatMs, SECOND } from '../../../protocol/units.ts';
import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import { PAUSE, type Pacer } from '../time/pacer.ts';
import { Herald, type Role, WireByte, type Witnesses } from './herald.ts';
import { Lines } from './lines.ts';
import { Parties } from './parties.ts';
import { Abort, ACK_CLOCK, type Party, Passing, type Tap } from './tap.ts';
import { label, type Target } from './target.ts';

export interface Mounting extends Witnesses {
  readonly clock: Clock;
  readonly pacer: Pacer;
  readonly events: Events;
}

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
  private readonly herald: Herald;
  private readonly parties: Parties;
  /** What the present byte is for, going by the START and the address before it. */
  private role: Role = 'stray';
  /** Bytes since the START, and clocks into the present one. */
  private index = 0;
  private bit = 0;
  private byte = 0;
  private passing: Passing | undefined;
  /** Why a chip that has latched a byte may yet let go of SDA without a clock. */
  private excuse: 'probe' | 'unseen-ack' | undefined;
  /** A whole-byte operation that has paused in a wait for SCL. */
  private halfDone: { startNs: number; shift: number; wireBits: number } | undefined;

  constructor(bench: Mounting, speedHz: number, targets: readonly Target[]) {
    const { clock, pacer, events } = bench;
    this.clock = clock;
    this.events = events;
    this.bitNs = Math.round(SECOND / speedHz);
    this.targets = targets;
    this.lines = new Lines(clock, pacer, events);
    this.herald = new Herald(clock, events, bench);
    this.parties = new Parties(targets);
    events.on(['power'], ({ device }) => this.parties.keep((party) => party.target.name !== device));
  }

  /** Whether there has been no START since the last STOP. */
  get idle(): boolean {
    return this.role === 'stray';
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
    if (this.lines.sclLow) this.awaitScl();
    if (this.lines.sdaLow) return 'SDA is held low';
    if (this.chipSda === 1 || this.excuse === 'unseen-ack') return undefined;
    return this.excuse === 'probe' && condition === 'stop' ? undefined : this.blameHolder();
  }

  start(): void {
    const repeated = this.role !== 'stray';
    this.frame('address');
    this.parties.hearStart();
    this.herald.start(repeated);
  }

  /** Another master has won. Its transfer has no business with our chips: nobody ACKs it, and it ends. */
  forfeit(): void {
    this.herald.tellPulses(this.bitNs);
    if (this.bit === ACK_CLOCK) {
      this.clock.advance(this.bitNs);
      this.herald.pulse(1);
    }
    this.stop();
  }

  stop(): void {
    this.frame('stray');
    this.herald.stop();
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
    if (!ack) this.parties.dismiss();
    this.events.emit({ kind: 'ack', timeNs: this.clock.nowNs, ack });
  }

  private get chipSda(): Level {
    const { bit, parties } = this;
    if (this.role === 'read') return bit === ACK_CLOCK ? 1 : (((parties.driven >> (7 - bit)) & 1) as Level);
    return bit === ACK_CLOCK && parties.all.length > 0 ? 0 : 1;
  }

  private blameHolder(): string {
    const mask = 0x80 >> this.bit;
    const holder = this.parties.all.find(({ latched }) => ((latched?.byte ?? 0) & mask) === 0) as Party;
    const doing = this.role === 'read' ? `to send bit ${7 - this.bit} of a byte` : 'to ACK a byte';
    const mend = 'NACK the last byte of a read; to recover, pulse SCL until SDA is high';
    return `${label(holder.target)} holds SDA low ${doing}. ${mend}`;
  }

  private awaitScl(): void {
    if (this.herald.untold?.count) this.herald.tellPulses(this.bitNs);
    if (this.lines.waitForScl(this.patienceNs)) return;
    const how = this.lines.waitBudgetNs > 0 ? formatMs(this.patienceNs) : 'longer than one request may take';
    throw new Abort('timeout', `SCL has been held low for ${how}`);
  }

  /** Takes the master's nine levels, first to last from bit 8 down, and gives those of the wire. */
  private nineClocks(masterBits: number, ackUnseen: boolean): number {
    if (!this.undisturbed) return this.ninePulses(masterBits, ackUnseen);
    const { clock, bitNs } = this;
    this.excuse = undefined;
    this.beginByte();
    // Only now, since the chip may just have set a timer.
    if (clock.nextAlarmNs <= clock.nowNs + 9 * bitNs) return this.ninePulses(masterBits, ackUnseen);
    clock.advance(ACK_CLOCK * bitNs);
    const byte = (masterBits >> 1) & this.parties.driven;
    this.byte = byte;
    this.bit = ACK_CLOCK;
    this.decideAck();
    const level = masterBits & this.chipSda;
    clock.advance(bitNs);
    this.endByte(level, ackUnseen, false);
    return (byte << 1) | level;
  }

  /** Whether a byte begins here, and no fault has a hand in it. */
  private get undisturbed(): boolean {
    const { lines } = this;
    return this.bit === 0 && this.role !== 'stray' && !this.tap && !this.passing && !lines.sdaLow && !lines.sclLow;
  }

  private ninePulses(masterBits: number, ackUnseen: boolean): number {
    const { herald, clock } = this;
    if (!this.halfDone) {
      if (this.lines.sclLow) this.awaitScl();
      // A byte that straddles the chips' bytes can only be told as the clocks that it is.
      if (this.bit === 0) herald.untold = { startNs: clock.nowNs, count: 0, levels: 0 };
    }
    let { startNs = clock.nowNs, shift = 8, wireBits = 0 } = this.halfDone ?? {};
    this.halfDone = undefined;
    try {
      for (; shift >= 0; shift--) {
        wireBits = (wireBits << 1) | this.pulse(((masterBits >> shift) & 1) as Level, ackUnseen && shift === 0);
      }
    } catch (thrown) {
      if (thrown === PAUSE) this.halfDone = { startNs, shift, wireBits };
      else herald.tellPulses(this.bitNs);
      throw thrown;
    }
    if (this.role === 'stray' && herald.untold) {
      const ack = ackUnseen ? null : (wireBits & 1) === 0;
      Object.assign(herald.wire, new WireByte(), { startNs, byte: wireBits >> 1, ack });
      herald.byte();
    }
    herald.untold = undefined;
    return wireBits;
  }

  private pulse(masterSda: Level, ackUnseen: boolean): Level {
    if (this.lines.sclLow) this.awaitScl();
    if (this.tap || this.passing) this.tamper();
    this.excuse = undefined;
    if (this.bit === 0) this.beginByte();
    const flip = this.role === 'address' ? 0 : (((this.passing?.flip ?? 0) << this.bit) >> 7) & 1;
    const level = (this.lines.sdaLow ? 0 : (masterSda & this.chipSda) ^ flip) as Level;
    this.clock.advance(this.bitNs);
    this.herald.pulse(level);
    if (this.lines.sdaLow) this.lines.pulsed();
    if (this.role === 'stray') return level;
    if (this.bit === ACK_CLOCK) {
      this.endByte(level, ackUnseen, !this.herald.untold);
    } else {
      this.byte = (this.byte << 1) | level;
      if (++this.bit === ACK_CLOCK) this.decideAck();
      this.passing?.reach(this.bit, true);
    }
    return level;
  }

  private dataByte(): Passing {
    return new Passing(this.role === 'read' ? 'read' : 'write', this.index, this.parties.all);
  }

  private tamper(): void {
    if (this.bit === 0 && this.index > 0 && !this.passing) {
      this.passing = this.dataByte();
      this.tap?.meet(this.passing);
      this.parties.drive();
    }
    this.passing?.reach(this.bit);
    if (!this.lines.sclLow) return;
    this.herald.tellPulses(this.bitNs);
    this.awaitScl();
  }

  /** To do it twice for one byte changes nothing. */
  private beginByte(): void {
    const { wire } = this.herald;
    this.byte = 0;
    wire.startNs = this.clock.nowNs;
    this.parties.beginByte(wire);
  }

  /** After eight bits, the chips that will not ACK drop out until the next START. */
  private decideAck(): void {
    const { parties, role } = this;
    if (role === 'address') {
      if (this.tap) this.tapAddress(this.tap);
      parties.all = parties.addressedBy(this.byte);
    } else if (role === 'write') {
      parties.offer(this.byte);
    }
    if (this.passing) parties.dropRefusers(this.passing);
    if (role === 'address' && parties.all.length > 0) this.herald.wire.device = parties.all[0]?.target.name;
  }

  private tapAddress(tap: Tap): void {
    this.passing = new Passing(this.byte & 1 ? 'read' : 'write', 0, this.parties.addressedBy(this.byte));
    tap.meet(this.passing);
    this.byte ^= this.passing.flip;
  }

  private endByte(ackLevel: number, ackUnseen: boolean, clocked: boolean): void {
    const { role, byte, passing, parties, herald } = this;
    const ack = ackUnseen && role === 'read' ? null : ackLevel === 0;
    this.bit = 0;
    this.index++;
    this.passing = undefined;
    if (role === 'address') {
      const read = (byte & 1) === 1;
      this.role = read ? 'read' : 'write';
      if (read) this.excuse = 'probe';
      parties.begin(byte);
    } else if (role === 'write') {
      parties.write(byte);
    } else if (ack === false) {
      parties.dismiss();
    } else if (ack === null) {
      this.excuse = 'unseen-ack';
    }
    if (this.role === 'read') parties.latch();
    const { wire } = herald;
    wire.role = role;
    wire.byte = byte;
    wire.ack = ack;
    wire.clocked = clocked;
    herald.byte();
    passing?.reach(ACK_CLOCK + 1);
  }

  /** A START or a STOP, which takes one bit time. */
  private frame(role: 'address' | 'stray'): void {
    const whole = role === 'address' ? 'start' : 'stop';
    const ending = this.bit === 0 ? whole : 'mid-byte';
    this.role = role;
    this.index = 0;
    this.bit = 0;
    this.excuse = undefined;
    this.passing = undefined;
    this.parties.dismiss();
    this.clock.advance(this.bitNs);
    this.parties.end(ending);
  }
}
