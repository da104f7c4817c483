// Makes every route under /v1/benches wait for its turn, and slices those that can take long.
import { isGeneratorObject } from 'node:util/types';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { SandbusError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Benches } from './benches.ts';
import type { HostedBench } from './hosted-bench.ts';
import { decodeInThread, isLargePng } from './png-thread.ts';
import { inTurns, type Slices, whole } from './turns.ts';

/** These two must get through to a bench that is busy. */
const UNQUEUED: readonly string[] = ['deleteBench', 'connect'];

interface Exchange {
  readonly operation: string;
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
  /** The route's own handler. One that can take long gives its work as Slices, which send the answer. */
  handle(): unknown;
}

function isSlices(answer: unknown): answer is Slices {
  return isGeneratorObject(answer);
}

/** Gives nothing back: a reply is a promise of its own end, and the bench must not wait for a slow reader. */
function* serve(hosted: HostedBench, exchange: Exchange): Slices {
  const { operation, request, reply } = exchange;
  const body = request.body as Buffer | undefined;
  if (request.socket.destroyed) throw new SandbusError('disconnected', 'the client has gone');
  if (operation === 'upload') hosted.room?.admitFile(body?.length ?? 0);
  const answer = exchange.handle();
  if (isSlices(answer)) return yield* answer;
  // A handler sends its answer, or gives it back, or promises it.
  if (answer === reply || answer === undefined) return;
  Promise.resolve(answer).then(
    (value) => reply.sent || reply.send(value),
    (error) => reply.send(error),
  );
}

async function queue(hosted: HostedBench, exchange: Exchange): Promise<unknown> {
  const { operation, request, reply } = exchange;
  if (hosted.jobs > LIMITS.waitingRequests) {
    const problem = `${LIMITS.waitingRequests} requests are waiting for this bench already`;
    throw new SandbusError('conflict', `${problem}; wait for their answers`);
  }
  const release = hosted.hold();
  // This silence is ours, and a listener keeps it from timing the connection out.
  const excuse = (): void => {};
  reply.raw.on('timeout', excuse);
  try {
    const { name } = request.query as { name?: unknown };
    if (
      operation === 'upload' &&
      typeof name === 'string' &&
      Buffer.isBuffer(request.body) &&
      isLargePng(request.body)
    ) {
      request.body = await decodeInThread(name, request.body);
    }
    await hosted.enqueue(hosted.request(serve(hosted, exchange)));
    return reply;
  } finally {
    release();
    reply.raw.off('timeout', excuse);
  }
}

/** To be called before the routes are added. */
export function queueRoutes(app: FastifyInstance, benches: Benches): void {
  // Even a look waits, so that it shows every write that the firmware has seen ACKed.
  app.addHook('preHandler', (request, _reply, done) => {
    const { id } = request.params as { id?: string };
    if (id === undefined || !request.routeOptions.url?.startsWith('/v1/benches')) done();
    else benches.get(id).promise.recall(done);
  });
  app.addHook('onRoute', (route) => {
    const { url, handler, schema } = route;
    const operation = schema?.operationId ?? '';
    if (!url.startsWith('/v1/benches') || UNQUEUED.includes(operation)) return;
    route.handler = function (request, reply): unknown {
      const handle = (): unknown => handler.call(this, request, reply);
      const { id } = request.params as { id?: string };
      if (id === undefined) return inTurns(whole(handle));
      const hosted = benches.get(id);
      if (!hosted.conductor) return queue(hosted, { operation, request, reply, handle });
      const answer = handle();
      if (!isSlices(answer)) return answer;
      // Under a conductor nothing pauses.
      hosted.use(() => answer.next());
      return reply;
    };
  });
}
