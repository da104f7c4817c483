// Nearly every request is a stamp and a few plain operations, and the schema takes longer over one than the bus does.
// So those are recognised here. Anything else, right or wrong, is left to the schema, which alone refuses.
import type { CheckedOp, Message } from './bus.ts';
import { LIMITS } from './limits.ts';
import { type CheckedRequest, requestSchema } from './messages.ts';
import { isObject, parse } from './schema.ts';

type Fields = Readonly<Record<string, unknown>>;

function isUpTo(value: unknown, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most;
}

function isFlag(value: unknown): value is boolean | undefined {
  return value === undefined || value === true || value === false;
}

// What they give is a copy, since an in-process caller may change its own.

function plainBytes(list: unknown): number[] | undefined {
  if (!Array.isArray(list) || list.length > LIMITS.bytesPerRequest) return undefined;
  const bytes = new Array<number>(list.length);
  for (let index = 0; index < bytes.length; index++) {
    const byte = list[index];
    if (!isUpTo(byte, 0xff)) return undefined;
    bytes[index] = byte;
  }
  return bytes;
}

function plainMessage(message: unknown): Message | undefined {
  if (!isObject(message)) return undefined;
  for (const key in message) if (key !== 'address' && key !== 'read' && key !== 'write') return undefined;
  const { address, write, read } = message;
  if (!isUpTo(address, 0x7f)) return undefined;
  if (write === undefined) return isUpTo(read, LIMITS.bytesPerRequest) ? { address, read } : undefined;
  const bytes = read === undefined ? plainBytes(write) : undefined;
  return bytes && { address, write: bytes };
}

function plainMessages(list: unknown): Message[] | undefined {
  if (!Array.isArray(list) || list.length === 0 || list.length > LIMITS.opsPerRequest) return undefined;
  const messages = new Array<Message>(list.length);
  for (let index = 0; index < messages.length; index++) {
    const message = plainMessage(list[index]);
    if (!message) return undefined;
    messages[index] = message;
  }
  return messages;
}

/** Whether it has no keys but those of every operation, and `own`. */
function hasOnly(op: Fields, own: string): boolean {
  for (const key in op) if (key !== 'op' && key !== own && key !== 'previousAck') return false;
  return true;
}

/** Its keys are in the schema's order, which is that of a trace. */
function plainOp(given: unknown): CheckedOp | undefined {
  if (!isObject(given)) return undefined;
  const { op, previousAck } = given;
  if (!isFlag(previousAck)) return undefined;
  switch (op) {
    case 'transfer': {
      const messages = hasOnly(given, 'messages') ? plainMessages(given.messages) : undefined;
      return messages && { op, messages, previousAck };
    }
    case 'start':
    case 'stop':
      return hasOnly(given, 'op') ? { op, previousAck } : undefined;
    case 'write':
      return hasOnly(given, 'byte') && isUpTo(given.byte, 0xff) ? { op, byte: given.byte, previousAck } : undefined;
    case 'read':
      return hasOnly(given, 'ack') && isFlag(given.ack) ? { op, ack: given.ack, previousAck } : undefined;
    case 'clock': {
      const { sda } = given;
      return hasOnly(given, 'sda') && (sda === 0 || sda === 1) ? { op, sda, previousAck } : undefined;
    }
    case 'advance': {
      const { ns } = given;
      return hasOnly(given, 'ns') && isUpTo(ns, LIMITS.advancePerRequestNs) ? { op, ns, previousAck } : undefined;
    }
    default:
      return undefined;
  }
}

const REQUEST_KEYS = new Set(Object.keys(requestSchema.shape));

/** What the schema would give, or undefined if it has to be asked. */
export function plainRequest(request: unknown): CheckedRequest | undefined {
  if (!isObject(request)) return undefined;
  for (const key in request) {
    if (key !== 'ops' && key !== 'timeNs' && (request[key] !== undefined || !REQUEST_KEYS.has(key))) return undefined;
  }
  const { timeNs, ops: list } = request;
  if (timeNs !== undefined && !isUpTo(timeNs, LIMITS.benchLifeNs)) return undefined;
  if (list === undefined) return { timeNs, ops: undefined };
  if (!Array.isArray(list) || list.length > LIMITS.opsPerRequest) return undefined;
  const ops = new Array<CheckedOp>(list.length);
  for (let index = 0; index < ops.length; index++) {
    const op = plainOp(list[index]);
    if (!op) return undefined;
    ops[index] = op;
  }
  return { timeNs, ops };
}

/** Throws a FieldError for its first mistake. */
export function checkRequest(request: unknown): CheckedRequest {
  return plainRequest(request) ?? parse(requestSchema, request);
}
