// pcapng with link type I2C_LINUX, for Wireshark: a packet for each message, its decoding in the packet's comment.
import type { BenchEvent } from '../../../protocol/events.ts';
import { isEvent, type TraceEntry } from '../../../protocol/trace.ts';
import { decodeEvent } from './decode.ts';
import { droppedNotice, type TraceContext, type TraceWriter } from './writer.ts';

const SECTION_HEADER = 0x0a0d0d0a;
const INTERFACE_DESCRIPTION = 1;
const ENHANCED_PACKET = 6;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const LINKTYPE_I2C_LINUX = 209;
const OPTION_COMMENT = 1;
const OPTION_TIME_RESOLUTION = 9;
const BUS_NUMBER = 1;
/** Wireshark refuses a longer packet, and an option's length is 16 bits. */
const MOST_BYTES = 0xffff;
const MOST_COMMENTS = 64;

function words(...values: number[]): number[] {
  return values.flatMap((value) => [0, 8, 16, 24].map((shift) => (value >>> shift) & 0xff));
}

function padded(bytes: readonly number[]): number[] {
  return [...bytes, ...Array<number>(-bytes.length & 3).fill(0)];
}

function option(code: number, value: readonly number[]): number[] {
  return [...words(code | (value.length << 16)), ...padded(value)];
}

function comment(text: string): number[] {
  return option(OPTION_COMMENT, [...new TextEncoder().encode(text.slice(0, 2000))]);
}

function block(type: number, body: readonly number[], options: readonly number[]): Uint8Array {
  const content = [...body, ...options, ...words(0)];
  const length = words(content.length + 12);
  return Uint8Array.from([...words(type), ...length, ...content, ...length]);
}

export class PcapngWriter implements TraceWriter {
  private readonly context: TraceContext;
  private message: { address: BenchEvent<'byte'>; bytes: number[]; length: number } | undefined;
  /** What has happened since the last packet, power cuts and faults included. */
  private comments: string[] = [];

  constructor(context: TraceContext) {
    this.context = context;
    const notice = droppedNotice(context.dropped);
    // Version 1.0, and a section of unknown length.
    context.write(block(SECTION_HEADER, words(BYTE_ORDER_MAGIC, 1, -1, -1), notice ? comment(notice) : []));
    context.write(block(INTERFACE_DESCRIPTION, words(LINKTYPE_I2C_LINUX, 0), option(OPTION_TIME_RESOLUTION, [9])));
  }

  add(entry: TraceEntry): void {
    if (!isEvent(entry) || ['field', 'conversion', 'clock'].includes(entry.kind)) return;
    if (entry.kind === 'start' || entry.kind === 'stop') {
      this.end();
      return;
    }
    if (this.comments.length < MOST_COMMENTS) this.comments.push(decodeEvent(entry, this.context.typeOf));
    if (entry.kind !== 'byte') return;
    if (entry.role === 'address') this.message = { address: entry, bytes: [], length: 0 };
    if (this.message && this.message.length++ < MOST_BYTES) this.message.bytes.push(entry.byte);
  }

  end(): void {
    if (!this.message) return;
    const { address, bytes, length } = this.message;
    // The pseudo-header: the bus, then the kernel's message flags, big-endian, where 1 is a read.
    const header = [BUS_NUMBER, 0, 0, 0, address.byte & 1];
    const time = [Math.floor(address.startNs / 2 ** 32), address.startNs % 2 ** 32];
    const head = words(0, ...time, header.length + bytes.length, header.length + length);
    this.context.write(
      block(ENHANCED_PACKET, [...head, ...padded([...header, ...bytes])], this.comments.flatMap(comment)),
    );
    this.message = undefined;
    this.comments = [];
  }
}
