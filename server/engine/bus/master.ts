import type { BusErrorKind, CheckedHello, CheckedOp, Message, Result } from '../../../protocol/bus.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { formatAddress, hex, SECOND } from '../../../protocol/units.ts';
import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import { explainAbsence } from './absence.ts';
import type { Bus } from './bus.ts';
import { Abort } from './tap.ts';

/** What the masters of one bench share. */
export interface Wiring {
  readonly bus: Bus;
  readonly clock: Clock;
  readonly events: Events;
  /** From its START to its STOP. */
  owner: Master | undefined;
  lastUser: Master | undefined;
  /** An operation is under way, so an alarm that rings must leave the bus alone. */
  operating: boolean;
}

export interface Outcome {
  results: Result[];
  /** The cause of the last result's error. */
  message?: string;
}

/** Enough to take a chip from its ACK, or the first bit of a byte, to the next place where it lets go. */
const RECOVERY_CLOCKS = 9;

/** One connection's hold on the bus: its ownership, its clock's lead, and whole transfers. */
export class Master {
  hello: CheckedHello = { name: '', limitations: [], recoverBus: false, timeoutNs: 0 };
  gone = false;
  private readonly wiring: Wiring;
  /** How far the bench is ahead of the sender's clock. */
  private leadNs = 0;
  private stampNs: number | undefined;
  /** Of the last error. */
  cause = '';
  private usedBus = false;

  constructor(wiring: Wiring) {
    this.wiring = wiring;
  }

  /** Where a request with this stamp would move the bench to. */
  timeFor(stampNs: number | undefined): number {
    const { nowNs } = this.wiring.clock;
    return stampNs === undefined ? nowNs : Math.max(nowNs, stampNs + this.leadNs);
  }

  run(ops: readonly CheckedOp[], stampNs?: number, hello?: CheckedHello): Outcome {
    this.stampNs = stampNs;
    this.wiring.bus.lines.waitBudgetNs = LIMITS.advancePerRequestNs;
    this.wiring.clock.advanceTo(this.timeFor(stampNs));
    if (hello) {
      this.hello = hello;
      this.takeLead();
    }
    const results: Result[] = [];
    for (const op of ops) {
      const result = this.perform(op);
      results.push(result);
      if (result.error) return { results, message: this.cause };
    }
    return { results };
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

  perform(op: CheckedOp): Result {
    const { bus, clock, owner } = this.wiring;
    const blocked = owner !== undefined && owner !== this;
    if (op.previousAck !== undefined && !blocked) bus.reportAck(op.previousAck);
    if (op.op === 'advance') {
      clock.advance(op.ns);
      return {};
    }
    if (blocked) {
      const other = owner.hello.name ? `another master (${owner.hello.name})` : 'another master';
      return this.fail('bus-busy', `${other} owns the bus until its STOP`, { otherMaster: true });
    }
    this.wiring.lastUser = this;
    this.usedBus = true;
    bus.patienceNs = this.hello.timeoutNs || SECOND;
    this.wiring.operating = true;
    const result = this.guarded(() => this.operate(op));
    this.wiring.operating = false;
    return result;
  }

  private guarded(work: () => Result): Result {
    try {
      return work();
    } catch (abort) {
      if (!(abort instanceof Abort)) throw abort;
      if (abort.error !== 'timeout') this.release();
      return this.fail(abort.error, abort.cause);
    }
  }

  private operate(op: Exclude<CheckedOp, { op: 'advance' }>): Result {
    const { bus } = this.wiring;
    switch (op.op) {
      case 'start':
      case 'stop':
        return this.condition(op.op);
      case 'write':
        return { ack: bus.write(op.byte) };
      case 'read':
        return { byte: bus.read(op.ack) };
      case 'clock':
        return { sda: bus.clockBit(op.sda) };
      case 'transfer':
        return this.transfer(op.messages);
    }
  }

  private condition(kind: 'start' | 'stop'): Result {
    const { bus, clock, events } = this.wiring;
    if (this.hello.recoverBus && bus.obstacle(kind)) {
      events.emit({ kind: 'recovery', timeNs: clock.nowNs });
      for (let left = RECOVERY_CLOCKS; left > 0 && bus.obstacle(kind); left--) bus.clockBit(1);
    }
    const obstacle = bus.obstacle(kind);
    if (obstacle) return this.fail('bus-busy', `cannot make a ${kind.toUpperCase()}: ${obstacle}`);
    if (kind === 'start') {
      this.wiring.owner = this;
      bus.start();
    } else {
      bus.stop();
      this.release();
      this.takeLead();
    }
    return {};
  }

  private transfer(messages: readonly Message[]): Result {
    const reads: number[][] = [];
    let result: Result = {};
    for (const message of messages) {
      result = this.guarded(() => this.exchange(message, reads));
      if (result.error) break;
    }
    if (!result.error || result.error === 'address-nack' || result.error === 'data-nack') {
      const stopped = this.guarded(() => this.condition('stop'));
      if (stopped.error) result = stopped;
    }
    this.release();
    if (reads.length === 0) return result;
    return result.error ? { error: result.error, reads } : { reads };
  }

  private exchange({ address, write = [], read }: Message, reads: number[][]): Result {
    const { bus } = this.wiring;
    const started = this.condition('start');
    if (started.error) return started;
    if (!bus.write((address << 1) | (read === undefined ? 0 : 1))) {
      return this.nack('address-nack', explainAbsence(bus.targets, address));
    }
    for (const [index, byte] of write.entries()) {
      if (bus.write(byte)) continue;
      return this.nack('data-nack', `${formatAddress(address)} NACKed data byte ${index + 1}, ${hex(byte)}`);
    }
    if (read === undefined) return {};
    const bytes: number[] = [];
    while (bytes.length < read) bytes.push(bus.read(bytes.length < read - 1));
    reads.push(bytes);
    return {};
  }

  private takeLead(): void {
    if (this.stampNs !== undefined) this.leadNs = this.wiring.clock.nowNs - this.stampNs;
  }

  /** A NACK is ordinary traffic, so it makes no event of its own. */
  nack(error: BusErrorKind, cause: string): Result {
    this.cause = cause;
    return { error };
  }

  private fail(error: BusErrorKind, cause: string, detail?: { otherMaster: true }): Result {
    this.wiring.events.emit({ kind: 'error', timeNs: this.wiring.clock.nowNs, error, message: cause, ...detail });
    this.cause = cause;
    return { error };
  }
}
