// The least that a `ws` server can do for the C client, which takes no echoed Request for an answer.
import type { AddressInfo } from 'node:net';
import { WebSocketServer } from 'ws';
import { encodeResponse } from '../../protocol/codec.ts';
import { type Response, SUBPROTOCOL } from '../../protocol/messages.ts';
import { SECOND } from '../../protocol/units.ts';

/** Id 0 is left out, so these are all that follows an id. */
function tail(parts: Partial<Response>): Uint8Array {
  return Buffer.from(encodeResponse(0, { timeNs: 5 * SECOND, results: [], sdaLow: false, sclLow: false, ...parts }));
}

const WELCOME = tail({ welcome: { realtime: false, speedHz: 100_000 } });
const FIVE_BYTES = tail({ results: [{ reads: [[0x04, 0x40, 0x40, 0x40, 0x40]] }] });

const server = new WebSocketServer({ host: '127.0.0.1', port: 0, handleProtocols: () => SUBPROTOCOL });
server.on('listening', () => console.log(`listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`));
server.on('connection', (socket) => {
  let rest = WELCOME;
  socket.on('message', (request: Buffer) => {
    // Both messages start with the id: a tag, then a varint.
    let idBytes = 2;
    while ((request[idBytes - 1] as number) & 0x80) idBytes++;
    const answer = Buffer.allocUnsafe(idBytes + rest.length);
    for (let index = 0; index < idBytes; index++) answer[index] = request[index] as number;
    answer.set(rest, idBytes);
    socket.send(answer);
    rest = FIVE_BYTES;
  });
});
