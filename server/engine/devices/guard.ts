// Stands between a bench and a chip's code. It supplies the hooks that a chip leaves out, and lets no exception and no
// nonsense through: either fails the bench, and the operation under way ends on a harmless value that nobody is shown.
import { unknownWord } from '../../../protocol/errors.ts';
import { isObject } from '../../../protocol/schema.ts';
import { type BusSide, type Direction, type Ending, type Place, type Sending, sendingOf } from '../bus/target.ts';
import type { Processing } from '../picture/signal.ts';
import type { Field } from '../video/field.ts';
import { ACKS_ALL_WRITES, type Assurances, AT_REST } from './assurances.ts';
import type { Chip, Value } from './chip.ts';
import {
  ADAPTATION,
  BOOLEAN,
  BYTE,
  CHIP,
  checked,
  type Expectation,
  FIELDS,
  isLatched,
  isPlace,
  LATCHED,
  NOTHING,
  PLACE,
  PROCESSING,
  refusePromise,
  VALUES,
  VOLTS,
} from './expectations.ts';

const HOOKS = [
  ...['answers', 'begin', 'destination', 'accepts', 'write', 'read', 'end'],
  ...['onPowerOff', 'onPins', 'onField', 'output', 'picture', 'fields', 'effective', 'alter', 'reaches'],
];

export interface Socket {
  /** Once a chip's code has failed, none of it runs. */
  readonly health: { readonly failure: unknown };
  fail(hook: string, cause: unknown): void;
  /** `byte` as the register would hold it, given its stuck bits. */
  stuck(register: string | undefined, byte: number): number;
  readonly hasStuckBits: boolean;
  /** The chip's outputs may have changed. */
  acted(): void;
}

export function attempt<Result>(
  socket: Socket,
  hook: string,
  expected: Expectation<Result>,
  call: () => Result,
): Result {
  if (socket.health.failure) return expected.standIn;
  try {
    return checked(call(), expected);
  } catch (cause) {
    socket.fail(hook, cause);
    return expected.standIn;
  }
}

export class GuardedChip implements BusSide {
  private readonly socket: Socket;
  private readonly chip: Chip & Assurances;

  constructor(socket: Socket, create: () => Chip) {
    this.socket = socket;
    this.chip = attempt(socket, 'create', CHIP, () => checkHooks(create()));
  }

  // The bus's hooks do what `attempt` does in their own bodies: through it, each call costs more than the hook itself.

  answers(read: boolean, address: number): boolean {
    const { chip, socket } = this;
    if (socket.health.failure) return false;
    try {
      const answers = !chip.answers || chip.answers(read, address);
      return typeof answers === 'boolean' ? answers : checked(answers, BOOLEAN);
    } catch (cause) {
      socket.fail('answers', cause);
      return false;
    }
  }

  begin(read: boolean, address: number): void {
    const { chip, socket } = this;
    if (!chip.begin || socket.health.failure) return;
    try {
      refusePromise(chip.begin(read, address));
    } catch (cause) {
      socket.fail('begin', cause);
    }
    socket.acted();
  }

  destination(): Place {
    const { chip, socket } = this;
    if (!chip.destination || socket.health.failure) return PLACE.standIn;
    try {
      const place = chip.destination();
      refusePromise(place);
      return isPlace(place) ? place : checked(place, PLACE);
    } catch (cause) {
      socket.fail('destination', cause);
      return PLACE.standIn;
    }
  }

  accepts(byte: number): boolean {
    const { chip, socket } = this;
    if (socket.health.failure) return false;
    try {
      const accepts = chip.accepts ? chip.accepts(byte) : chip.write !== undefined;
      return typeof accepts === 'boolean' ? accepts : checked(accepts, BOOLEAN);
    } catch (cause) {
      socket.fail('accepts', cause);
      return false;
    }
  }

  write(byte: number): void {
    const { chip, socket } = this;
    const held = socket.hasStuckBits ? socket.stuck(this.destination().register, byte) : byte;
    if (socket.health.failure) return;
    try {
      refusePromise(chip.write?.(held));
    } catch (cause) {
      socket.fail('write', cause);
    }
    socket.acted();
  }

  latch(): Sending {
    const { chip, socket } = this;
    if (!chip.read || socket.health.failure) return sendingOf(0xff);
    try {
      const result = chip.read();
      if (!isLatched(result)) checked(result, LATCHED);
      if (typeof result === 'number') return sendingOf(result);
      const { byte, register, note, onSend, collide } = result;
      return { byte: socket.hasStuckBits ? socket.stuck(register, byte) : byte, register, note, onSend, collide };
    } catch (cause) {
      socket.fail('read', cause);
      return sendingOf(0xff);
    }
  }

  send(sending: Sending): void {
    const { onSend } = sending;
    sending.onSend = undefined;
    if (onSend) this.act('onSend', onSend);
  }

  collide(sending: Sending): void {
    if (!sending.collide) return;
    sending.byte = this.socket.stuck(sending.register, this.ask('collide', BYTE, sending.collide));
    sending.note = 'collision';
  }

  end(by: Ending): void {
    if (this.chip.end) this.act('end', () => this.chip.end?.(by));
  }

  onPowerOff(): void {
    this.ask('onPowerOff', NOTHING, (chip) => chip.onPowerOff?.());
  }

  onPins(): void {
    if (this.chip.onPins) this.ask('onPins', NOTHING, (chip) => chip.onPins?.());
  }

  onField(field: Field): void {
    if (this.chip.onField) this.ask('onField', NOTHING, (chip) => chip.onField?.(field));
  }

  output(pin: string): number | undefined {
    return this.ask('output', VOLTS, (chip) => chip.output?.(pin));
  }

  get hasPicture(): boolean {
    return this.chip.picture !== undefined;
  }

  get acksAllWrites(): boolean {
    return this.chip[ACKS_ALL_WRITES] ?? false;
  }

  /** A chip that neither sees fields nor shapes the picture has only its timers to go by. */
  get atRest(): boolean {
    return this.chip[AT_REST] ?? !(this.chip.onField || this.chip.picture);
  }

  picture(): Processing | undefined {
    return this.ask('picture', PROCESSING, (chip) => chip.picture?.());
  }

  adaptation(): Record<string, number | number[]> {
    return this.ask('adaptation', ADAPTATION, () => this.picture()?.adaptation?.() ?? {});
  }

  fields(): Record<string, number> {
    return { ...this.ask('fields', FIELDS, (chip) => (chip.fields ? chip.fields() : {})) };
  }

  effective(): Record<string, Value> {
    return { ...this.ask('effective', VALUES, (chip) => (chip.effective ? chip.effective() : {})) };
  }

  alter(register: string, change: (byte: number) => number): void {
    this.act('alter', () => this.chip.alter?.(register, (byte) => this.socket.stuck(register, change(byte))));
  }

  reaches(register: string, direction: Direction, index: number): boolean {
    return this.ask('reaches', BOOLEAN, (chip) =>
      chip.reaches ? chip.reaches(register, direction, index) : index > 0,
    );
  }

  /** Runs code of the chip's that may change it. */
  act(hook: string, action: () => unknown): void {
    attempt(this.socket, hook, NOTHING, action);
    this.socket.acted();
  }

  private ask<Result>(hook: string, expected: Expectation<Result>, call: (chip: Chip) => Result): Result {
    return attempt(this.socket, hook, expected, () => call(this.chip));
  }
}

/** A misspelt hook would never be called, and a test could pass for that. A class may have other methods of its own. */
function checkHooks(chip: Chip): Chip {
  if (!isObject(chip) || Object.getPrototypeOf(chip) !== Object.prototype) return chip;
  const stray = Object.keys(chip).find((key) => typeof chip[key] === 'function' && !HOOKS.includes(key));
  if (stray !== undefined) throw new Error(unknownWord('hook', stray, HOOKS));
  return chip;
}
