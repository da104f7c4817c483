// Requests' operations as whole numbers, first in and first out.
import type { CheckedOp, Level, Message } from '../../../protocol/bus.ts';

const KINDS = ['start', 'stop', 'write', 'read', 'clock', 'transfer'] as const;
const FLAGS = [undefined, false, true] as const;

// An operation's number has its kind, then its `previousAck`, then its own value. A transfer's messages follow it.
const FLAG_SHIFT = 3;
const VALUE_SHIFT = 5;
// A message's number has its address, then whether it reads, then its length. The bytes to write follow it.
const READS = 0x80;
const LENGTH_SHIFT = 8;
/** Places count on, and wrap here. Every size of the queue divides it. */
const PLACE_MASK = 2 ** 30 - 1;

export type BusOp = Exclude<CheckedOp, { op: 'advance' }>;

/** The least power of two above `length`. */
export function roomFor(length: number): number {
  return Math.max(16, 2 ** (32 - Math.clz32(length)));
}

function flagCode(flag: boolean | undefined): number {
  return flag === undefined ? 0 : flag ? 2 : 1;
}

function codeOf(op: BusOp): number {
  switch (op.op) {
    case 'transfer':
      return 5 | (op.messages.length << VALUE_SHIFT);
    case 'clock':
      return 4 | (op.sda << VALUE_SHIFT);
    case 'read':
      return 3 | (flagCode(op.ack) << VALUE_SHIFT);
    case 'write':
      return 2 | (op.byte << VALUE_SHIFT);
    default:
      return op.op === 'stop' ? 1 : 0;
  }
}

export class OpQueue {
  /** Its length is a power of two. */
  private numbers = new Int32Array(0);
  private first = 0;
  private next = 0;

  /** Gives its place. */
  push(master: number, ops: readonly BusOp[]): number {
    const place = this.next;
    this.put(master);
    this.put(ops.length);
    for (let index = 0; index < ops.length; index++) {
      const op = ops[index] as BusOp;
      this.put(codeOf(op) | (flagCode(op.previousAck) << FLAG_SHIFT));
      if (op.op === 'transfer') this.putMessages(op.messages);
    }
    return place;
  }

  /** Lets go of all before this place. */
  keepFrom(place: number): void {
    this.first = place;
  }

  /** Takes the least memory that leaves room for one more number. */
  fit(): void {
    const { first, length, numbers } = this;
    const fitted = new Int32Array(roomFor(length));
    for (let place = first; place < first + length; place++) {
      fitted[place & (fitted.length - 1)] = numbers[place & (numbers.length - 1)] as number;
    }
    this.numbers = fitted;
  }

  /** With the keys in the schema's order. */
  at(place: number): { master: number; ops: BusOp[] } {
    const { numbers } = this;
    let next = place;
    const take = (): number => numbers[next++ & (numbers.length - 1)] as number;
    const takeMessage = (): Message => {
      const code = take();
      const [address, length] = [code & 0x7f, code >> LENGTH_SHIFT];
      return code & READS ? { address, read: length } : { address, write: Array.from({ length }, take) };
    };
    const takeOp = (): BusOp => {
      const code = take();
      const [op, previousAck, value] = [KINDS[code & 7], FLAGS[(code >> FLAG_SHIFT) & 3], code >> VALUE_SHIFT];
      if (op === 'transfer') return { op, messages: Array.from({ length: value }, takeMessage), previousAck };
      if (op === 'clock') return { op, sda: value as Level, previousAck };
      if (op === 'read') return { op, ack: FLAGS[value], previousAck };
      if (op === 'write') return { op, byte: value, previousAck };
      return { op: op as 'start' | 'stop', previousAck };
    };
    return { master: take(), ops: Array.from({ length: take() }, takeOp) };
  }

  private putMessages(messages: readonly Message[]): void {
    for (let index = 0; index < messages.length; index++) {
      const { address, write, read = 0 } = messages[index] as Message;
      this.put(address | (write ? write.length << LENGTH_SHIFT : READS | (read << LENGTH_SHIFT)));
      if (write) for (let at = 0; at < write.length; at++) this.put(write[at] as number);
    }
  }

  private put(number: number): void {
    const { next } = this;
    if (this.length === this.numbers.length) this.fit();
    this.numbers[next & (this.numbers.length - 1)] = number;
    this.next = (next + 1) & PLACE_MASK;
  }

  private get length(): number {
    return (this.next - this.first) & PLACE_MASK;
  }
}
