import type { BusErrorKind, Message, Result } from '../../../protocol/bus.ts';
import { formatAddress, hex } from '../../../protocol/units.ts';
import { explainAbsence } from './absence.ts';
import type { Master } from './master.ts';

// What comes next in a message. Data bytes count from 0.
const START = -2;
const ADDRESS = -1;

/** START, the messages joined by repeated STARTs, and STOP. After a pause, `run` goes on where it was. */
export class Transfer {
  private readonly master: Master;
  private readonly messages: readonly Message[];
  private sent = 0;
  private next = START;
  /** Of the present read, and of those before it. */
  private bytes: number[] | undefined;
  private reads: number[][] | undefined;
  private error: BusErrorKind | undefined;

  constructor(master: Master, messages: readonly Message[]) {
    this.master = master;
    this.messages = messages;
  }

  run(): Result {
    const { master, messages } = this;
    try {
      for (; !this.error && this.sent < messages.length; this.sent++) {
        this.error = this.exchange(messages[this.sent] as Message);
        this.next = START;
      }
      const stops = !this.error || this.error === 'address-nack' || this.error === 'data-nack';
      if (stops) this.error = master.condition('stop') ?? this.error;
    } catch (thrown) {
      this.error = master.abort(thrown);
    }
    master.release();
    const { error, reads } = this;
    if (!error) return reads ? { reads } : {};
    return reads ? { error, reads } : { error };
  }

  private exchange({ address, write, read }: Message): BusErrorKind | undefined {
    const { master } = this;
    const { bus, pacer } = master.wiring;
    if (this.next === START) {
      pacer.step();
      const error = master.condition('start');
      if (error) return error;
      this.next = ADDRESS;
    }
    if (this.next === ADDRESS) {
      if (!bus.write((address << 1) | (read === undefined ? 0 : 1))) {
        return master.nack('address-nack', explainAbsence(bus.targets, address));
      }
      this.next = 0;
    }
    if (read === undefined) return this.write(address, write ?? []);
    this.read(read);
    return undefined;
  }

  private write(address: number, bytes: readonly number[]): BusErrorKind | undefined {
    const { bus, pacer } = this.master.wiring;
    for (; this.next < bytes.length; this.next++) {
      pacer.step();
      const byte = bytes[this.next] as number;
      if (bus.write(byte)) continue;
      return this.master.nack('data-nack', `${formatAddress(address)} NACKed data byte ${this.next + 1}, ${hex(byte)}`);
    }
    return undefined;
  }

  private read(count: number): void {
    const { bus, pacer } = this.master.wiring;
    this.bytes ??= new Array<number>(count);
    const { bytes } = this;
    for (; this.next < count; this.next++) {
      pacer.step();
      bytes[this.next] = bus.read(this.next < count - 1);
    }
    this.bytes = undefined;
    if (this.reads) this.reads.push(bytes);
    else this.reads = [bytes];
  }
}
