import type { CheckedHello, CheckedOp, Result } from '../../protocol/bus.ts';
import { checkRequest } from '../../protocol/check-request.ts';
import { SandbusError } from '../../protocol/errors.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import { type CheckedRequest, REFUSALS, type Response } from '../../protocol/messages.ts';
import { parseJson } from '../../protocol/schema.ts';
import type { Bench } from './bench.ts';
import { Master } from './bus/master.ts';
import { type Outcome, Run } from './bus/run.ts';
import { beginControl } from './controls.ts';
import { NEVER, type Pausable } from './time/pacer.ts';

type Call = NonNullable<CheckedRequest['call']>;

export function bodyOf({ json }: Call): unknown {
  return json === '' ? undefined : parseJson(json, 'call.json');
}

/** A lasting client of a bench, over a WebSocket or in process. */
export class Connection implements Pausable<Response> {
  private readonly bench: Bench;
  private readonly master: Master;
  private readonly onEvent: (event: BenchEvent) => void;
  /** Its number in the trace. A client that only looks never gets one. */
  private number: number | undefined;
  private unsubscribe: (() => void) | undefined;
  private paused: ((pauseNs: number) => Response | undefined) | undefined;

  constructor(bench: Bench, onEvent: (event: BenchEvent) => void) {
    this.bench = bench;
    this.master = new Master(bench);
    this.onEvent = onEvent;
  }

  handle(request: unknown): Response {
    return this.begin(request, NEVER) as Response;
  }

  /** If it pauses, nothing else may act on the bench until `proceed` has given the response. */
  begin(unchecked: unknown, pauseNs: number): Response | undefined {
    try {
      const request = checkRequest(unchecked);
      const { call } = request;
      if (call) return this.answerCall(beginControl(this.bench, call.method, bodyOf(call), call.target), pauseNs);
      return this.answer(request, this.accept(request), pauseNs);
    } catch (error) {
      return this.refuse(error);
    }
  }

  proceed(pauseNs: number): Response | undefined {
    const { paused } = this;
    this.paused = undefined;
    try {
      return paused?.(pauseNs);
    } catch (error) {
      return this.refuse(error);
    }
  }

  /** The response for a mistake of the client's. Any other error is thrown on. */
  refuse(error: unknown): Response {
    const refusal = error instanceof SandbusError && REFUSALS.find((code) => code === error.code);
    if (!refusal) throw error;
    return this.respond({ refusal, message: error.message });
  }

  respond(parts?: Partial<Response>, results: Result[] = []): Response {
    const { clock, bus } = this.bench;
    const response = { timeNs: clock.nowNs, results, sdaLow: bus.sda === 0, sclLow: bus.lines.sclLow };
    return parts ? { ...response, ...parts } : response;
  }

  close(): void {
    const { bench, master, number } = this;
    this.unsubscribe?.();
    if (number === undefined || !bench.bridges.delete(master)) return;
    bench.recorder.input({ kind: 'disconnect', timeNs: bench.clock.nowNs, master: number }, () => master.vanish());
  }

  /** Refuses the request, or gives what it has for the bus and the clock to do, if anything. */
  private accept({ timeNs, ops = [], hello, subscribe }: CheckedRequest): Run | undefined {
    const { bench } = this;
    bench.admit(this.master, ops, timeNs);
    if (hello) bench.faults.admit(hello);
    if (subscribe) {
      this.unsubscribe?.();
      this.unsubscribe = bench.events.on(subscribe, this.onEvent);
    }
    return ops.length > 0 || hello || timeNs !== undefined ? this.drive(ops, timeNs, hello) : undefined;
  }

  private drive(ops: readonly CheckedOp[], stampNs: number | undefined, hello: CheckedHello | undefined): Run {
    const { bench, master } = this;
    if (this.number === undefined) {
      this.number = bench.recorder.nextMaster();
      bench.bridges.add(master);
    }
    bench.recorder.request({ kind: 'request', timeNs: bench.clock.nowNs, master: this.number, stampNs, hello, ops });
    return new Run(master, ops, stampNs, hello);
  }

  private answer(request: CheckedRequest, run: Run | undefined, pauseNs: number): Response | undefined {
    const outcome = run?.proceed(pauseNs);
    if (outcome || !run) return this.conclude(request, outcome);
    this.paused = this.answer.bind(this, request, run);
    return undefined;
  }

  private conclude({ hello, wantAddresses }: CheckedRequest, outcome: Outcome | undefined): Response {
    const { board, devices, failure } = this.bench;
    if (failure) throw failure;
    const response = this.respond(undefined, outcome?.results);
    if (outcome?.message !== undefined) response.message = outcome.message;
    if (hello) response.welcome = { realtime: board.clock === 'realtime', speedHz: board.bus.speedHz };
    if (wantAddresses) {
      const powered = devices.filter((device) => device.chip).flatMap((device) => device.addresses);
      response.addresses = [...new Set(powered)].sort((a, b) => a - b);
    }
    return response;
  }

  private answerCall(work: Pausable<object>, pauseNs: number): Response | undefined {
    const answer = work.proceed(pauseNs);
    if (answer) return this.respond({ json: JSON.stringify(answer) });
    this.paused = this.answerCall.bind(this, work);
    return undefined;
  }
}
