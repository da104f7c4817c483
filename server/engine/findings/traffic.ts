import type { Limitation } from '../../../protocol/bus.ts';
import type { BenchEvent } from '../../../protocol/events.ts';
import { hex } from '../../../protocol/units.ts';
import { faultKind } from '../faults/catalogue.ts';
import type { Events } from '../time/events.ts';

/** From a START to the next START or STOP. */
export interface Message {
  readonly address: BenchEvent<'byte'>;
  /** The first few. */
  readonly bytes: number[];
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
  sdaHeld(): boolean;
}

const SHOWN_BYTES = 16;
const SHOWN_MESSAGES = 8;

function describe({ address, bytes, length }: Message): string {
  const head = `${address.byte & 1 ? 'r' : 'w'}${length}@${hex(address.byte >> 1)}`;
  return address.byte & 1 ? head : [head, ...bytes.map(hex), ...(length > bytes.length ? ['…'] : [])].join(' ');
}

/** The traffic as rules need it: in messages, and with what is not the firmware's doing marked. It hears each event first. */
export class Traffic {
  /** Undefined before the address. */
  message: Message | undefined;
  readonly circumstances: Circumstances;
  private messages: Message[] = [];
  private spoiled = false;
  /** When a fault was last in the firmware's way to each chip, or with no name, to all. */
  private readonly obstructions = new Map<string | undefined, number>();
  private sclFellNs: number | undefined;
  private sclWasLowNs = 0;

  constructor(events: Events, circumstances: Circumstances) {
    this.circumstances = circumstances;
    events.on(['start', 'stop', 'byte', 'fault', 'line', 'error', 'recovery', 'vanish'], (event) => this.hear(event));
  }

  /** Whether the bits since the last START may not be what the firmware meant to send or read. */
  get garbled(): boolean {
    return this.spoiled || this.circumstances.sdaHeld();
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
    if (this.circumstances.sdaHeld()) return nowNs;
    return Math.max(this.obstructions.get(undefined) ?? -1, this.obstructions.get(device) ?? -1);
  }

  /** The present or last transfer, as far as it has got. */
  describe(): string {
    return this.messages.map(describe).join(' ');
  }

  private hear(event: BenchEvent): void {
    switch (event.kind) {
      case 'start':
        if (!event.repeated) this.messages = [];
        this.message = undefined;
        this.spoiled = false;
        break;
      case 'stop':
        this.message = undefined;
        break;
      case 'byte':
        this.add(event);
        break;
      case 'fault': {
        const { traffic } = faultKind(event.fault);
        if (traffic === 'obstructs') this.obstructions.set(event.device ?? this.message?.address.device, event.timeNs);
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
          const message = event.error === 'arbitration-lost' ? this.messages.at(-1) : this.message;
          this.obstructions.set(message?.address.device, event.timeNs);
        }
        break;
      default:
        this.spoiled = true;
    }
  }

  private add(event: BenchEvent<'byte'>): void {
    if (event.role === 'address') {
      if (this.spoiled && !event.ack) this.obstructions.set(undefined, event.timeNs);
      this.message = { address: event, bytes: [], length: 0 };
      if (this.messages.push(this.message) > SHOWN_MESSAGES) this.messages.shift();
    } else if (this.message && this.message.length++ < SHOWN_BYTES) {
      this.message.bytes.push(event.byte);
    }
  }
}
