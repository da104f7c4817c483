import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { encodeResponse, proto } from './proto.ts';

/** Gives the URL of a server on loopback, or on `path`, that hands each upgrade's raw socket to `onUpgrade`. */
export async function rawMock(onUpgrade, path = undefined) {
  const server = createServer().on('upgrade', (request, socket) => {
    socket.on('error', () => {});
    onTestEnd.add(() => socket.destroy());
    onUpgrade(socket, request);
  });
  const onTestEnd = new Set([() => server.close()]);
  onTestFinished(() => {
    for (const end of onTestEnd) end();
  });
  await once(server.listen(path ?? { port: 0, host: '127.0.0.1' }), 'listening');
  return path ? `unix:${path}` : `http://127.0.0.1:${server.address().port}`;
}

/** Welcomes a Hello. For any other request it sends what `answer` gives, if anything, under the request's id. */
export function mock(answer, { welcome = { speedHz: 100_000 }, path = undefined } = {}) {
  const webSockets = new WebSocketServer({ noServer: true });
  return rawMock(
    (socket, upgrade) =>
      webSockets.handleUpgrade(upgrade, socket, Buffer.alloc(0), (ws) => {
        ws.on('error', () => {}).on('message', async (data) => {
          const request = proto.Request.decode(data);
          const response = request.hello ? { welcome } : await answer(request, ws, socket);
          if (response) ws.send(encodeResponse({ id: request.id, ...response }));
        });
      }),
    path,
  );
}

/** Until the client hangs up. */
export function keepSending(socket, send) {
  const timer = setInterval(send, 5);
  socket.on('close', () => clearInterval(timer));
}
