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

/** What the bench knows beyond its events. */
export interface Circumstances {
  /** Of the bridge that last used the bus. */
  limitations(): readonly Limitation[];
  obstructing(): boolean;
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
  /** When a fault last got in the firmware's way. */
  obstructedNs = -1;
  readonly circumstances: Circumstances;
  private messages: Message[] = [];
  private spoiled = false;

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
    return this.circumstances.limitations().includes(limitation);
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
        if (traffic) this.obstructedNs = event.timeNs;
        if (traffic === 'garbles') this.spoiled = true;
        break;
      }
      case 'line':
        this.obstructedNs = event.timeNs;
        if (event.line === 'sda') this.spoiled = true;
        break;
      case 'error':
        // After a START or STOP that failed, the firmware and the chips no longer agree on where they are.
        if (!event.otherMaster) this.spoiled = true;
        break;
      default:
        this.spoiled = true;
    }
  }

  private add(event: BenchEvent<'byte'>): void {
    if (event.role === 'address') {
      this.message = { address: event, bytes: [], length: 0 };
      if (this.messages.push(this.message) > SHOWN_MESSAGES) this.messages.shift();
    } else if (this.message && this.message.length++ < SHOWN_BYTES) {
      this.message.bytes.push(event.byte);
    }
  }
}
