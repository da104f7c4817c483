// The bus side of a chip. The bus does the addressing and keeps the bit position; a chip sees whole bytes.
import type { ByteNote } from '../../../protocol/events.ts';

/** Where a byte goes to or comes from. */
export interface Place {
  readonly register?: string;
  readonly note?: ByteNote;
}

export interface Latched extends Place {
  readonly byte: number;
  /** The read's side effects. Called at the byte's first clock, which may never come. */
  readonly onSend?: () => void;
}

export interface BusSide {
  /** The chip has ACKed its address. */
  begin(read: boolean): void;
  /** Where the next written byte would go. */
  destination(): Place;
  /** Whether to ACK a written byte. Must change nothing. */
  accepts(byte: number): boolean;
  /** Called at the byte's ACK. */
  write(byte: number): void;
  /** The next byte to be read. Called at the end of the ACK before it. */
  latch(): Latched;
}

/** A chip's place on the bus, powered or not. */
export interface Target {
  readonly name: string;
  /** The part number, for messages. */
  readonly title: string;
  readonly address: number;
  /** Undefined while there is no power. */
  readonly chip: BusSide | undefined;
}
