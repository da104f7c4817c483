import protobuf from 'protobufjs';
import { packagePath } from '../../firmware-harness/files.ts';
import { hex, messageWords } from './session.ts';

/** Straight from the .proto, and not through the server's codec. */
export const proto = protobuf.loadSync(packagePath('protocol/sandbus.proto')).lookup('sandbus.v1');

export function encodeResponse(response) {
  return Buffer.from(proto.Response.encode(proto.Response.fromObject(response)).finish());
}

const ackWord = (ack) => (ack === undefined ? 0 : 1 + ack);

function opWords({ previousAck, ...op }) {
  const [[kind, value]] = Object.entries(op);
  const { ack, messages = [] } = value;
  const number = typeof value === 'object' ? 0 : value;
  const head = [proto.Op.fields[kind].id, number, ackWord(ack), ackWord(previousAck), messages.length];
  return [...head, ...messages.map(messageWords)];
}

function helloWords({ name, limitations = [], recoverBus = false, timeoutNs = 0 }) {
  return ['hello', hex(name), limitations.reduce((mask, number) => mask | (1 << number), 0), +recoverBus, timeoutNs];
}

/** A Request in protobufjs's form, as programs/link.c takes it. */
export function words({ timeNs, wantAddresses, hello, subscribe, call, ops = [] }) {
  return [
    timeNs === undefined ? [] : ['stamp', timeNs],
    wantAddresses ? 'addresses' : [],
    hello ? helloWords(hello) : [],
    subscribe ? ['subscribe', subscribe.kinds.length, ...subscribe.kinds.map(hex)] : [],
    call ? ['control', hex(call.method), hex(call.json), hex(call.target)] : [],
    ops.length,
    ops.flatMap(opWords),
  ]
    .flat()
    .join(' ');
}
