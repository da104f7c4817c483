// What the server takes in: how many connections, how much in bodies, and how slowly.
import { once } from 'node:events';
import type { Socket } from 'node:net';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { SandbusError } from '../../protocol/errors.ts';
import { LIMITS, SERVER_LIMITS, type ServerLimits } from '../../protocol/limits.ts';
import { between, integer, parse } from '../../protocol/schema.ts';

/** A body may take this many times as long as the headers. */
const BODY_TIMEOUTS = 5;
/** Connections past the limit are taken in to be told why. Past this many more, they are dropped unheard. */
const SPARE_CONNECTIONS = 1000;

const limitsSchema = z.object({
  maxBenches: integer(1, 1_000_000).default(SERVER_LIMITS.maxBenches),
  maxConnections: integer(1, 1_000_000).default(SERVER_LIMITS.maxConnections),
  maxTraceEntries: integer(1000, 1e10).default(SERVER_LIMITS.maxTraceEntries),
  expireAfterMs: between(10, Number.POSITIVE_INFINITY).default(SERVER_LIMITS.expireAfterMs),
  clientTimeoutMs: integer(100, 86_400_000).default(SERVER_LIMITS.clientTimeoutMs),
});

export function settleLimits(given: Partial<ServerLimits>): ServerLimits {
  const forever = given.expireAfterMs === Number.POSITIVE_INFINITY;
  return parse(limitsSchema, forever ? { ...given, expireAfterMs: Number.MAX_VALUE } : given);
}

/** One for a server, however many addresses it listens on. */
export class Admission {
  readonly limits: ServerLimits;
  /** Each open connection, with the bytes of its bodies that have not been answered. */
  private readonly connections = new Map<Socket, number>();
  private bodyBytes = 0;
  /** How many requests wait behind the one that each connection is being answered for. */
  private readonly pipelined = new WeakMap<Socket, number>();

  constructor(limits: ServerLimits) {
    this.limits = limits;
  }

  /** As Fastify's options. They are for HTTP alone: a WebSocket may be silent for as long as it likes. */
  get timeouts(): { connectionTimeout: number; keepAliveTimeout: number; requestTimeout: number; http: object } {
    const { clientTimeoutMs: ms } = this.limits;
    const requestTimeout = BODY_TIMEOUTS * ms;
    const http = { headersTimeout: ms, requestTimeout, connectionsCheckingInterval: Math.ceil(ms / 4) };
    return { connectionTimeout: ms, keepAliveTimeout: ms, requestTimeout, http };
  }

  guard(app: FastifyInstance): void {
    app.server.maxConnections = this.limits.maxConnections + SPARE_CONNECTIONS;
    app.server.on('connection', (socket: Socket) => {
      // The kernel's probes find a machine that has gone without a word, and need no answer from a program.
      socket.setKeepAlive(true, SERVER_LIMITS.clientTimeoutMs);
      this.connections.set(socket, 0);
      socket.once('close', () => {
        this.count(socket, -(this.connections.get(socket) ?? 0));
        this.connections.delete(socket);
      });
    });
    app.addHook('onRequest', async (request, reply) => {
      if (!reply.raw.socket && !request.ws) await this.awaitTurn(request, reply);
      this.admit(request, reply);
    });
  }

  /** Node would work on all the requests of a pipeline at once, and keep every answer for a client that reads none. */
  private async awaitTurn({ socket }: FastifyRequest, reply: FastifyReply): Promise<void> {
    const waiting = (): number => this.pipelined.get(socket) ?? 0;
    if (waiting() >= LIMITS.waitingRequests) {
      const problem = `${LIMITS.waitingRequests} requests are waiting on this connection already`;
      throw new SandbusError('conflict', `${problem}; read their answers`);
    }
    this.pipelined.set(socket, waiting() + 1);
    await once(reply.raw, 'socket');
    this.pipelined.set(socket, waiting() - 1);
  }

  private admit({ socket, headers, routeOptions }: FastifyRequest, reply: FastifyReply): void {
    const { maxConnections } = this.limits;
    if (this.connections.size > maxConnections && routeOptions.url !== '/v1/health') {
      reply.header('connection', 'close');
      const mend = 'close some, or raise --max-connections';
      throw new SandbusError('conflict', `this server takes at most ${maxConnections} connections; ${mend}`);
    }
    const { bodyLimit = LIMITS.messageBytes } = routeOptions;
    const bytes = headers['transfer-encoding'] ? bodyLimit : Number(headers['content-length'] ?? 0);
    // One that is over the route's own limit is about to be refused for that.
    if (bytes === 0 || bytes > bodyLimit) return;
    if (this.bodyBytes + bytes > LIMITS.serverBodyBytes) {
      const problem = `this server holds at most ${LIMITS.serverBodyBytes} bytes of uploads at once`;
      throw new SandbusError('conflict', `${problem}; send this one again when others have finished`);
    }
    this.count(socket, bytes);
    reply.raw.once('finish', () => this.count(socket, -bytes));
  }

  private count(socket: Socket, bytes: number): void {
    const held = this.connections.get(socket);
    if (held === undefined) return;
    this.connections.set(socket, held + bytes);
    this.bodyBytes += bytes;
  }
}
