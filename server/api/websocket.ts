import type { FastifyInstance } from 'fastify';
import type { WebSocket } from 'ws';
import { decodeRequest, encodeResponse } from '../../protocol/codec.ts';
import { FieldError, SandbusError } from '../../protocol/errors.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { type Response, SUBPROTOCOL } from '../../protocol/messages.ts';
import { Connection } from '../engine/connection.ts';
import type { Benches } from './benches.ts';
import type { HostedBench } from './hosted-bench.ts';

const GOING_AWAY = 1001;
const POLICY_VIOLATION = 1008;
const INTERNAL_ERROR = 1011;
const EVENTS_PER_MESSAGE = 1000;

/** One WebSocket client: decode, bench, encode. */
class Peer {
  private readonly socket: WebSocket;
  private readonly hosted: HostedBench;
  private readonly connection: Connection;
  private events: BenchEvent[] = [];

  constructor(socket: WebSocket, hosted: HostedBench) {
    this.socket = socket;
    this.hosted = hosted;
    this.connection = new Connection(hosted.bench, (event) => this.queue(event));
    const forget = hosted.onClose(() => this.end(GOING_AWAY, 'the bench has ended'));
    socket.on('message', (data: Buffer, binary) => this.receive(data, binary));
    socket.on('close', () => {
      forget();
      hosted.use(() => this.connection.close());
    });
  }

  private receive(data: Buffer, binary: boolean): void {
    if (this.socket.readyState !== this.socket.OPEN) return;
    try {
      const { id, response } = this.hosted.use(() => this.answer(data, binary));
      if (response.refusal === 'conflict') this.hosted.conductor?.refused(response.message ?? '');
      this.flush();
      this.send(id, response);
    } catch (error) {
      console.error(error);
      this.end(INTERNAL_ERROR, "a fault in Sandbus itself; the server's log has it");
    }
  }

  private answer(data: Buffer, binary: boolean): { id: number; response: Response } {
    try {
      if (!binary) throw new FieldError([], 'got a text message; send each sandbus.v1.Request as a binary one');
      const { id, request } = decodeRequest(data);
      return { id, response: this.connection.handle(request) };
    } catch (error) {
      return { id: 0, response: this.connection.refuse(error) };
    }
  }

  private queue(event: BenchEvent): void {
    const count = this.events.push(event);
    if (count === 1) queueMicrotask(() => this.flush());
    if (count >= EVENTS_PER_MESSAGE) this.flush();
  }

  private flush(): void {
    const { events } = this;
    if (events.length === 0) return;
    this.events = [];
    this.send(0, this.connection.respond({ events }));
  }

  private send(id: number, response: Response): void {
    if (this.socket.bufferedAmount <= LIMITS.backlogBytes) this.socket.send(encodeResponse(id, response));
    else this.end(POLICY_VIOLATION, 'too much is waiting to be read; read faster, or subscribe to less');
  }

  private end(code: number, reason: string): void {
    this.connection.close();
    this.socket.close(code, reason);
  }
}

export function addWebSocket(app: FastifyInstance, benches: Benches): void {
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
      new Peer(socket, found.get(request) as HostedBench);
    },
  });
}
