// A chip that is only its registers, described in the board with no code.
import { hex } from '../../../../protocol/units.ts';
import { type BitField, maskOf, type Register, type RegisterMap, registerMap, unpack } from '../../bus/registers.ts';
import type { Direction, Latched, Place } from '../../bus/target.ts';
import type { Chip, ChipType } from '../chip.ts';
import type { BuiltIn } from '../model.ts';
import { DESCRIPTION, type Description, registersOf } from './description.ts';

function maskOfAll(fields: readonly BitField[]): number {
  return fields.reduce((mask, field) => mask | maskOf(field), 0);
}

class RegisterChip implements Chip {
  private readonly description: Description;
  private readonly table: readonly Register[];
  /** By subaddress. A read and a write may find different registers at one. */
  private readonly seats: Record<Direction, Map<number | undefined, Register>>;
  private readonly unlisted: NonNullable<Description['unlisted']>;
  private readonly held: Map<string, number>;
  private readonly stored = new Map<number, number>();
  private pointer = 0;
  /** Bytes of the subaddress that are still to come. */
  private awaited = 0;

  constructor(description: Description, { registers, readRegisters, writeRegisters }: RegisterMap) {
    const closed = registers.map((register) => ({ ...register, fields: [] }));
    const seat = (open: readonly Register[]): Map<number | undefined, Register> =>
      new Map([...closed, ...open].map((register) => [register.subaddress, register]));
    this.description = description;
    this.table = registers;
    this.seats = { read: seat(readRegisters), write: seat(writeRegisters) };
    this.unlisted = description.unlisted ?? (registers.length === 0 ? 'store' : 'ignore');
    this.held = new Map(registers.map(({ name, reset }) => [name, reset]));
  }

  begin(read: boolean): void {
    const { subaddressBytes } = this.description;
    this.awaited = read ? 0 : subaddressBytes;
    if (subaddressBytes === 0) this.pointer = 0;
  }

  destination(): Place {
    return this.awaited > 0 ? { note: 'subaddress' } : this.place('write');
  }

  accepts(): boolean {
    return this.unlisted !== 'nack' || this.destination().note !== 'past-end';
  }

  write(byte: number): void {
    if (this.awaited > 0) {
      this.pointer = (this.awaited-- === this.description.subaddressBytes ? 0 : this.pointer << 8) | byte;
      return;
    }
    const register = this.seats.write.get(this.pointer);
    const mask = maskOfAll(register?.fields ?? []);
    if (register) this.alter(register.name, (old) => (old & ~mask) | (byte & mask));
    else this.stored.set(this.pointer, byte);
    this.step();
  }

  read(): Latched {
    const register = this.seats.read.get(this.pointer);
    const place = this.place('read');
    if (!register) {
      const byte = this.unlisted === 'store' ? (this.stored.get(this.pointer) ?? 0) : 0xff;
      return { byte, ...place, onSend: () => this.step() };
    }
    const { name, fields, spare } = register;
    const byte = (this.held.get(name) as number) & (maskOfAll(fields) | spare.mask);
    // A flag that rises after the latching is not in this byte, so it must survive the read.
    const carried = byte & maskOfAll(fields.filter(({ access }) => access === 'clear-on-read'));
    const onSend = (): void => {
      this.alter(name, (old) => old & ~carried);
      this.step();
    };
    return { byte, ...place, onSend };
  }

  alter(register: string, change: (byte: number) => number): void {
    this.held.set(register, change(this.held.get(register) as number));
  }

  reaches(register: string, direction: Direction, index: number): boolean {
    const { subaddressBytes, autoIncrement } = this.description;
    if (subaddressBytes > 0) return index > (direction === 'write' ? subaddressBytes : 0);
    return index > 0 && this.seats[direction].get(autoIncrement ? index - 1 : 0)?.name === register;
  }

  fields(): Record<string, number> {
    const bytes = [...this.held.values()];
    return unpack(this.table, (index) => bytes[index] as number);
  }

  private place(direction: Direction): Place {
    const register = this.seats[direction].get(this.pointer)?.name;
    if (register) return { register };
    return { register: hex(this.pointer), note: this.unlisted === 'store' ? undefined : 'past-end' };
  }

  private step(): void {
    const { autoIncrement, subaddressBytes } = this.description;
    if (autoIncrement) this.pointer = (this.pointer + 1) & (subaddressBytes === 1 ? 0xff : 0xffff);
  }
}

function typeOf(description: Description): ChipType {
  const { address, title = 'register chip', maxSpeedHz } = description;
  const registers = registersOf(description);
  const map = registerMap(registers);
  const create = (): Chip => new RegisterChip(description, map);
  return { name: 'registers', title, addresses: [address], maxSpeedHz, registers, create };
}

export const registerChip: BuiltIn = {
  name: 'registers',
  title: 'register chip',
  summary: 'Any chip that is a set of registers, described in the board',
  described: { keys: DESCRIPTION, typeOf },
  // Never called: a device is made from the type that `typeOf` gives.
  create: () => ({}),
};
