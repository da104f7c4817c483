// A queue of trace entries that keeps the bus's own events as numbers. As objects they would each outlive a collection
// or two, and moving them about cost the garbage collector more than the bus took to make them.
import { type BenchEvent, BYTE_NOTES } from '../../../protocol/events.ts';
import type { TraceEntry } from '../../../protocol/trace.ts';

const ROLES: readonly BenchEvent<'byte'>['role'][] = ['address', 'write', 'read', 'stray'];
const ACKS = [false, true, null] as const;

// An entry's numbers.
const ORDER = 0;
const TIME = 1;
const START_TIME = 2;
const CODE = 3;
const NUMBERS = 4;

// A byte's code is its value, with the rest in the bits above. Other entries have these.
const WHOLE = -1;
const STOP = -2;
const START = -3;
const REPEATED_START = -4;
const ROLE_SHIFT = 8;
const ACK_SHIFT = 10;
const CLOCKED_SHIFT = 12;
const NOTE_SHIFT = 13;

function codeOf(entry: TraceEntry): number {
  if (entry.kind !== 'byte') {
    if (entry.kind === 'start') return entry.repeated ? REPEATED_START : START;
    return entry.kind === 'stop' ? STOP : WHOLE;
  }
  const { byte, ack, clocked, note } = entry;
  const role = ROLES.indexOf(entry.role);
  const noteCode = note === undefined ? 0 : BYTE_NOTES.indexOf(note) + 1;
  // A trace that is opened for viewing may hold anything.
  if (role < 0 || (byte & 0xff) !== byte || (note !== undefined && noteCode === 0)) return WHOLE;
  const flags = ((ack === null ? 2 : ack ? 1 : 0) << ACK_SHIFT) | ((clocked ? 1 : 0) << CLOCKED_SHIFT);
  return byte | (role << ROLE_SHIFT) | flags | (noteCode << NOTE_SHIFT);
}

/** Indices count from the oldest entry. */
export class EntryRing {
  length = 0;
  private first = 0;
  /** A power of two. */
  private slots = 0;
  private numbers = new Float64Array(0);
  /** Two to an entry: the whole of it, or a byte's device and register. */
  private things: (TraceEntry | string | undefined)[] = [];

  push(entry: TraceEntry, order: number): void {
    if (this.length === this.slots) this.grow();
    const { numbers, things } = this;
    const slot = this.slotOf(this.length++);
    const at = slot * NUMBERS;
    numbers[at + ORDER] = order;
    numbers[at + TIME] = entry.timeNs;
    const code = codeOf(entry);
    numbers[at + CODE] = code;
    if (code === WHOLE) {
      things[2 * slot] = entry;
    } else if (entry.kind === 'byte') {
      numbers[at + START_TIME] = entry.startNs;
      things[2 * slot] = entry.device;
      things[2 * slot + 1] = entry.register;
    }
  }

  /** Lets the oldest go. Gives it, unless it was a START, a STOP or a byte. */
  shift(): TraceEntry | undefined {
    const { first, things } = this;
    const entry = this.numbers[first * NUMBERS + CODE] === WHOLE ? (things[2 * first] as TraceEntry) : undefined;
    things[2 * first] = undefined;
    this.first = this.slotOf(1);
    this.length--;
    return entry;
  }

  /** Both must be of a kind that is kept whole, and at one time. */
  replaceNewest(entry: TraceEntry): void {
    this.things[2 * this.slotOf(this.length - 1)] = entry;
  }

  orderAt(index: number): number {
    return this.number(index, ORDER);
  }

  timeAt(index: number): number {
    return this.number(index, TIME);
  }

  /** With its keys in the order that the bus gave them. */
  at(index: number): TraceEntry {
    const slot = this.slotOf(index);
    const [timeNs, code] = [this.timeAt(index), this.number(index, CODE)];
    if (code === WHOLE) return this.things[2 * slot] as TraceEntry;
    if (code === STOP) return { kind: 'stop', timeNs };
    if (code < 0) return { kind: 'start', timeNs, repeated: code === REPEATED_START };
    const event: BenchEvent<'byte'> = {
      kind: 'byte',
      timeNs,
      startNs: this.number(index, START_TIME),
      role: ROLES[(code >> ROLE_SHIFT) & 3] as BenchEvent<'byte'>['role'],
      byte: code & 0xff,
      ack: ACKS[(code >> ACK_SHIFT) & 3] as boolean | null,
    };
    const [device, register] = [this.things[2 * slot], this.things[2 * slot + 1]] as (string | undefined)[];
    if (device) event.device = device;
    if (register) event.register = register;
    if (code >> NOTE_SHIFT) event.note = BYTE_NOTES[(code >> NOTE_SHIFT) - 1];
    if ((code >> CLOCKED_SHIFT) & 1) event.clocked = true;
    return event;
  }

  private number(index: number, which: number): number {
    return this.numbers[this.slotOf(index) * NUMBERS + which] as number;
  }

  private slotOf(index: number): number {
    return (this.first + index) & (this.slots - 1);
  }

  /** Only when it is full. */
  private grow(): void {
    const { first, numbers, things, slots } = this;
    this.slots = Math.max(16, 2 * slots);
    this.numbers = new Float64Array(this.slots * NUMBERS);
    this.numbers.set(numbers.subarray(first * NUMBERS));
    this.numbers.set(numbers.subarray(0, first * NUMBERS), (slots - first) * NUMBERS);
    const free = new Array<undefined>(2 * (this.slots - slots)).fill(undefined);
    this.things = things.slice(2 * first).concat(things.slice(0, 2 * first), free);
    this.first = 0;
  }
}
