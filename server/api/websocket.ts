import type { FastifyInstance } from 'fastify';
import { SandbusError } from '../../protocol/errors.ts';
import { SUBPROTOCOL } from '../../protocol/messages.ts';
import type { Benches } from './benches.ts';
import type { HostedBench } from './hosted-bench.ts';
import { Peer } from './peer.ts';

/** How long a client that ignores our close frame can hold up a shutdown. */
const FAREWELL_MS = 1000;

export function addWebSocket(app: FastifyInstance, benches: Benches, clientTimeoutMs: number): void {
  app.addHook('preClose', async () => {
    setTimeout(() => {
      for (const socket of app.websocketServer.clients) socket.terminate();
    }, FAREWELL_MS).unref();
  });
  const found = new WeakMap<object, HostedBench>();
  app.route<{ Params: { id: string } }>({
    method: 'GET',
    url: '/v1/benches/:id/ws',
    schema: { operationId: 'connect', summary: `Open a WebSocket with subprotocol ${SUBPROTOCOL}; see sandbus.proto` },
    // Before the upgrade, while a refusal can still be an HTTP answer with a message.
    preHandler: async (request) => {
      found.set(request, benches.get(request.params.id));
      const offered = (request.headers['sec-websocket-protocol'] ?? '').split(/\s*,\s*/);
      if (request.ws && !offered.includes(SUBPROTOCOL)) {
        throw new SandbusError('invalid', `ask for the WebSocket subprotocol "${SUBPROTOCOL}"`);
      }
    },
    handler: () => {
      throw new SandbusError('invalid', `this route is a WebSocket, with subprotocol "${SUBPROTOCOL}"`);
    },
    wsHandler: (socket, request) => {
      new Peer(socket, request.raw.socket, found.get(request) as HostedBench, clientTimeoutMs);
    },
  });
}
