// With plain-codec.ts, all that knows protobufjs. It encodes a bigint as 0 and decodes uint64 as Long, so neither gets out.
import protobuf from 'protobufjs/minimal.js';
import { sandbus } from '#proto';
import { BUS_ERRORS, type CheckedOp, type Level, LIMITATIONS, type Result } from './bus.ts';
import { FieldError, messageOf, SandbusError } from './errors.ts';
import type { BenchEvent } from './events.ts';
import { type CheckedRequest, REFUSALS, type Response } from './messages.ts';
import { readPlainRequest, toNumber, writePlainResponse } from './plain-codec.ts';

const wire = sandbus.v1;

/** The .proto's enums count from 1, with 0 for none. */
function enumNumber<Name>(names: readonly Name[], name: Name | undefined): number {
  return name === undefined ? 0 : names.indexOf(name) + 1;
}

function encodeOp(op: CheckedOp): sandbus.v1.Op.$Properties {
  switch (op.op) {
    case 'start':
      return { start: {} };
    case 'write':
      return { write: op.byte };
    case 'read':
      return { read: { ack: op.ack } };
    case 'stop':
      return { stop: {} };
    case 'clock':
      return { clock: op.sda };
    case 'advance':
      return { advanceNs: op.ns };
    case 'transfer': {
      const messages = op.messages.map(({ write, ...rest }) => ({ ...rest, write: write && Uint8Array.from(write) }));
      return { transfer: { messages } };
    }
  }
}

export function encodeRequest(id: number, { ops, hello, subscribe, ...rest }: CheckedRequest): Uint8Array {
  return wire.Request.encode({
    id,
    ...rest,
    ops: ops?.map((op) => ({ ...encodeOp(op), previousAck: op.previousAck })),
    hello: hello && { ...hello, limitations: hello.limitations.map((name) => enumNumber(LIMITATIONS, name)) },
    subscribe: subscribe && { kinds: subscribe },
  }).finish();
}

function decodeOp(op: sandbus.v1.Op): object {
  const previousAck = op.previousAck ?? undefined;
  switch (op.kind) {
    case 'write':
      return { op: 'write', byte: op.write, previousAck };
    case 'read':
      return { op: 'read', ack: op.read?.ack ?? undefined, previousAck };
    case 'clock':
      return { op: 'clock', sda: op.clock, previousAck };
    case 'advanceNs':
      return { op: 'advance', ns: toNumber(op.advanceNs ?? 0), previousAck };
    case 'transfer': {
      const messages = op.transfer?.messages.map(({ address, kind, write, read }) => ({
        address,
        write: kind === 'write' ? Array.from(write ?? []) : undefined,
        read: kind === 'read' ? read : undefined,
      }));
      return { op: 'transfer', messages, previousAck };
    }
    default:
      return { op: op.kind, previousAck };
  }
}

export function decodeAnyRequest(bytes: Uint8Array): { id: number; request: unknown } {
  let decoded: sandbus.v1.Request;
  try {
    decoded = wire.Request.decode(bytes);
  } catch (error) {
    throw new FieldError([], `the message is not a sandbus.v1.Request: ${messageOf(error)}`);
  }
  const { id, timeNs, ops, hello, subscribe, call, wantAddresses, wantPromise } = decoded;
  const request = {
    timeNs: timeNs === null ? undefined : toNumber(timeNs),
    ops: ops.length > 0 ? ops.map(decodeOp) : undefined,
    hello: hello
      ? {
          name: hello.name,
          limitations: hello.limitations.map((number) => LIMITATIONS[number - 1] ?? number),
          recoverBus: hello.recoverBus,
          timeoutNs: toNumber(hello.timeoutNs),
        }
      : undefined,
    subscribe: subscribe?.kinds,
    call: call ? { method: call.method, target: call.target, json: call.json } : undefined,
    wantAddresses: wantAddresses || undefined,
    wantPromise: wantPromise || undefined,
  };
  return { id, request };
}

/** The request is as yet unchecked: it goes through the same schema as every other. */
export function decodeRequest(bytes: Uint8Array): { id: number; request: unknown } {
  return readPlainRequest(bytes) ?? decodeAnyRequest(bytes);
}

const MOST_KEPT_BYTES = 1 << 16;
let writer = new protobuf.Writer();

export function encodeResponse(id: number, response: Response): Uint8Array {
  return lendResponse(id, response).slice();
}

/** The next call overwrites these bytes. */
export function lendResponse(id: number, response: Response): Uint8Array {
  const { refusal, message, welcome, json, events, addresses, promised } = response;
  writePlainResponse(writer.reset(), id, response);
  if (refusal || message || welcome || json || events || addresses || promised) {
    const rest = {
      refusal: enumNumber(REFUSALS, refusal),
      message,
      welcome,
      json,
      events: events?.map((event) => ({ kind: event.kind, json: JSON.stringify(event) })),
      addresses: addresses && Uint8Array.from(addresses),
      promised: promised && Uint8Array.from(promised),
    };
    wire.Response.encode(rest, writer);
  }
  const bytes = writer.finish(true);
  if (bytes.length > MOST_KEPT_BYTES) writer = new protobuf.Writer();
  return bytes;
}

function decodeResult({ ack, byte, sda, reads, error }: sandbus.v1.Result): Result {
  const result: Result = {};
  if (ack !== null) result.ack = ack;
  if (byte !== null) result.byte = byte;
  if (sda !== null) result.sda = sda as Level;
  if (reads.length > 0) result.reads = reads.map((read) => Array.from(read));
  if (error) {
    result.error = BUS_ERRORS[error - 1];
    if (!result.error) throw new Error(`unknown bus error ${error}`);
  }
  return result;
}

export function decodeResponse(bytes: Uint8Array): { id: number; response: Response } {
  try {
    const decoded = wire.Response.decode(bytes);
    const { id, sdaLow, sclLow, refusal, message, welcome, json, events, addresses, promised } = decoded;
    const response: Response = {
      timeNs: toNumber(decoded.timeNs),
      results: decoded.results.map(decodeResult),
      sdaLow,
      sclLow,
    };
    if (refusal) response.refusal = REFUSALS[refusal - 1] ?? 'invalid';
    if (message) response.message = message;
    if (welcome) response.welcome = { realtime: welcome.realtime, speedHz: welcome.speedHz };
    if (json) response.json = json;
    if (events.length > 0) response.events = events.map((event) => JSON.parse(event.json) as BenchEvent);
    if (addresses.length > 0) response.addresses = Array.from(addresses);
    if (promised.length > 0) response.promised = Array.from(promised);
    return { id, response };
  } catch (error) {
    throw new SandbusError('disconnected', `the server's answer is not a sandbus.v1.Response: ${messageOf(error)}`);
  }
}
