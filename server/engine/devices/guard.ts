// Stands between a bench and a chip's code. It supplies the hooks that a chip leaves out, and lets no exception and no
// nonsense through: either fails the bench, and the operation under way ends on a harmless value that nobody is shown.
import { quote, unknownWord } from '../../../protocol/errors.ts';
import { BYTE_NOTES } from '../../../protocol/events.ts';
import type { BusSide, Direction, Ending, Latched, Place } from '../bus/target.ts';
import type { Processing } from '../picture/signal.ts';
import type { Field } from '../video/field.ts';
import { ACKS_ALL_WRITES, type Assurances, AT_REST } from './assurances.ts';
import type { Chip, Value } from './chip.ts';

/** What a hook must return, and what stands in for it once the bench has failed. */
export interface Expectation<Result> {
  readonly what: string;
  readonly fits: (result: unknown) => boolean;
  readonly standIn: Result;
}

function isObject(result: unknown): result is Record<string, unknown> {
  return typeof result === 'object' && result !== null && !Array.isArray(result);
}

function isByte(result: unknown): boolean {
  return typeof result === 'number' && (result & 0xff) === result;
}

function isPlace(result: unknown): boolean {
  if (!isObject(result)) return false;
  const { register = '', note = 'subaddress' } = result;
  return typeof register === 'string' && (BYTE_NOTES as readonly unknown[]).includes(note);
}

function recordOf<Item>(what: string, fits: (item: unknown) => boolean): Expectation<Record<string, Item>> {
  return { what, fits: (result) => isObject(result) && Object.values(result).every(fits), standIn: {} };
}

const NOTHING: Expectation<unknown> = { what: '', fits: () => true, standIn: undefined };
const BOOLEAN = { what: 'true or false', fits: (result: unknown) => typeof result === 'boolean', standIn: false };
const BYTE = { what: 'a byte, 0 to 255', fits: isByte, standIn: 0xff };
const PLACE: Expectation<Place> = { what: '{ register, note }', fits: isPlace, standIn: {} };
const LATCHED: Expectation<number | Latched> = {
  what: 'a byte, 0 to 255, alone or as { byte, register, note, onSend }',
  fits: (result) => isByte(result) || (isPlace(result) && isByte((result as Latched).byte)),
  standIn: 0xff,
};
const FIELDS = recordOf<number>('an object of whole numbers', Number.isInteger);
const VALUES = recordOf<Value>(
  'an object of numbers, texts and booleans',
  (item) => Number.isFinite(item) || typeof item === 'string' || typeof item === 'boolean',
);
export const VOLTS: Expectation<number | undefined> = {
  what: 'volts, or undefined',
  fits: (result) => result === undefined || Number.isFinite(result),
  standIn: undefined,
};
const PROCESSING: Expectation<Processing | undefined> = {
  what: 'an object with a `process` function',
  fits: (result) => isObject(result) && typeof result.process === 'function',
  standIn: undefined,
};
const ADAPTATION = recordOf<number | number[]>('an object of numbers and lists of numbers', (item) =>
  [item].flat().every(Number.isFinite),
);
const CHIP: Expectation<Chip> = { what: 'an object of hooks', fits: isObject, standIn: {} };

const HOOKS = [
  ...['answers', 'begin', 'destination', 'accepts', 'write', 'read', 'end'],
  ...['onPowerOff', 'onPins', 'onField', 'output', 'picture', 'fields', 'effective', 'alter', 'reaches'],
];

export interface Socket {
  readonly failed: boolean;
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
  if (socket.failed) return expected.standIn;
  try {
    const result = call();
    if (result instanceof Promise) {
      // Its rejection would otherwise end the whole process.
      result.catch(() => {});
      throw new Error('it returned a promise, but hooks are synchronous; wait with `at`');
    }
    if (expected.fits(result)) return result;
    throw new Error(`it must return ${expected.what}, not ${quote(result)}`);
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

  answers(read: boolean, address: number): boolean {
    return this.ask('answers', BOOLEAN, (chip) => !chip.answers || chip.answers(read, address));
  }

  begin(read: boolean, address: number): void {
    if (this.chip.begin) this.act('begin', () => this.chip.begin?.(read, address));
  }

  destination(): Place {
    return this.ask('destination', PLACE, (chip) => (chip.destination ? chip.destination() : {}));
  }

  accepts(byte: number): boolean {
    return this.ask('accepts', BOOLEAN, (chip) => (chip.accepts ? chip.accepts(byte) : chip.write !== undefined));
  }

  write(byte: number): void {
    const held = this.socket.hasStuckBits ? this.socket.stuck(this.destination().register, byte) : byte;
    this.act('write', () => this.chip.write?.(held));
  }

  latch(): Latched {
    const result = this.ask('read', LATCHED, (chip) => (chip.read ? chip.read() : 0xff));
    if (typeof result === 'number') return { byte: result };
    const { byte, register, note, onSend, collide } = result;
    return {
      byte: this.socket.stuck(register, byte),
      register,
      note,
      onSend: onSend && (() => this.act('onSend', onSend)),
      collide: collide && (() => this.socket.stuck(register, this.ask('collide', BYTE, collide))),
    };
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
