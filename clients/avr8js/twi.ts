import type { Hello, Op, Result } from '../../protocol/bus.ts';
import { FieldError, SandbusError } from '../../protocol/errors.ts';
import type { Request, Response } from '../../protocol/messages.ts';
import { expected } from '../../protocol/schema.ts';
import { MS, SECOND } from '../../protocol/units.ts';
import type { Bench } from '../../server/engine/bench.ts';
import { Connection } from '../../server/engine/connection.ts';
import type { Avr, TwiHandler } from './avr.ts';

const ATMEGA328P_TWCR = 0xbc;
const TWSTO = 0x10;
const TWEN = 0x04;

const CATCH_UP_EVERY_NS = 10 * MS;
/** TWBR is a whole number, so firmware that asks for the board's speed may get a little more. */
const SPEED_TOLERANCE = 1.1;

/** avr8js's TWI has no pins and no status for a bus error, so firmware can neither see a stuck bus nor clock it free. */
const HELLO: Hello = {
  name: 'avr8js',
  limitations: ['stuck-line', 'arbitration-loss', 'master-reset'],
  recoverBus: true,
};

function check(bench: Bench, avr: Avr, twcr: number): void {
  const { cpu, twi, clockHz } = avr;
  if (bench.board.clock === 'realtime') throw new FieldError(['clock'], "avr8js's CPU is the clock; make it virtual");
  if (typeof cpu?.addClockEvent !== 'function') throw new FieldError(['cpu'], "give avr8js's CPU");
  if (typeof twi?.completeStart !== 'function') throw new FieldError(['twi'], "give avr8js's AVRTWI");
  if (!(Number.isFinite(clockHz) && clockHz >= 1000)) {
    throw new FieldError(['clockHz'], expected("the CPU's clock in Hz, such as 16e6", clockHz));
  }
  if (!cpu.writeHooks[twcr]) throw new FieldError(['twiConfig'], 'give the one that the AVRTWI was made with');
  if (twi.eventHandler instanceof TwiBridge) throw new FieldError(['twi'], 'it has a bench already; close that first');
}

/** Makes a bench the bus of an AVR's TWI, on the CPU's time. */
export class TwiBridge implements TwiHandler {
  private readonly bench: Bench;
  private readonly avr: Avr;
  private readonly twcr: number;
  private readonly unhook: () => void;
  private connection: Connection | undefined;
  /** The bench's time minus the CPU's. It grows when somebody else moves the bench. */
  private offsetNs: number;
  /** Where our last request left the bench. */
  private leftAtNs: number;
  /** Stands for the transfer under way, so that what was scheduled for an aborted one can be dropped. */
  private transfer: object | undefined;

  constructor(bench: Bench, avr: Avr) {
    this.twcr = avr.twiConfig?.TWCR ?? ATMEGA328P_TWCR;
    check(bench, avr, this.twcr);
    this.bench = bench;
    this.avr = avr;
    this.leftAtNs = bench.clock.nowNs;
    this.offsetNs = this.leftAtNs - this.cpuNs;
    this.connect();
    this.unhook = this.hook();
    this.keepUp();
  }

  /** Moves the bench to the CPU's present. */
  catchUp(): void {
    if (!this.connection) return;
    const { nowNs } = this.bench.clock;
    this.offsetNs += nowNs - this.leftAtNs;
    this.leftAtNs = nowNs;
    const ns = this.cpuNs + this.offsetNs - nowNs;
    if (ns > 0) this.request({ ops: [{ op: 'advance', ns }] });
  }

  /** Gives the TWI back the handler that it had. */
  detach(): void {
    if (!this.connection) return;
    this.catchUp();
    this.endTransfer();
    this.connection.close();
    this.connection = undefined;
    this.unhook();
  }

  start(): void {
    const { cpu, twi } = this.avr;
    const { speedHz } = this.bench.board.bus;
    // The bench judges the chips' speed limits by the board's figure, so a faster bus would pass unnoticed.
    if (twi.sclFrequency > speedHz * SPEED_TOLERANCE) {
      const problem = `the firmware runs the bus at ${Math.round(twi.sclFrequency)} Hz, but the board says ${speedHz}`;
      throw new SandbusError('conflict', `${problem}; change the board's bus.speedHz, or the firmware`);
    }
    if (!this.transfer || !((cpu.data[this.twcr] as number) & TWSTO)) {
      this.transfer ??= {};
      this.perform({ op: 'start' }, () => twi.completeStart());
      return;
    }
    // Asked for both at once, the hardware sends a STOP and then a START. avr8js tells only of the START.
    this.perform({ op: 'stop' }, () =>
      this.perform({ op: 'start' }, () => {
        twi.completeStop();
        twi.completeStart();
      }),
    );
  }

  stop(): void {
    // With no transfer under way, the hardware only resets itself.
    if (this.transfer) this.perform({ op: 'stop' }, () => this.endTransfer());
    else this.avr.twi.completeStop();
  }

  connectToSlave(address: number, write: boolean): void {
    const byte = (address << 1) | (write ? 0 : 1);
    this.perform({ op: 'write', byte }, ({ ack }) => this.avr.twi.completeConnect(ack === true));
  }

  writeByte(byte: number): void {
    this.perform({ op: 'write', byte }, ({ ack }) => this.avr.twi.completeWrite(ack === true));
  }

  readByte(ack: boolean): void {
    this.perform({ op: 'read', ack }, ({ byte }) => this.avr.twi.completeRead(byte as number));
  }

  private get cpuNs(): number {
    return Math.round(this.avr.cpu.cycles * (SECOND / this.avr.clockHz));
  }

  private perform(op: Op, complete: (result: Result) => void): void {
    const { bench, transfer } = this;
    const at = (benchNs: number, action: () => void): void =>
      this.after(benchNs - this.offsetNs - this.cpuNs, () => this.transfer === transfer && action());
    this.catchUp();
    // The CPU waits out a stretched clock, not the bench: the firmware may give up first, and the op never happen.
    if (bench.bus.lines.sclLow) {
      at(Math.min(bench.clock.nextAlarmNs, bench.clock.nowNs + CATCH_UP_EVERY_NS), () => this.perform(op, complete));
      return;
    }
    const { results, message, timeNs } = this.request({ ops: [op] });
    const result = results[0] as Result;
    if (result.error) throw new SandbusError('conflict', `avr8js cannot tell the firmware of a bus error: ${message}`);
    at(timeNs, () => complete(result));
  }

  private request(request: Request): Response {
    const response = (this.connection as Connection).handle(request);
    if (response.refusal) throw new SandbusError(response.refusal, response.message ?? 'refused');
    this.leftAtNs = response.timeNs;
    return response;
  }

  private connect(): void {
    this.connection = new Connection(this.bench, () => {});
    this.request({ hello: HELLO });
  }

  private after(ns: number, action: () => void): void {
    this.avr.cpu.addClockEvent(action, Math.ceil((ns * this.avr.clockHz) / SECOND));
  }

  private keepUp(): void {
    this.after(CATCH_UP_EVERY_NS, () => {
      this.catchUp();
      if (this.connection) this.keepUp();
    });
  }

  private endTransfer(): void {
    if (this.transfer) this.avr.twi.completeStop();
    this.transfer = undefined;
  }

  /** The TWI lets go of the bus with no STOP, and the chips stay where it left them. */
  private abort(): void {
    if (!this.transfer) return;
    this.catchUp();
    this.endTransfer();
    this.connection?.close();
    this.connect();
  }

  /** avr8js tells a handler neither of a reset nor of the TWI being switched off, and would stay busy after both. */
  private hook(): () => void {
    const { cpu, twi } = this.avr;
    const { reset } = cpu;
    const { eventHandler } = twi;
    const writeTwcr = cpu.writeHooks[this.twcr] as Avr['cpu']['writeHooks'][number];
    twi.eventHandler = this;
    cpu.writeHooks[this.twcr] = (value, ...rest) => {
      if (!(value & TWEN)) this.abort();
      return writeTwcr(value, ...rest);
    };
    cpu.reset = () => {
      this.abort();
      reset.call(cpu);
      // A reset drops every clock event. One made inside an event, as the watchdog's is, keeps the old and drops this.
      this.keepUp();
    };
    return () => {
      twi.eventHandler = eventHandler;
      cpu.writeHooks[this.twcr] = writeTwcr;
      cpu.reset = reset;
    };
  }
}
