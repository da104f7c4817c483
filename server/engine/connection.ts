import type { CheckedHello, CheckedOp, Result } from '../../protocol/bus.ts';
import { checkRequest } from '../../protocol/check-request.ts';
import { SandbusError } from '../../protocol/errors.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import { type CheckedRequest, REFUSALS, type Response } from '../../protocol/messages.ts';
import { parseJson } from '../../protocol/schema.ts';
import type { Bench } from './bench.ts';
import { Master, type Outcome } from './bus/master.ts';
import { callControl } from './controls.ts';

/** A lasting client of a bench, over a WebSocket or in process. */
export class Connection {
  protected readonly bench: Bench;
  protected readonly master: Master;
  private readonly onEvent: (event: BenchEvent) => void;
  /** Its number in the trace. A client that only looks never gets one. */
  protected number: number | undefined;
  private unsubscribe: (() => void) | undefined;

  constructor(bench: Bench, onEvent: (event: BenchEvent) => void) {
    this.bench = bench;
    this.master = new Master(bench);
    this.onEvent = onEvent;
  }

  handle(request: unknown): Response {
    try {
      return this.run(checkRequest(request));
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

  private run({ timeNs, ops = [], hello, subscribe, call, wantAddresses }: CheckedRequest): Response {
    const { bench, master } = this;
    if (call) {
      const body = call.json === '' ? undefined : parseJson(call.json, 'call.json');
      return this.respond({ json: JSON.stringify(callControl(bench, call.method, body, call.target)) });
    }
    if (bench.failure) throw bench.failure;
    bench.admit(master, ops, timeNs);
    if (hello) bench.faults.admit(hello);
    if (subscribe) {
      this.unsubscribe?.();
      this.unsubscribe = bench.events.on(subscribe, this.onEvent);
    }
    const outcome = ops.length > 0 || hello || timeNs !== undefined ? this.drive(ops, timeNs, hello) : undefined;
    const response = this.respond(undefined, outcome?.results);
    if (outcome?.message !== undefined) response.message = outcome.message;
    if (hello) response.welcome = { realtime: bench.board.clock === 'realtime', speedHz: bench.board.bus.speedHz };
    if (wantAddresses) {
      const powered = bench.devices.filter((device) => device.chip).flatMap((device) => device.addresses);
      response.addresses = [...new Set(powered)].sort((a, b) => a - b);
    }
    return response;
  }

  private drive(ops: readonly CheckedOp[], stampNs: number | undefined, hello: CheckedHello | undefined): Outcome {
    const { bench, master } = this;
    this.number ??= bench.recorder.nextMaster();
    bench.bridges.add(master);
    const input = { kind: 'request', timeNs: bench.clock.nowNs, master: this.number, stampNs, hello, ops } as const;
    return bench.soundly(() => bench.recorder.input(input, () => master.run(ops, stampNs, hello)));
  }
}
