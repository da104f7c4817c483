import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import { checkRequest } from '../../protocol/check-request.ts';
import { decodeRequest, lendResponse } from '../../protocol/codec.ts';
import { FieldError } from '../../protocol/errors.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import type { CheckedRequest, Response } from '../../protocol/messages.ts';
import { bodyOf, Connection } from '../engine/connection.ts';
import { ENDED, type HostedBench, reportUnlessEnded } from './hosted-bench.ts';
import { linger } from './linger.ts';
import { Outbox } from './outbox.ts';
import { traceAnswer } from './trace-download.ts';
import { type Slices, TURN_MS, whole } from './turns.ts';

const GOING_AWAY = 1001;
const POLICY_VIOLATION = 1008;
const INTERNAL_ERROR = 1011;
const EVENTS_PER_MESSAGE = 1000;
/** A longer message is not even decoded before its turn. */
const SHORT_MESSAGE_BYTES = 2048;

/** Null stands for a text message. */
type Message = Buffer | null;

interface Decoded {
  id: number;
  request?: unknown;
  mistake?: unknown;
}

function decode(message: Message): Decoded {
  try {
    if (!message) throw new FieldError([], 'got a text message; send each sandbus.v1.Request as a binary one');
    return decodeRequest(message);
  } catch (mistake) {
    return { id: 0, mistake };
  }
}

/** One WebSocket client: decode, bench, encode. A request starts at once if it can, and takes turns if it is long. */
export class Peer {
  private readonly socket: WebSocket;
  private readonly outbox: Outbox;
  private readonly hosted: HostedBench;
  private readonly connection: Connection;
  private readonly timeoutMs: number;
  private events: BenchEvent[] = [];
  private inbox: Message[] = [];
  /** Set until the inbox has been worked off. */
  private working: Promise<void> | undefined;
  /** How many messages have come in this read from the socket, and when the second did. */
  private burst = 0;
  private burstStartMs = 0;
  private ended = false;

  constructor(socket: WebSocket, stream: Duplex, hosted: HostedBench, timeoutMs: number) {
    this.socket = socket;
    this.outbox = new Outbox(socket, stream);
    this.hosted = hosted;
    this.timeoutMs = timeoutMs;
    this.connection = new Connection(hosted.bench, (event) => this.queue(event));
    const release = hosted.hold();
    const forget = hosted.onClose(() => this.end(GOING_AWAY, ENDED));
    stream.prependListener('data', () => {
      this.burst = 0;
    });
    stream.on('data', () => this.working ?? linger?.answered());
    socket.on('message', (data: Buffer, binary) => this.receive(binary ? data : null));
    socket.on('close', async () => {
      // What it sent before it went still runs.
      if (this.working) await hosted.desert(this.working);
      await this.leave();
      hosted.promise.takeBack(this);
      release();
      forget();
    });
    if (hosted.closed) this.end(GOING_AWAY, ENDED);
  }

  private receive(message: Message): void {
    if (this.ended) return;
    try {
      if (!this.working && this.answerAtOnce(message)) return;
    } catch (error) {
      this.crash(error);
      return;
    }
    // The rest of a flood stays in the kernel, and then in its sender.
    if (this.inbox.push(message) > 1 && !this.socket.isPaused) this.socket.pause();
    this.working ??= this.workOff();
  }

  private answerAtOnce(message: Message): boolean {
    const { hosted, connection } = this;
    const small = (message?.length ?? 0) <= SHORT_MESSAGE_BYTES;
    if (!hosted.conductor && !(small && hosted.free && !this.outbox.full && this.withinTurn())) return false;
    const { id, request, mistake } = decode(message);
    if (!hosted.conductor && (request as CheckedRequest | undefined)?.call) return false;
    const response = hosted.use(() =>
      mistake ? connection.refuse(mistake) : connection.begin(request, hosted.firstPauseNs),
    );
    if (response) this.answer(id, request, response);
    else this.working = this.workOff(this.finish(id, request));
    return true;
  }

  /** The rest of a request that turned out to be long. */
  private *finish(id: number, request: unknown): Slices {
    const { hosted, connection } = this;
    this.answer(id, request, yield* hosted.request(hosted.inSlices(connection), true));
  }

  /** A client that waits for each answer never pays for a look at the clock. */
  private withinTurn(): boolean {
    if (++this.burst === 1) return true;
    if (this.burst === 2) this.burstStartMs = performance.now();
    return performance.now() - this.burstStartMs < TURN_MS;
  }

  private async workOff(paused?: Slices): Promise<void> {
    try {
      if (paused) await this.hosted.enqueue(paused);
      while (this.inbox.length > 0) {
        if (!this.outbox.full || (await this.outbox.drained(this.timeoutMs))) await this.hosted.enqueue(this.turn());
        else this.end(POLICY_VIOLATION, `its answers lay unread for ${this.timeoutMs / 1000} s; read while you send`);
      }
    } catch (error) {
      if (!this.hosted.closed) this.crash(error);
    }
    this.working = undefined;
    if (this.socket.isPaused) this.socket.resume();
  }

  /** Answers for a while, and then lets the bench's other clients in. */
  private *turn(): Slices {
    const { connection, hosted, inbox } = this;
    const endMs = performance.now() + TURN_MS;
    while (inbox.length > 0) {
      const { id, request, mistake } = decode(inbox.shift() as Message);
      // Most of a pipeline needs none of the generators that the rest goes through.
      const plain = !mistake && !hosted.realtime && !(request as CheckedRequest).call;
      const response = plain
        ? (connection.begin(request, hosted.firstPauseNs) ?? (yield* hosted.inSlices(connection)))
        : yield* hosted.request(this.handle(request, mistake));
      if (inbox.length > 0) this.outbox.gather();
      this.answer(id, request, response);
      if (this.ended || this.outbox.full || performance.now() >= endMs) return;
    }
  }

  private *handle(request: unknown, mistake: unknown): Slices<Response> {
    const { connection, hosted } = this;
    if (mistake) return connection.refuse(mistake);
    const { call } = request as CheckedRequest;
    try {
      if (call?.method === 'upload') hosted.room?.admitFile(call.json.length);
      if (call?.method === 'trace' && call.json !== '') {
        checkRequest(request);
        return connection.respond({ json: JSON.stringify(yield* traceAnswer(hosted, bodyOf(call))) });
      }
    } catch (error) {
      return connection.refuse(error);
    }
    return connection.begin(request, hosted.firstPauseNs) ?? (yield* hosted.inSlices(connection));
  }

  private answer(id: number, request: unknown, response: Response): void {
    const renews = (request as CheckedRequest | undefined)?.wantPromise && !response.refusal;
    if (renews) response.promised = this.hosted.renewPromise(this);
    if (response.refusal === 'conflict') this.hosted.conductor?.refused(response.message ?? '');
    this.flush();
    this.send(id, response);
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
    if (this.socket.readyState !== this.socket.OPEN || this.outbox.send(lendResponse(id, response))) return;
    this.end(POLICY_VIOLATION, 'too much is waiting to be read; read faster, or subscribe to less');
  }

  private crash(error: unknown): void {
    console.error(error);
    this.end(INTERNAL_ERROR, "a fault in Sandbus itself; the server's log has it");
  }

  private end(code: number, reason: string): void {
    this.ended = true;
    this.inbox = [];
    this.socket.close(code, reason);
    this.socket.resume();
    // This may be the middle of a request, which a disconnect must not split.
    if (code === GOING_AWAY) this.connection.close();
    else queueMicrotask(() => this.leave());
  }

  private async leave(): Promise<void> {
    const { hosted, connection } = this;
    const close = (): void => connection.close();
    if (hosted.free || hosted.conductor || hosted.closed) return hosted.use(close);
    await hosted.enqueue(hosted.request(whole(close))).catch(reportUnlessEnded);
  }
}
