// The bus side that both Philips chips share: writes start with a subaddress, and reads always start at the top.
import type { z } from 'zod';
import { word } from '../../../protocol/schema.ts';
import { type Register, unpack } from '../bus/registers.ts';
import type { BusSide, Direction, Latched, Place } from '../bus/target.ts';
import type { ChipContext } from './chip.ts';

export const portReadings = {
  undefinedBits: word(['zeros', 'ones', 'random']).default('zeros'),
  readPastEnd: word(['ff', 'wrap']).default('ff'),
  writePastEnd: word(['ignore', 'nack', 'wrap']).default('ignore'),
};
export type PortReadings = z.output<z.ZodObject<typeof portReadings>>;

export abstract class RegisterPort<Readings extends PortReadings> implements BusSide {
  protected readonly context: ChipContext<Readings>;
  private readonly writeRegisters: readonly Register[];
  private readonly readRegisters: readonly Register[];
  private readonly stored: number[];
  /** Counts on past the end. Undefined while a write waits for its subaddress. */
  private pointer: number | undefined;

  constructor(context: ChipContext<Readings>, writeRegisters: readonly Register[], readRegisters: readonly Register[]) {
    this.context = context;
    this.writeRegisters = writeRegisters;
    this.readRegisters = readRegisters;
    this.stored = writeRegisters.map((register) => context.stuck(register, register.reset));
  }

  /** The byte that a read register holds, with nothing on the bus. */
  protected abstract peek(index: number): number;

  /** The byte that a read register gives when it is latched now. */
  protected abstract output(index: number): Latched;

  /** Called before a write register takes a new byte. */
  protected storing?(index: number, byte: number): void;

  /** The control fields as last written. */
  protected controls<Name extends string>(): Record<Name, number> {
    return unpack(this.writeRegisters, (index) => this.stored[index] as number);
  }

  fields(): Record<string, number> {
    const byteAt = (index: number): number =>
      this.context.stuck(this.readRegisters[index] as Register, this.peek(index));
    return { ...this.controls(), ...unpack(this.readRegisters, byteAt) };
  }

  alter(register: Register, change: (byte: number) => number): void {
    const index = this.writeRegisters.indexOf(register);
    if (index < 0) return;
    const byte = this.context.stuck(register, change(this.stored[index] as number));
    this.storing?.(index, byte);
    this.stored[index] = byte;
  }

  reaches(register: Register, direction: Direction, index: number): boolean {
    const { readPastEnd, writePastEnd } = this.context.readings;
    // Byte 0 is the address, and byte 1 of a write its subaddress.
    if (direction === 'write')
      return index >= 2 && (writePastEnd === 'wrap' || index - 2 <= this.writeRegisters.indexOf(register));
    const position = readPastEnd === 'wrap' ? (index - 1) % this.readRegisters.length : index - 1;
    return this.readRegisters[position] === register;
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

  write(byte: number): void {
    if (this.pointer === undefined) {
      this.pointer = byte;
      return;
    }
    const register = this.writeRegisters[this.writeIndex(this.pointer++)];
    if (register) this.alter(register, () => byte);
  }

  latch(): Latched {
    const position = this.pointer ?? 0;
    this.pointer = position + 1;
    const pastEnd = position >= this.readRegisters.length;
    if (pastEnd && this.context.readings.readPastEnd === 'ff') return { byte: 0xff, note: 'past-end' };
    const index = position % this.readRegisters.length;
    const register = this.readRegisters[index] as Register;
    const spareBits = register.spare.mask & this.undefinedBits();
    const complete = (byte: number): number => this.context.stuck(register, byte | spareBits);
    const { byte, note, onSend, collide } = this.output(index);
    return {
      byte: complete(byte),
      register: register.name,
      note: pastEnd ? 'past-end' : note,
      onSend,
      collide: collide && (() => complete(collide())),
    };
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
