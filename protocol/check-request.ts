// Nearly every request is a stamp and a few plain operations, and the schema takes longer over one than the bus does.
// So those are recognised here. Anything else, right or wrong, is left to the schema, which alone refuses.
import type { CheckedOp, Message } from './bus.ts';
import { LIMITS } from './limits.ts';
import { type CheckedRequest, requestSchema } from './messages.ts';
import { parse } from './schema.ts';

type Fields = Readonly<Record<string, unknown>>;

function isUpTo(value: unknown, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most;
}

function isFlag(value: unknown): value is boolean | undefined {
  return value === undefined || value === true || value === false;
}

/** Whether it is an object with no other keys. */
function hasOnly(value: unknown, keys: readonly string[]): value is Fields {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  for (const key in value) if (!keys.includes(key)) return false;
  return true;
}

/** A copy, since the record keeps it and an in-process caller may change its own. */
function plainList<Item>(list: unknown, most: number, plain: (item: unknown) => Item | undefined): Item[] | undefined {
  if (!Array.isArray(list) || list.length > most) return undefined;
  const items = new Array<Item>(list.length);
  for (let index = 0; index < list.length; index++) {
    const item = plain(list[index]);
    if (item === undefined) return undefined;
    items[index] = item;
  }
  return items;
}

function plainByte(byte: unknown): number | undefined {
  return isUpTo(byte, 0xff) ? byte : undefined;
}

const MESSAGE_KEYS = ['address', 'write', 'read'];

function plainMessage(message: unknown): Message | undefined {
  if (!hasOnly(message, MESSAGE_KEYS)) return undefined;
  const { address, write, read } = message;
  if (!isUpTo(address, 0x7f)) return undefined;
  if (write === undefined) return isUpTo(read, LIMITS.bytesPerRequest) ? { address, read } : undefined;
  const bytes = read === undefined ? plainList(write, LIMITS.bytesPerRequest, plainByte) : undefined;
  return bytes && { address, write: bytes };
}

const OP_KEYS = new Map<unknown, readonly string[]>(
  Object.entries({
    start: [],
    write: ['byte'],
    read: ['ack'],
    stop: [],
    clock: ['sda'],
    transfer: ['messages'],
    advance: ['ns'],
  }).map(([op, keys]) => [op, ['op', ...keys, 'previousAck']]),
);

/** Its keys are in the schema's order, which is that of a trace. */
function plainOp(given: unknown): CheckedOp | undefined {
  const keys = OP_KEYS.get((given as Fields | undefined)?.op);
  if (!keys || !hasOnly(given, keys)) return undefined;
  const { op, previousAck } = given;
  if (!isFlag(previousAck)) return undefined;
  switch (op) {
    case 'start':
    case 'stop':
      return { op, previousAck };
    case 'write':
      return isUpTo(given.byte, 0xff) ? { op, byte: given.byte, previousAck } : undefined;
    case 'read':
      return isFlag(given.ack) ? { op, ack: given.ack, previousAck } : undefined;
    case 'clock':
      return given.sda === 0 || given.sda === 1 ? { op, sda: given.sda, previousAck } : undefined;
    case 'advance':
      return isUpTo(given.ns, LIMITS.advancePerRequestNs) ? { op, ns: given.ns, previousAck } : undefined;
    default: {
      const messages = plainList(given.messages, LIMITS.opsPerRequest, plainMessage);
      return messages?.length ? { op: 'transfer', messages, previousAck } : undefined;
    }
  }
}

const REQUEST_KEYS = Object.keys(requestSchema.shape);

/** What the schema would give, or undefined if it has to be asked. */
export function plainRequest(request: unknown): CheckedRequest | undefined {
  if (!hasOnly(request, REQUEST_KEYS)) return undefined;
  for (const key in request) if (key !== 'timeNs' && key !== 'ops' && request[key] !== undefined) return undefined;
  const { timeNs } = request;
  if (timeNs !== undefined && !isUpTo(timeNs, LIMITS.benchLifeNs)) return undefined;
  if (request.ops === undefined) return { timeNs, ops: undefined };
  const ops = plainList(request.ops, LIMITS.opsPerRequest, plainOp);
  return ops && { timeNs, ops };
}

/** Throws a FieldError for its first mistake. */
export function checkRequest(request: unknown): CheckedRequest {
  return plainRequest(request) ?? parse(requestSchema, request);
}
