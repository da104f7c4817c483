import type { Limitation } from '../../../protocol/bus.ts';
import type { BenchEvent } from '../../../protocol/events.ts';
import { hex } from '../../../protocol/units.ts';
import type { WireByte, Witness } from '../bus/herald.ts';
import { faultKind } from '../faults/catalogue.ts';
import type { Events } from '../time/events.ts';

/** From a START to the next START or STOP. */
export interface Message {
  /** Its first byte, whether that was ACKed, and by whom. */
  readonly addressByte: number;
  readonly acked: boolean;
  readonly device: string | undefined;
  /** The first few of a write. */
  written: number[] | undefined;
  length: number;
}

/** A master, as rules see it. */
export interface User {
  readonly hello: { readonly limitations: readonly Limitation[] };
  readonly gone: boolean;
}

/** What the bench knows beyond its events. */
export interface Circumstances {
  /** The master that last used the bus. */
  user(): User | undefined;
  readonly lines: { readonly sdaLow: boolean };
}

const SHOWN_BYTES = 16;
const SHOWN_MESSAGES = 8;

function describe({ addressByte, written = [], length }: Message): string {
  const head = `${addressByte & 1 ? 'r' : 'w'}${length}@${hex(addressByte >> 1)}`;
  return addressByte & 1 ? head : [head, ...written.map(hex), ...(length > written.length ? ['…'] : [])].join(' ');
}

/** The traffic as rules need it: in messages, and with what is not the firmware's doing marked. It hears each event first. */
export class Traffic implements Witness {
  /** Undefined before the address. */
  message: Message | undefined;
  readonly circumstances: Circumstances;
  /** The present or last transfer's last message, and the few before it. */
  private newest: Message | undefined;
  private earlier: Message[] | undefined;
  private spoiled = false;
  /** When a fault was last in the firmware's way to each chip, or with no name, to all. */
  private readonly obstructions = new Map<string | undefined, number>();
  private sclFellNs: number | undefined;
  private sclWasLowNs = 0;

  constructor(events: Events, circumstances: Circumstances) {
    this.circumstances = circumstances;
    events.on(['fault', 'line', 'error', 'recovery', 'vanish'], (event) => this.hear(event));
  }

  /** Whether the bits since the last START may not be what the firmware meant to send or read. */
  get garbled(): boolean {
    return this.spoiled || this.circumstances.lines.sdaLow;
  }

  /** Whether the bridge cannot see or deliver this. */
  lacks(limitation: Limitation): boolean {
    return this.circumstances.user()?.hello.limitations.includes(limitation) ?? false;
  }

  get sclHeld(): boolean {
    return this.sclFellNs !== undefined;
  }

  /** For how long SCL has been held low, in all. */
  sclLowNs(nowNs: number): number {
    return this.sclWasLowNs + nowNs - (this.sclFellNs ?? nowNs);
  }

  /** When a fault last kept the firmware from `device`; -1 if none has. */
  obstructedNs(device: string | undefined, nowNs: number): number {
    if (this.circumstances.lines.sdaLow) return nowNs;
    return Math.max(this.obstructions.get(undefined) ?? -1, this.obstructions.get(device) ?? -1);
  }

  /** The present or last transfer, as far as it has got. */
  describe(): string {
    return this.newest ? [...(this.earlier ?? []), this.newest].map(describe).join(' ') : '';
  }

  start(repeated: boolean): void {
    if (!repeated) {
      this.newest = undefined;
      this.earlier = undefined;
    }
    this.message = undefined;
    this.spoiled = false;
  }

  byte(wire: Readonly<WireByte>): void {
    const { message } = this;
    if (wire.role === 'address') this.beginMessage(wire);
    else if (message && message.length++ < SHOWN_BYTES && wire.role === 'write') {
      message.written ??= [];
      message.written.push(wire.byte);
    }
  }

  stop(): void {
    this.message = undefined;
  }

  private hear(event: BenchEvent): void {
    switch (event.kind) {
      case 'fault': {
        const { traffic } = faultKind(event.fault);
        if (traffic === 'obstructs') this.obstructions.set(event.device ?? this.message?.device, event.timeNs);
        if (traffic === 'garbles') this.spoiled = true;
        break;
      }
      case 'line':
        if (event.line === 'sda') {
          this.obstructions.set(undefined, event.timeNs);
          this.spoiled = true;
        } else {
          this.sclWasLowNs = this.sclLowNs(event.timeNs);
          this.sclFellNs = event.low ? event.timeNs : undefined;
        }
        break;
      case 'error':
        // After a START or STOP that failed, the firmware and the chips no longer agree on where they are.
        if (!event.otherMaster) this.spoiled = true;
        if (event.error !== 'bus-busy') {
          // After a lost arbitration, the winner's STOP has ended the message already.
          const message = event.error === 'arbitration-lost' ? this.newest : this.message;
          this.obstructions.set(message?.device, event.timeNs);
        }
        break;
      default:
        this.spoiled = true;
    }
  }

  private beginMessage({ byte, ack, device, timeNs }: Readonly<WireByte>): void {
    if (this.spoiled && !ack) this.obstructions.set(undefined, timeNs);
    if (this.newest) {
      this.earlier ??= [];
      if (this.earlier.push(this.newest) === SHOWN_MESSAGES) this.earlier.shift();
    }
    this.message = { addressByte: byte, acked: ack === true, device, written: undefined, length: 0 };
    this.newest = this.message;
  }
}
