// What the rules of one chip see of the traffic.
import type { WireByte } from '../bus/herald.ts';
import { powerFlagOf, unpack } from '../bus/registers.ts';
import type { Direction, Target } from '../bus/target.ts';
import { Audience, type Ear, type Events } from '../time/events.ts';
import type { ByteListener, ChipWatch, Watch } from './rule.ts';

export class ChipView {
  readonly target: Target;
  private readonly events: Events;
  private readonly reads = new Audience<WireByte>();
  private readonly writes = new Audience<WireByte>();
  private readonly pastEndReads = new Audience<WireByte>();
  private readonly garbledWrites = new Audience<undefined>();
  private readonly written = new Map<string, number>();
  private readonly unsure = new Set<string>();
  /** What a cut has reset, while the firmware has not yet read the flag that tells of it. */
  private readonly unnoticed = new Set<string>();
  private readonly status: string | undefined;

  constructor(target: Target, events: Events) {
    this.target = target;
    this.events = events;
    this.status = powerFlagOf(target.type)?.register.name;
    this.onPowerOff(() => {
      for (const name of this.written.keys()) this.unnoticed.add(name);
      this.written.clear();
      this.unsure.clear();
    });
  }

  get watch(): Omit<ChipWatch, keyof Watch> {
    return {
      target: this.target,
      onByte: (role: Direction, listener: ByteListener): Ear =>
        (role === 'read' ? this.reads : this.writes).add(listener),
      onReadPastEnd: (listener) => void this.pastEndReads.add(listener),
      onPowerOff: (listener) => this.onPowerOff(listener),
      onGarbledWrite: (listener) => void this.garbledWrites.add(listener),
      intended: (...registers) => this.intended(registers),
    };
  }

  read(wire: Readonly<WireByte>): void {
    if (wire.register === this.status && this.unnoticed.size > 0 && this.target.chip) this.unnoticed.clear();
    if (wire.note === 'past-end') this.pastEndReads.tell(wire);
    if (this.reads.awake > 0) this.reads.tell(wire);
  }

  write(wire: Readonly<WireByte>): void {
    const { ack, register, byte } = wire;
    if (ack && register) {
      this.written.set(register, byte);
      if (this.unsure.size > 0) this.unsure.delete(register);
      if (this.unnoticed.size > 0) this.unnoticed.delete(register);
    }
    this.writes.tell(wire);
  }

  garbledWrite(): void {
    // The garbled byte may have been the subaddress, so any register may have been meant.
    for (const { name } of this.target.type.writeRegisters) this.unsure.add(name);
    this.garbledWrites.tell(undefined);
  }

  private onPowerOff(listener: () => void): void {
    this.events.on(['power'], ({ device, powered }) => device === this.target.name && !powered && listener());
  }

  private intended(registers: readonly string[]): Record<string, number> | undefined {
    if (registers.some((name) => this.unsure.has(name) || this.unnoticed.has(name))) return undefined;
    const { writeRegisters } = this.target.type;
    const bytes = writeRegisters.map(({ name, reset }) => this.written.get(name) ?? reset);
    return unpack(writeRegisters, (index) => bytes[index] as number);
  }
}
