import type { CheckedOp, Result } from '../../protocol/bus.ts';
import { decodeResponse, encodeRequest } from '../../protocol/codec.ts';
import { FieldError, SandbusError } from '../../protocol/errors.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { type CheckedRequest, type Request, type Response, requestSchema } from '../../protocol/messages.ts';
import { parse } from '../../protocol/schema.ts';
import type { Transport } from './transport.ts';

/** What the standard WebSocket and the `ws` package have in common. */
export interface Socket {
  binaryType: string;
  send(data: Uint8Array): void;
  close(): void;
  /** Only `ws` has it. */
  terminate?(): void;
  addEventListener(type: 'open', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  addEventListener(type: 'error', listener: (event: { message?: string }) => void): void;
  addEventListener(type: 'close', listener: (event: { code: number; reason: string }) => void): void;
}

interface Waiter {
  readonly id: number;
  readonly request?: CheckedRequest;
  resolve(response: Response): void;
  reject(error: Error): void;
}

function answers(op: CheckedOp | undefined, { ack, byte, sda, reads = [], error }: Result): boolean {
  if (!op || error) return op !== undefined;
  if (op.op === 'transfer') {
    const counts = op.messages.flatMap(({ read }) => read ?? []);
    return counts.length === reads.length && counts.every((count, index) => reads[index]?.length === count);
  }
  return (
    (op.op !== 'write' || ack !== undefined) &&
    (op.op !== 'read' || byte !== undefined) &&
    (op.op !== 'clock' || sda !== undefined)
  );
}

/** Whether the response has what its request asked for. A client must never make up the rest. */
function isWhole({ ops = [], call }: CheckedRequest, { refusal, results, json }: Response): boolean {
  if (refusal) return true;
  if (call) return json !== undefined;
  const ended = results.length === ops.length || results.at(-1)?.error !== undefined;
  return ended && results.every((result, index) => answers(ops[index], result));
}

/** Requests and their responses over one WebSocket. After any failure it stays failed, with the first cause. */
export class SocketTransport implements Transport {
  onEvent: (event: BenchEvent) => void = () => {};
  readonly opened: Promise<void>;
  private readonly socket: Socket;
  private readonly url: string;
  private readonly timeoutMs: number;
  private readonly waiters = new Map<number, Waiter>();
  private lastId = 0;
  private last: Promise<unknown> = Promise.resolve();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private failure: SandbusError | undefined;

  constructor(socket: Socket, url: string, timeoutMs: number) {
    this.socket = socket;
    this.url = url;
    this.timeoutMs = timeoutMs;
    // The opening waits like a request, under the id that no request has.
    this.opened = new Promise((resolve, reject) => this.wait({ id: 0, resolve: () => resolve(), reject }));
    socket.binaryType = 'arraybuffer';
    socket.addEventListener('open', () => this.take(0)?.resolve({} as Response));
    socket.addEventListener('message', ({ data }) => this.receive(data));
    socket.addEventListener('error', ({ message }) => this.lose(message ?? 'the connection failed'));
    socket.addEventListener('close', ({ code, reason }) => this.lose(reason || `the server is gone (code ${code})`));
  }

  async request(unchecked: Request): Promise<Response> {
    if (this.failure) throw this.failure;
    // Checked here too, since protobuf would quietly turn 1.5 into 1.
    const request = parse(requestSchema, unchecked);
    const id = (this.lastId % 0xffff_ffff) + 1;
    const bytes = encodeRequest(id, request);
    if (bytes.length > LIMITS.messageBytes) {
      throw new FieldError([], `the request is over ${LIMITS.messageBytes} bytes; split it`);
    }
    this.lastId = id;
    const answered = new Promise<Response>((resolve, reject) => this.wait({ id, request, resolve, reject }));
    this.last = answered;
    this.socket.send(bytes);
    return answered;
  }

  /** Lets the requests that are under way finish first. */
  async close(): Promise<void> {
    await Promise.allSettled([this.last]);
    if (this.failure) return;
    this.failure = new SandbusError('disconnected', 'this bench has been closed');
    await new Promise<void>((resolve) => {
      const timer = setTimeout(() => {
        this.socket.terminate?.();
        resolve();
      }, this.timeoutMs);
      this.socket.addEventListener('close', () => {
        clearTimeout(timer);
        resolve();
      });
      this.socket.close();
    });
    this.fail(this.failure);
  }

  private receive(data: unknown): void {
    try {
      if (typeof data === 'string') throw new Error('the server sent text, so it is not Sandbus');
      const { id, response } = decodeResponse(new Uint8Array(data as ArrayBuffer));
      if (id === 0) {
        if (response.refusal) throw new Error(response.message);
        for (const event of response.events ?? []) this.onEvent(event);
        return;
      }
      const [due] = this.waiters.values();
      if (due?.id !== id) throw new Error(`the server answered request ${id} out of turn`);
      if (due.request && !isWhole(due.request, response)) throw new Error("the server's answer is incomplete");
      this.take(id)?.resolve(response);
    } catch (error) {
      this.lose((error as Error).message);
    }
  }

  private wait(waiter: Waiter): void {
    this.waiters.set(waiter.id, waiter);
    if (this.waiters.size === 1) this.restartTimer();
  }

  private take(id: number): Waiter | undefined {
    const waiter = this.waiters.get(id);
    this.waiters.delete(id);
    this.restartTimer();
    return waiter;
  }

  /** The limit is on silence, so a long queue of pipelined requests does not use it up. */
  private restartTimer(): void {
    clearTimeout(this.timer);
    if (this.waiters.size === 0) return;
    this.timer = setTimeout(() => {
      this.fail(new SandbusError('timeout', `${this.url} did not answer within ${this.timeoutMs} ms`));
    }, this.timeoutMs);
  }

  private lose(cause: string): void {
    if (!this.failure) this.fail(new SandbusError('disconnected', `lost the connection to ${this.url}: ${cause}`));
    else if (this.waiters.size > 0) this.fail(this.failure);
  }

  private fail(failure: SandbusError): void {
    this.failure = failure;
    clearTimeout(this.timer);
    for (const waiter of this.waiters.values()) waiter.reject(failure);
    this.waiters.clear();
    if (this.socket.terminate) this.socket.terminate();
    else this.socket.close();
  }
}
