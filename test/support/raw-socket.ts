import { on, once } from 'node:events';
import protobuf from 'protobufjs';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { packagePath } from '../../firmware-harness/files.ts';

const root = protobuf.loadSync(packagePath('protocol/sandbus.proto'));
const Request = root.lookupType('Request');
const Response = root.lookupType('Response');

/** A client that knows only the .proto, and shares no code with ours. */
export async function rawSocket(benchUrl, headers = {}, protocols = ['sandbus.v1']) {
  const socket = new WebSocket(`${benchUrl.replace('http', 'ws')}/ws`, protocols, { headers });
  const messages = on(socket, 'message');
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve([code, String(reason)])));
  await once(socket, 'open');
  onTestFinished(() => socket.terminate());
  const send = (request) => socket.send(Request.encode(Request.fromObject(request)).finish());
  const next = async () => {
    const [data] = (await messages.next()).value;
    return Response.toObject(Response.decode(data), { longs: Number, enums: String, bytes: Array });
  };
  const ask = (request) => {
    send({ id: 1, ...request });
    return next();
  };
  return { socket, send, next, ask, closed };
}
