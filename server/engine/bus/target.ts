// The bus side of a chip. The bus does the addressing and keeps the bit position; a chip sees whole bytes.
import type { ByteNote } from '../../../protocol/events.ts';
import type { RegisterMap } from './registers.ts';

export type Direction = 'read' | 'write';

/** How a message ends: by a STOP or a repeated START after a whole byte, or by either in mid-byte. */
export type Ending = 'stop' | 'start' | 'mid-byte';

/** Where a byte goes to or comes from. */
export interface Place {
  readonly register?: string;
  readonly note?: ByteNote;
}

export interface Latched extends Place {
  readonly byte: number;
  /** The read's side effects. Called at the byte's first clock, which may never come. */
  readonly onSend?: () => void;
  /** Makes the read collide with a conversion, and gives the byte that goes out instead. Bit 7 must not differ. */
  readonly collide?: () => number;
}

/** The bus's own copy of what a chip has latched. */
export type Sending = { -readonly [Key in keyof Latched]: Latched[Key] };

/** With every key, so that all of them have one shape. */
export function sendingOf(byte: number): Sending {
  return { byte, register: undefined, note: undefined, onSend: undefined, collide: undefined };
}

export interface BusSide {
  /** Whether to ACK one of its addresses. Must change nothing. */
  answers(read: boolean, address: number): boolean;
  /** The chip has ACKed its address. */
  begin(read: boolean, address: number): void;
  /** That message is over. */
  end(by: Ending): void;
  /** Where the next written byte would go. */
  destination(): Place;
  /** Whether to ACK a written byte. Must change nothing. */
  accepts(byte: number): boolean;
  /** Called at the byte's ACK. */
  write(byte: number): void;
  /** The next byte to be read. Called at the end of the ACK before it. */
  latch(): Sending;
  /** Runs its `onSend`, and takes that away. */
  send(sending: Sending): void;
  /** Runs its `collide`, and puts the result in it. */
  collide(sending: Sending): void;
}

/** What a datasheet says of a part's bus. */
export interface Part extends RegisterMap {
  /** The part number. */
  readonly title: string;
  /** Every address that its pins can give it. */
  readonly addresses: readonly number[];
  readonly maxSpeedHz: number;
  /** The datasheet gives no speed, so `maxSpeedHz` is our assumption. */
  readonly speedAssumed?: boolean;
}

/** A chip's place on the bus, powered or not. */
export interface Target {
  readonly name: string;
  readonly type: Part;
  /** Where it answers now. */
  readonly addresses: readonly number[];
  /** Undefined while there is no power. */
  readonly chip: BusSide | undefined;
  /** False while it is still starting up. */
  readonly listening: boolean;
}

export function label({ name, type }: Pick<Target, 'name' | 'type'>): string {
  return `${name} (${type.title})`;
}

export function isAt({ addresses }: Target, address: number): boolean {
  for (let index = 0; index < addresses.length; index++) if (addresses[index] === address) return true;
  return false;
}
