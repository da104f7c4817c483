import websocket from '@fastify/websocket';
import Fastify, { type FastifyError, type FastifyInstance } from 'fastify';
import { type ErrorCode, quote, SandbusError } from '../../protocol/errors.ts';
import { LIMITS, SERVER_LIMITS } from '../../protocol/limits.ts';
import { SUBPROTOCOL } from '../../protocol/messages.ts';
import { checkAccess } from './access.ts';
import { Admission } from './admission.ts';
import type { Benches } from './benches.ts';
import { takeBodies } from './bodies.ts';
import { addInspectionRoutes } from './inspection-routes.ts';
import { addOpenApi, NO_COMPILERS } from './openapi.ts';
import { addPage, asksForPage } from './page.ts';
import { addPictureRoutes } from './picture-routes.ts';
import { queueRoutes } from './queued-routes.ts';
import { addRoutes } from './routes.ts';
import { addWebSocket } from './websocket.ts';

const STATUS: Readonly<Partial<Record<ErrorCode, number>>> = { invalid: 400, 'not-found': 404, conflict: 409 };

function explain(error: FastifyError | SandbusError, bodyLimit: number): { status: number; message: string } {
  if (error instanceof SandbusError) return { status: STATUS[error.code] ?? 400, message: error.message };
  if (error.statusCode === 413) return { status: 413, message: `the body is over ${bodyLimit} bytes` };
  if (error.statusCode && error.statusCode < 500) return { status: error.statusCode, message: error.message };
  console.error(error);
  return { status: 500, message: "a fault in Sandbus itself; the server's log has it" };
}

/** The HTTP and WebSocket front of `benches`, not yet listening. */
export async function buildApp(
  benches: Benches,
  token: string | undefined,
  admission = new Admission(SERVER_LIMITS),
): Promise<FastifyInstance> {
  const { clientTimeoutMs } = admission.limits;
  const app = Fastify({
    bodyLimit: LIMITS.messageBytes,
    forceCloseConnections: true,
    schemaController: NO_COMPILERS,
    ...admission.timeouts,
  });
  takeBodies(app);

  // A client that was cut off for not reading finds the reason behind its backlog, so that is kept for a while.
  const closeTimeout = Math.max(clientTimeoutMs, SERVER_LIMITS.clientTimeoutMs);
  const options = { maxPayload: LIMITS.messageBytes, handleProtocols: () => SUBPROTOCOL, closeTimeout };
  await app.register(websocket, {
    options,
    // ws has already sent a close frame with the code for what was wrong. The default handler would cut it off.
    errorHandler: () => {},
  });

  app.addHook('onRequest', (request, reply, done) => {
    const denial = checkAccess(request.headers, token, asksForPage(request));
    if (!denial) return done();
    if (denial.status === 401) reply.header('www-authenticate', 'Bearer');
    reply.code(denial.status).send({ message: denial.message });
  });
  admission.guard(app);
  app.setErrorHandler((error: FastifyError | SandbusError, request, reply) => {
    const { status, message } = explain(error, request.routeOptions.bodyLimit);
    return reply.code(status).send({ message });
  });
  app.setNotFoundHandler(({ method, url }, reply) =>
    reply.code(404).send({ message: `no route ${method} ${quote(url)}; /v1/openapi.json lists them` }),
  );

  addOpenApi(app, token !== undefined);
  queueRoutes(app, benches);
  addRoutes(app, benches);
  addPictureRoutes(app, benches);
  addInspectionRoutes(app, benches);
  addPage(app);
  addWebSocket(app, benches, clientTimeoutMs);
  return app;
}
