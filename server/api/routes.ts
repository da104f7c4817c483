import type { FastifyInstance, FastifyReply, FastifyRequest, FastifySchema } from 'fastify';
import { z } from 'zod';
import { boardSchema, clockSchema } from '../../protocol/board.ts';
import { CONTROLS, type Control, type ControlName } from '../../protocol/controls.ts';
import { FieldError } from '../../protocol/errors.ts';
import { beginControl } from '../engine/controls.ts';
import type { Pausable } from '../engine/time/pacer.ts';
import { FORMATS } from '../engine/trace/formats.ts';
import type { Benches } from './benches.ts';
import { withBody } from './bodies.ts';
import type { HostedBench } from './hosted-bench.ts';
import { sendTraceStream } from './trace-download.ts';
import type { Slices } from './turns.ts';

export type Params = { Params: Record<string, string> & { id: string } };

const refusalSchema = z.object({ message: z.string().describe('The field, the problem and the mend') });

export function jsonSchema(schema: z.ZodType, io: 'input' | 'output'): object {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io, unrepresentable: 'any' });
  return rest;
}

/** A GET's keys, less those that its path holds. */
function outsidePath(query: { properties?: object; required?: string[] }, path = ''): object {
  const outside = (key: string): boolean => !path.split('/').includes(`:${key}`);
  const properties = Object.entries(query.properties ?? {}).filter(([key]) => outside(key));
  return { ...query, properties: Object.fromEntries(properties), required: query.required?.filter(outside) ?? [] };
}

type Route = Pick<Control, 'summary' | 'body' | 'status'> & Partial<Control>;
export type Described = FastifySchema & { details?(): FastifySchema };

/**
 * For the OpenAPI document alone: the bench does the checking, so that every way in gets the same.
 * The details are worked out when the document is asked for, which spares every start.
 */
export function describe(operationId: string, route: Route, amend = (usual: FastifySchema) => usual): Described {
  return { operationId, summary: route.summary, details: () => amend(detailsOf(operationId, route)) };
}

function detailsOf(operationId: string, route: Route): FastifySchema {
  const { method, summary, body, answer, status = 200 } = route;
  const json = answer && status !== 204 ? jsonSchema(answer, 'output') : { type: 'null' };
  const files = Object.values(FORMATS).map(({ mediaType }) => [mediaType, { schema: { type: 'string' } }]);
  const input = body && jsonSchema(body, 'input');
  return {
    operationId,
    summary,
    ...(input && (method === 'GET' ? { querystring: outsidePath(input, route.path) } : { body: input })),
    response: {
      [status]: { description: 'Done', ...(operationId === 'trace' ? { content: Object.fromEntries(files) } : json) },
      '4xx': { description: 'Refused; nothing was changed', ...jsonSchema(refusalSchema, 'output') },
    },
  };
}

function* serveControl(
  hosted: HostedBench,
  name: string,
  request: FastifyRequest<Params>,
  reply: FastifyReply,
): Slices {
  const { method, status = 200 }: Control = CONTROLS[name as ControlName];
  const { id, ...named } = request.params;
  const [[, target] = [], ...keys] = Object.entries(named);
  const query = { ...(request.query as object), ...Object.fromEntries(keys) };
  if (name === 'trace') return sendTraceStream(hosted, query, reply);
  const begin = (body: unknown): Pausable<object> => beginControl(hosted.bench, name, body, target);
  const answer = yield* hosted.inSlices(method === 'GET' ? begin(query) : withBody(request, begin));
  reply.code(status).send(status === 204 ? undefined : answer);
}

export const CREATE_BENCH = {
  summary: 'Make a bench',
  body: boardSchema,
  answer: z.object({ id: z.string() }),
  status: 201,
};

export function sendCreated(reply: FastifyReply, id: string): FastifyReply {
  return reply.code(201).header('location', `/v1/benches/${id}`).send({ id });
}

export function addRoutes(app: FastifyInstance, benches: Benches): void {
  const health = { summary: 'Whether the server is up', answer: z.object({ status: z.literal('ok') }) };
  app.get('/v1/health', { schema: describe('health', health) }, () => ({ status: 'ok' }));

  const listed = z.object({ id: z.string(), timeNs: z.number(), clock: clockSchema });
  const list = { summary: 'List the benches', answer: z.object({ benches: z.array(listed) }) };
  app.get('/v1/benches', { schema: describe('listBenches', list) }, () => ({
    benches: benches
      .list()
      .map((hosted) => hosted.use(({ id, clock, board }) => ({ id, timeNs: clock.nowNs, clock: board.clock }))),
  }));

  app.post('/v1/benches', { schema: describe('createBench', CREATE_BENCH) }, (request, reply) => {
    // A file that was sent but is empty is a failed export. It must not pass for the default board.
    if (request.headers['content-type'] && !(request.body as Buffer | undefined)?.length) {
      throw new FieldError([], 'the body is empty; to ask for the default board, send {}');
    }
    return sendCreated(reply, withBody(request, (board) => benches.createForClient(board)).bench.id);
  });

  const remove = { summary: 'End a bench, and close its connections', status: 204 };
  app.delete<Params>('/v1/benches/:id', { schema: describe('deleteBench', remove) }, (request, reply) => {
    benches.delete(request.params.id);
    return reply.code(204).send();
  });

  for (const [name, control] of Object.entries<Control>(CONTROLS)) {
    if (control === CONTROLS.upload) continue;
    app.route<Params>({
      method: control.method,
      url: `/v1/benches/:id${control.path}`,
      schema: describe(name, control),
      handler: (request, reply) => serveControl(benches.get(request.params.id), name, request, reply),
    });
  }
}
