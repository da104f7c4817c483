// The bus side that both Philips chips share: writes start with a subaddress, and reads always start at the top.
import { type Register, type RegisterSpec, unpack } from '../bus/registers.ts';
import { type Direction, type Latched, type Place, type Sending, sendingOf } from '../bus/target.ts';
import { ACKS_ALL_WRITES } from './assurances.ts';
import type { Chip, Choice, Values } from './chip.ts';
import type { BuiltInContext } from './model.ts';

export interface PortReadings {
  undefinedBits: 'zeros' | 'ones' | 'random';
  readPastEnd: 'ff' | 'wrap';
  writePastEnd: 'ignore' | 'nack' | 'wrap';
}

export const portReadings: Record<keyof PortReadings, Choice> = {
  undefinedBits: { default: 'zeros', others: ['ones', 'random'], meaning: 'what the X bits of a read hold' },
  readPastEnd: { default: 'ff', others: ['wrap'], meaning: 'what follows the last register of a read' },
  writePastEnd: {
    default: 'ignore',
    others: ['nack', 'wrap'],
    meaning: 'what becomes of a byte past the last subaddress',
  },
};

/** The two tables as a ChipType declares them. */
export function portRegisters(writeRegisters: readonly Register[], readRegisters: readonly Register[]): RegisterSpec[] {
  return [
    ...writeRegisters.map((each, subaddress) => ({
      ...each,
      spare: each.spare.kind,
      subaddress,
      access: 'write-only' as const,
    })),
    ...readRegisters.map((each) => ({ ...each, spare: each.spare.kind, access: 'read-only' as const })),
  ];
}

/** Sets them in the byte, and in the one that a collision would put in its place. */
export function setBits(latched: Sending, bits: number): void {
  const { collide } = latched;
  latched.byte |= bits;
  if (collide) latched.collide = () => collide() | bits;
}

export abstract class RegisterPort<Readings extends PortReadings, Settings = Values> implements Chip {
  protected readonly context: BuiltInContext<Readings, Settings>;
  private readonly writeRegisters: readonly Register[];
  private readonly readRegisters: readonly Register[];
  private readonly stored: number[];
  /** Counts on past the end. Undefined while a write waits for its subaddress. */
  private pointer: number | undefined;
  /** The bus takes a copy, so one serves for every byte. */
  private readonly latched = sendingOf(0);

  constructor(
    context: BuiltInContext<Readings, Settings>,
    writeRegisters: readonly Register[],
    readRegisters: readonly Register[],
  ) {
    this.context = context;
    this.writeRegisters = writeRegisters;
    this.readRegisters = readRegisters;
    this.stored = writeRegisters.map(({ reset }) => reset);
  }

  /** The byte that a read register holds, with nothing on the bus. */
  protected abstract peek(index: number): number;

  /** Fills in what a read register gives when it is latched now. */
  protected abstract latch(index: number, into: Sending): void;

  /** Called before a write register takes a new byte. */
  protected storing?(index: number, byte: number): void;

  /** The control fields as last written. */
  protected controls<Name extends string>(): Record<Name, number> {
    return unpack(this.writeRegisters, (index) => this.stored[index] as number);
  }

  fields(): Record<string, number> {
    return { ...this.controls(), ...unpack(this.readRegisters, (index) => this.peek(index)) };
  }

  alter(register: string, change: (byte: number) => number): void {
    const index = this.subaddressOf(register);
    if (index >= 0) this.store(index, change(this.stored[index] as number));
  }

  private subaddressOf(register: string): number {
    return this.writeRegisters.findIndex(({ name }) => name === register);
  }

  private store(index: number, byte: number): void {
    if (byte === this.stored[index]) return;
    this.storing?.(index, byte);
    this.stored[index] = byte;
  }

  reaches(register: string, direction: Direction, index: number): boolean {
    const { readPastEnd, writePastEnd } = this.context.readings;
    // Byte 0 is the address, and byte 1 of a write its subaddress.
    if (direction === 'write')
      return index >= 2 && (writePastEnd === 'wrap' || index - 2 <= this.subaddressOf(register));
    const position = readPastEnd === 'wrap' ? (index - 1) % this.readRegisters.length : index - 1;
    return this.readRegisters[position]?.name === register;
  }

  begin(read: boolean): void {
    this.pointer = read ? 0 : undefined;
  }

  destination(): Place {
    if (this.pointer === undefined) return { note: 'subaddress' };
    const register = this.writeRegisters[this.writeIndex(this.pointer)]?.name;
    return this.pointer < this.stored.length ? { register } : { register, note: 'past-end' };
  }

  accepts(byte: number): boolean {
    return this.context.readings.writePastEnd !== 'nack' || (this.pointer ?? byte) < this.stored.length;
  }

  get [ACKS_ALL_WRITES](): boolean {
    return this.context.readings.writePastEnd !== 'nack';
  }

  write(byte: number): void {
    if (this.pointer === undefined) {
      this.pointer = byte;
      return;
    }
    const index = this.writeIndex(this.pointer++);
    if (index < this.stored.length) this.store(index, byte);
  }

  read(): Latched {
    const position = this.pointer ?? 0;
    this.pointer = position + 1;
    const pastEnd = position >= this.readRegisters.length;
    if (pastEnd && this.context.readings.readPastEnd === 'ff') return { byte: 0xff, note: 'past-end' };
    const index = pastEnd ? position % this.readRegisters.length : position;
    const { name, spare } = this.readRegisters[index] as Register;
    const { latched } = this;
    const spareBits = spare.mask & this.undefinedBits();
    latched.register = name;
    latched.note = undefined;
    latched.onSend = undefined;
    latched.collide = undefined;
    this.latch(index, latched);
    if (spareBits !== 0) setBits(latched, spareBits);
    if (pastEnd) latched.note = 'past-end';
    return latched;
  }

  private writeIndex(pointer: number): number {
    return this.context.readings.writePastEnd === 'wrap' ? pointer % this.stored.length : pointer;
  }

  private undefinedBits(): number {
    const { readings, random } = this.context;
    if (readings.undefinedBits === 'random') return Math.floor(random() * 256);
    return readings.undefinedBits === 'ones' ? 0xff : 0;
  }
}
