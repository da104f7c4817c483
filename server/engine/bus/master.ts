import type { BusErrorKind, CheckedHello, CheckedOp, Result } from '../../../protocol/bus.ts';
import { SECOND } from '../../../protocol/units.ts';
import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import type { Pacer } from '../time/pacer.ts';
import type { Bus } from './bus.ts';
import { Abort } from './tap.ts';

/** What the masters of one bench share. */
export interface Wiring {
  readonly bus: Bus;
  readonly clock: Clock;
  readonly pacer: Pacer;
  readonly events: Events;
  readonly findings: { judgeFraming(judges: boolean): void };
  /** From its START to its STOP. */
  owner: Master | undefined;
  lastUser: Master | undefined;
  /** An operation is under way, so an alarm that rings must leave the bus alone. */
  operating: boolean;
}

/** Enough to take a chip from its ACK, or the first bit of a byte, to the next place where it lets go. */
const RECOVERY_CLOCKS = 9;

/** One connection's hold on the bus: its ownership, and its clock's lead. A Run takes it through a request. */
export class Master {
  readonly wiring: Wiring;
  hello: CheckedHello = { name: '', limitations: [], recoverBus: false, timeoutNs: 0 };
  gone = false;
  /** Of the last error. */
  cause = '';
  /** How far the bench is ahead of the sender's clock. */
  private leadNs = 0;
  private stampNs: number | undefined;
  private usedBus = false;
  /** Set while a stuck bus is being clocked free. */
  private recovery: { clocksLeft: number; inClock: boolean } | undefined;

  constructor(wiring: Wiring) {
    this.wiring = wiring;
  }

  /** Where a request with this stamp would move the bench to. */
  timeFor(stampNs: number | undefined): number {
    const { nowNs } = this.wiring.clock;
    return stampNs === undefined ? nowNs : Math.max(nowNs, stampNs + this.leadNs);
  }

  /** Begins a request, once the bench has moved to its time. */
  open(stampNs: number | undefined, hello: CheckedHello | undefined): void {
    this.stampNs = stampNs;
    if (!hello) return;
    this.hello = hello;
    this.takeLead();
  }

  /** Gives up the bus. The chips stay where it left them. */
  release(): void {
    if (this.wiring.owner === this) this.wiring.owner = undefined;
  }

  vanish(): void {
    const { clock, events } = this.wiring;
    this.release();
    this.gone = true;
    if (this.usedBus && !this.wiring.owner) events.emit({ kind: 'vanish', timeNs: clock.nowNs });
  }

  reportAck(ack: boolean): void {
    const { bus, owner = this } = this.wiring;
    if (owner === this) bus.reportAck(ack);
  }

  /** Begins an operation. Gives its result if another master is in the way. */
  take(): Result | undefined {
    const { wiring } = this;
    const { owner = this } = wiring;
    if (owner !== this) {
      const other = owner.hello.name ? `another master (${owner.hello.name})` : 'another master';
      return { error: this.fail('bus-busy', `${other} owns the bus until its STOP`, { otherMaster: true }) };
    }
    wiring.lastUser = this;
    wiring.operating = true;
    wiring.bus.patienceNs = this.hello.timeoutNs || SECOND;
    this.usedBus = true;
    return undefined;
  }

  operate(op: Exclude<CheckedOp, { op: 'advance' | 'transfer' }>): Result {
    const { bus } = this.wiring;
    try {
      if (op.op === 'write') return { ack: bus.write(op.byte) };
      if (op.op === 'read') return { byte: bus.read(op.ack) };
      if (op.op === 'clock') return { sda: bus.clockBit(op.sda) };
      const error = this.condition(op.op);
      return error ? { error } : {};
    } catch (thrown) {
      return { error: this.abort(thrown) };
    }
  }

  condition(kind: 'start' | 'stop'): BusErrorKind | undefined {
    const { bus } = this.wiring;
    if (this.hello.recoverBus) this.recover(kind);
    const obstacle = bus.obstacle(kind);
    this.recovery = undefined;
    if (obstacle) return this.fail('bus-busy', `cannot make a ${kind.toUpperCase()}: ${obstacle}`);
    if (kind === 'start') {
      this.wiring.owner = this;
      bus.start();
    } else {
      bus.stop();
      this.release();
      this.takeLead();
    }
    return undefined;
  }

  /** Ends the operation that an Abort was thrown through. Anything else is thrown on. */
  abort(thrown: unknown): BusErrorKind {
    if (!(thrown instanceof Abort)) throw thrown;
    this.recovery = undefined;
    if (thrown.error !== 'timeout') this.release();
    return this.fail(thrown.error, thrown.cause);
  }

  /** A NACK is ordinary traffic, so it makes no event of its own. */
  nack(error: BusErrorKind, cause: string): BusErrorKind {
    this.cause = cause;
    return error;
  }

  private recover(kind: 'start' | 'stop'): void {
    const { bus, clock, events } = this.wiring;
    if (!this.recovery) {
      if (!bus.obstacle(kind)) return;
      events.emit({ kind: 'recovery', timeNs: clock.nowNs });
      this.recovery = { clocksLeft: RECOVERY_CLOCKS, inClock: false };
    }
    const { recovery } = this;
    for (; recovery.clocksLeft > 0 && (recovery.inClock || bus.obstacle(kind)); recovery.clocksLeft--) {
      recovery.inClock = true;
      bus.clockBit(1);
      recovery.inClock = false;
    }
  }

  private takeLead(): void {
    if (this.stampNs !== undefined) this.leadNs = this.wiring.clock.nowNs - this.stampNs;
  }

  private fail(error: BusErrorKind, cause: string, detail?: { otherMaster: true }): BusErrorKind {
    this.wiring.events.emit({ kind: 'error', timeNs: this.wiring.clock.nowNs, error, message: cause, ...detail });
    this.cause = cause;
    return error;
  }
}
