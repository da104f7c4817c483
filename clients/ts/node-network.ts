import { request as httpRequest, type IncomingMessage } from 'node:http';
import { connect } from 'node:net';
import { arrayBuffer } from 'node:stream/consumers';
import { WebSocket } from 'ws';
import type { HttpRequest, Network, SocketConstructor } from './remote.ts';
import type { Socket } from './socket.ts';

/** Node's fetch cannot use a Unix socket. */
function requestOverSocket(
  socketPath: string,
  path: string,
  { body, ...options }: HttpRequest,
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    httpRequest({ socketPath, path, agent: false, ...options }, resolve)
      .on('error', reject)
      .end(body);
  });
}

export function nodeNetwork(Custom?: SocketConstructor): Network {
  return {
    openSocket({ server, socketPath }, path, protocols, headers) {
      const url = (socketPath === undefined ? server.replace(/^http/, 'ws') : 'ws://localhost') + path;
      if (Custom) return new Custom(url, protocols, { headers });
      const viaSocket = socketPath === undefined ? {} : { createConnection: () => connect(socketPath) };
      return new WebSocket(url, protocols, { headers, maxPayload: 0, ...viaSocket }) as Socket;
    },
    async fetch({ server, socketPath }, path, request) {
      if (socketPath === undefined) return fetch(server + path, request);
      const response = await requestOverSocket(socketPath, path, request);
      return { status: response.statusCode ?? 0, arrayBuffer: () => arrayBuffer(response) };
    },
  };
}
