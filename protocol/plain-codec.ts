// Nearly every message is a stamp and a few operations, or their results, and the generated code takes longer over one than
// the bus does. So those go straight through protobufjs's reader and writer. All else, right or wrong, is left to codec.ts.
import protobuf, { type Reader, type Writer } from 'protobufjs/minimal.js';
import { BUS_ERRORS, type Result } from './bus.ts';
import type { Response } from './messages.ts';

const number = (field: number): number => field << 3;
const nested = (field: number): number => (field << 3) | 2;

// The tags of sandbus.proto.
const [ID, TIME_NS] = [number(1), number(2)];
const OPS = nested(3);
const [START, WRITE, READ, STOP] = [nested(1), number(2), nested(3), nested(4)];
const [CLOCK, TRANSFER, PREVIOUS_ACK] = [number(5), nested(6), number(8)];
const READ_ACK = number(1);
const MESSAGES = nested(1);
const [ADDRESS, BYTES_TO_WRITE, COUNT_TO_READ] = [number(1), nested(2), number(3)];
const [RESULTS, SDA_LOW, SCL_LOW] = [nested(3), number(6), number(7)];
const [ACK, BYTE, SDA, READS, ERROR] = [number(1), number(2), number(3), nested(4), number(5)];

/** Steps over the tag if it comes next. Each of ours is one byte. */
function takes(reader: Reader, tag: number, end: number): boolean {
  if (reader.pos >= end || reader.buf[reader.pos] !== tag) return false;
  reader.pos++;
  return true;
}

function endOf(reader: Reader): number {
  const size = reader.size();
  return reader.pos + size;
}

function readMessage(reader: Reader): object | undefined {
  const end = endOf(reader);
  const address = takes(reader, ADDRESS, end) ? reader.uint32() : 0;
  let write: number[] | undefined;
  let read: number | undefined;
  if (takes(reader, COUNT_TO_READ, end)) {
    read = reader.uint32();
  } else if (takes(reader, BYTES_TO_WRITE, end)) {
    const last = Math.min(endOf(reader), reader.len + 1);
    for (write = []; reader.pos < last; reader.pos++) write.push(reader.buf[reader.pos] as number);
  }
  return reader.pos === end ? { address, write, read } : undefined;
}

function readMessages(reader: Reader): object[] | undefined {
  const end = endOf(reader);
  let messages: object[] | undefined;
  while (takes(reader, MESSAGES, end)) {
    const message = readMessage(reader);
    if (!message) return undefined;
    if (messages) messages.push(message);
    else messages = [message];
  }
  return reader.pos === end ? messages : undefined;
}

function readKind(
  reader: Reader,
): { op: string; previousAck: boolean | undefined; [own: string]: unknown } | undefined {
  const previousAck = undefined;
  const tag = reader.tag();
  if (tag === TRANSFER) {
    const messages = readMessages(reader);
    return messages && { op: 'transfer', messages, previousAck };
  }
  if (tag === WRITE) return { op: 'write', byte: reader.uint32(), previousAck };
  if (tag === CLOCK) return { op: 'clock', sda: reader.uint32(), previousAck };
  if (tag === READ) {
    const end = endOf(reader);
    const ack = takes(reader, READ_ACK, end) ? reader.bool() : undefined;
    return reader.pos === end ? { op: 'read', ack, previousAck } : undefined;
  }
  if ((tag !== START && tag !== STOP) || reader.size() !== 0) return undefined;
  return { op: tag === START ? 'start' : 'stop', previousAck };
}

function readOp(reader: Reader): object | undefined {
  const end = endOf(reader);
  const op = readKind(reader);
  if (op && takes(reader, PREVIOUS_ACK, end)) op.previousAck = reader.bool();
  return reader.pos === end ? op : undefined;
}

/** What the generated code would give, or undefined if that has to be asked. */
export function readPlainRequest(bytes: Uint8Array): { id: number; request: unknown } | undefined {
  const reader = new protobuf.Reader(bytes);
  const end = reader.len;
  try {
    const id = takes(reader, ID, end) ? reader.uint32() : 0;
    const timeNs = takes(reader, TIME_NS, end) ? toNumber(reader.uint64()) : undefined;
    let ops: object[] | undefined;
    while (takes(reader, OPS, end)) {
      const op = readOp(reader);
      if (!op) return undefined;
      if (ops) ops.push(op);
      else ops = [op];
    }
    return reader.pos === end ? { id, request: { timeNs, ops } } : undefined;
  } catch {
    return undefined;
  }
}

// A value past 2^53 loses digits here, but is far beyond every limit and so is refused all the same.
export function toNumber(value: number | { low: number; high: number }): number {
  return typeof value === 'number' ? value : (value.high >>> 0) * 2 ** 32 + (value.low >>> 0);
}

function writeResult(writer: Writer, { ack, byte, sda, reads, error }: Result): void {
  writer.uint32(RESULTS).fork();
  if (ack !== undefined) writer.uint32(ACK).bool(ack);
  if (byte !== undefined) writer.uint32(BYTE).uint32(byte);
  if (sda !== undefined) writer.uint32(SDA).uint32(sda);
  // It takes a list of bytes as readily as the Uint8Array that its types ask for.
  if (reads) for (const read of reads) writer.uint32(READS).bytes(read as unknown as Uint8Array);
  if (error) writer.uint32(ERROR).uint32(BUS_ERRORS.indexOf(error) + 1);
  writer.ldelim();
}

/** Writes the fields that every response has. Protocol Buffers lets the others follow, as a message of their own. */
export function writePlainResponse(writer: Writer, id: number, { timeNs, results, sdaLow, sclLow }: Response): void {
  if (id !== 0) writer.uint32(ID).uint32(id);
  if (timeNs !== 0) writer.uint32(TIME_NS).uint64(timeNs);
  for (const result of results) writeResult(writer, result);
  if (sdaLow) writer.uint32(SDA_LOW).bool(true);
  if (sclLow) writer.uint32(SCL_LOW).bool(true);
}
