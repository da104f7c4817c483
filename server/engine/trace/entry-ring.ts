// A queue of trace entries that keeps the bus's events and requests as numbers. As objects they would each outlive a
// collection or two, and moving them about cost the garbage collector more than the bus took to make them.
import { BYTE_NOTES } from '../../../protocol/events.ts';
import type { Input, TraceEntry } from '../../../protocol/trace.ts';
import { eventOf, type Role, type WireByte } from '../bus/herald.ts';
import { type BusOp, OpQueue, roomFor } from './op-queue.ts';

const ROLES: readonly Role[] = ['address', 'write', 'read', 'stray'];
const ACKS = [false, true, null] as const;

// An entry's large numbers. The other time is a byte's start, or a request's stamp.
const ORDER = 0;
const TIME = 1;
const OTHER_TIME = 2;
const LARGE = 3;
// Its small ones. The place is a request's in the queue of operations.
const CODE = 0;
const WEIGHT = 1;
const PLACE = 2;
const SMALL = 3;

// A byte's code is its value, with the rest in the bits above. Other entries have these.
export const STOP = -1;
export const START = -2;
export const REPEATED_START = -3;
const REQUEST = -4;
const WHOLE = -5;
const ROLE_SHIFT = 8;
const ACK_SHIFT = 10;
const CLOCKED_SHIFT = 12;
const NOTE_SHIFT = 13;

const NO_STAMP = -1;
/** How far the weight may pass the capacity while nobody looks: to drop many at once is far cheaper. */
const SLACK = 64;
const LEAST_KEPT = 100;

type Byte = Omit<WireByte, 'device' | 'register' | 'note' | 'clocked'> & Partial<WireByte>;

/** A trace that is opened for viewing may hold anything. */
export function fitsCode({ role, byte, note }: Byte): boolean {
  return ROLES.includes(role) && (byte & 0xff) === byte && (note === undefined || BYTE_NOTES.includes(note));
}

function codeOf({ role, byte, ack, clocked, note }: Byte): number {
  const roleCode = role === 'read' ? 2 : role === 'write' ? 1 : role === 'address' ? 0 : 3;
  const noteCode = note === undefined ? 0 : BYTE_NOTES.indexOf(note) + 1;
  const flags = ((ack === null ? 2 : ack ? 1 : 0) << ACK_SHIFT) | ((clocked ? 1 : 0) << CLOCKED_SHIFT);
  return byte | (roleCode << ROLE_SHIFT) | flags | (noteCode << NOTE_SHIFT);
}

/** The newest entries, up to a total weight. Call `trim` before reading it. Indices count from the oldest. */
export class EntryRing {
  readonly capacity: number;
  length = 0;
  weight = 0;
  dropped = 0;
  lastDroppedOrder = 0;
  private readonly onDrop: (entry: TraceEntry) => void;
  private ops = new OpQueue();
  private first = 0;
  /** A power of two. */
  private slots = 0;
  private large = new Float64Array(0);
  private small = new Int32Array(0);
  /** Two to an entry: the whole of it, or a byte's device and register. */
  private things: (TraceEntry | string | undefined)[] = [];

  /** `onDrop` hears of those that were pushed whole. */
  constructor(capacity: number, onDrop: (entry: TraceEntry) => void = () => {}) {
    this.capacity = capacity;
    this.onDrop = onDrop;
  }

  pushWhole(entry: TraceEntry, order: number, weight: number): void {
    const slot = this.push(WHOLE, order, entry.timeNs, weight);
    this.things[2 * slot] = entry;
  }

  pushCondition(code: number, order: number, timeNs: number): void {
    this.push(code, order, timeNs, 1);
  }

  pushByte(byte: Byte, order: number): void {
    const slot = this.push(codeOf(byte), order, byte.timeNs, 1);
    this.large[slot * LARGE + OTHER_TIME] = byte.startNs;
    this.things[2 * slot] = byte.device;
    this.things[2 * slot + 1] = byte.register;
  }

  /** It must have no hello, and no advance. */
  pushRequest({ timeNs, master, stampNs, ops }: Input & { kind: 'request' }, order: number, weight: number): void {
    const slot = this.push(REQUEST, order, timeNs, weight);
    this.large[slot * LARGE + OTHER_TIME] = stampNs ?? NO_STAMP;
    this.small[slot * SMALL + PLACE] = this.ops.push(master, ops as BusOp[]);
  }

  /** Both must be whole, and at one time. */
  replaceNewest(entry: TraceEntry): void {
    this.things[2 * this.slotOf(this.length - 1)] = entry;
  }

  /** Drops all that it holds, and `count` more that were never pushed, of which the last had `lastOrder`. */
  skip(count: number, lastOrder: number): void {
    this.trim(0);
    this.dropped += count;
    this.lastDroppedOrder = lastOrder;
  }

  trim(capacity = this.capacity): this {
    const { small, things, slots } = this;
    let { first, weight } = this;
    let count = 0;
    let place = -1;
    for (; weight > capacity; count++, first = (first + 1) & (slots - 1)) {
      const code = small[first * SMALL + CODE];
      weight -= small[first * SMALL + WEIGHT] as number;
      if (code === REQUEST) place = small[first * SMALL + PLACE] as number;
      if (code !== WHOLE) continue;
      this.onDrop(things[2 * first] as TraceEntry);
      things[2 * first] = undefined;
    }
    if (count === 0) return this;
    if (place >= 0) this.ops.keepFrom(place);
    this.lastDroppedOrder = this.orderAt(count - 1);
    this.dropped += count;
    this.length -= count;
    this.first = first;
    this.weight = weight;
    return this;
  }

  /** Drops the older half, and gives back its memory. */
  shed(): void {
    if (this.trim().weight <= LEAST_KEPT) return;
    this.trim(Math.max(LEAST_KEPT, this.weight >> 1)).fit();
    this.ops.fit();
  }

  copy(): EntryRing {
    const copy: EntryRing = Object.assign(new EntryRing(this.capacity), this);
    copy.ops = Object.assign(new OpQueue(), this.ops);
    // Both move to arrays of their own.
    copy.fit();
    copy.ops.fit();
    return copy;
  }

  orderAt(index: number): number {
    return this.large[this.slotOf(index) * LARGE + ORDER] as number;
  }

  timeAt(index: number): number {
    return this.large[this.slotOf(index) * LARGE + TIME] as number;
  }

  /** With its keys in the order that they were given. */
  at(index: number): TraceEntry {
    const slot = this.slotOf(index);
    const [timeNs, code] = [this.timeAt(index), this.small[slot * SMALL + CODE] as number];
    const otherNs = this.large[slot * LARGE + OTHER_TIME] as number;
    if (code === WHOLE) return this.things[2 * slot] as TraceEntry;
    if (code === REQUEST) {
      const { master, ops } = this.ops.at(this.small[slot * SMALL + PLACE] as number);
      return { kind: 'request', timeNs, master, stampNs: otherNs === NO_STAMP ? undefined : otherNs, ops };
    }
    if (code === STOP) return { kind: 'stop', timeNs };
    if (code < 0) return { kind: 'start', timeNs, repeated: code === REPEATED_START };
    return eventOf({
      timeNs,
      startNs: otherNs,
      role: ROLES[(code >> ROLE_SHIFT) & 3] as Role,
      byte: code & 0xff,
      ack: ACKS[(code >> ACK_SHIFT) & 3] as boolean | null,
      device: this.things[2 * slot] as string | undefined,
      register: this.things[2 * slot + 1] as string | undefined,
      note: code >> NOTE_SHIFT ? BYTE_NOTES[(code >> NOTE_SHIFT) - 1] : undefined,
      clocked: ((code >> CLOCKED_SHIFT) & 1) === 1,
    });
  }

  /** Gives its slot. */
  private push(code: number, order: number, timeNs: number, weight: number): number {
    if (this.weight >= this.capacity + SLACK) this.trim();
    if (this.length === this.slots) this.fit();
    const { large, small } = this;
    const slot = this.slotOf(this.length++);
    large[slot * LARGE + ORDER] = order;
    large[slot * LARGE + TIME] = timeNs;
    small[slot * SMALL + CODE] = code;
    small[slot * SMALL + WEIGHT] = weight;
    this.weight += weight;
    return slot;
  }

  private slotOf(index: number): number {
    return (this.first + index) & (this.slots - 1);
  }

  /** Takes the least memory that leaves room for one more entry. */
  private fit(): void {
    const { first, length, large, small, things } = this;
    // How many lie before the end of the old arrays, and how many go on at their start.
    const ahead = Math.min(length, this.slots - first);
    const behind = length - ahead;
    this.slots = roomFor(length);
    this.large = new Float64Array(this.slots * LARGE);
    this.large.set(large.subarray(first * LARGE, (first + ahead) * LARGE));
    this.large.set(large.subarray(0, behind * LARGE), ahead * LARGE);
    this.small = new Int32Array(this.slots * SMALL);
    this.small.set(small.subarray(first * SMALL, (first + ahead) * SMALL));
    this.small.set(small.subarray(0, behind * SMALL), ahead * SMALL);
    const free = new Array<undefined>(2 * (this.slots - length)).fill(undefined);
    this.things = things.slice(2 * first, 2 * (first + ahead)).concat(things.slice(0, 2 * behind), free);
    this.first = 0;
  }
}
