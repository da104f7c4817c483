// The requests that can take long, as work that can be paused. Answers and traces are those of the engine's own.
import type { CheckedOp } from '../../protocol/bus.ts';
import { CONTROLS } from '../../protocol/controls.ts';
import { type CheckedRequest, type Response, requestSchema } from '../../protocol/messages.ts';
import { parse, parseJson } from '../../protocol/schema.ts';
import type { Input } from '../../protocol/trace.ts';
import { MS } from '../../protocol/units.ts';
import type { Bench } from '../engine/bench.ts';
import { Master, type Outcome } from '../engine/bus/master.ts';
import { Connection } from '../engine/connection.ts';
import { callControl } from '../engine/controls.ts';
import { runInSlices } from './sliced-master.ts';
import { traceAnswer } from './trace-download.ts';
import type { Slices } from './turns.ts';

/** A request is short if it has no more bytes than this, and moves the clock by no more than that. */
const SHORT_BYTES = 256;
export const SHORT_NS = 50 * MS;
/** A fault may hold the clock at any byte, so with one armed only a few bytes count as short. */
const TAPPED_BYTE_NS = 4 * MS;

function* recorded(bench: Bench, input: Input, work: Slices<Outcome>): Slices<Outcome> {
  bench.soundly(() => bench.recorder.input(input, () => {}));
  const outcome = yield* work;
  return bench.soundly(() => outcome);
}

/** The controls that drive the bus or the clock. */
export function isDriving(method: string): method is 'bus' | 'transfer' | 'advance' {
  return method === 'bus' || method === 'transfer' || method === 'advance';
}

export function* callInSlices(bench: Bench, method: string, given: unknown, target = ''): Slices<unknown> {
  if (given === undefined) return callControl(bench, method, given, target);
  if (method === 'trace') return yield* traceAnswer(bench, given);
  if (!isDriving(method)) return callControl(bench, method, given, target);
  const body = parse(CONTROLS[method].body, given);
  const stampNs = 'ops' in body ? body.timeNs : undefined;
  const ops: CheckedOp[] =
    'ops' in body ? body.ops : ['ns' in body ? { op: 'advance', ...body } : { op: 'transfer', ...body }];
  const master = new Master(bench);
  bench.soundly(() => bench.admit(master, ops, stampNs));
  const input = { kind: 'call', timeNs: bench.clock.nowNs, method, target, body, timed: undefined } as const;
  const { results, ...rest } = yield* recorded(bench, input, runInSlices(bench, master, ops, stampNs));
  master.release();
  const { nowNs: timeNs } = bench.clock;
  if (method === 'advance') return { timeNs };
  return method === 'bus' ? { results, ...rest, timeNs } : { reads: [], ...results[0], ...rest, timeNs };
}

export class SlicedConnection extends Connection {
  /** Whether `handle` would be done with it in a moment. It has the codec's shape, but is as yet unchecked. */
  isShort({ timeNs, ops, call }: CheckedRequest): boolean {
    if (call) return false;
    const { bus, clock } = this.bench;
    let spanNs = this.master.timeFor(timeNs) - clock.nowNs;
    let bytes = 0;
    for (const op of ops ?? []) {
      bytes++;
      if (op.op === 'advance') spanNs += op.ns;
      if (op.op === 'transfer') for (const { write, read } of op.messages) bytes += 1 + (write?.length ?? read ?? 0);
    }
    return bytes <= SHORT_BYTES && spanNs + bytes * (9 * bus.bitNs + (bus.tap ? TAPPED_BYTE_NS : 0)) <= SHORT_NS;
  }

  *handleInSlices(request: unknown): Slices<Response> {
    try {
      const checked = parse(requestSchema, request);
      const { call } = checked;
      if (!call) return yield* this.driveInSlices(checked);
      const body = call.json === '' ? undefined : parseJson(call.json, 'call.json');
      return this.respond({ json: JSON.stringify(yield* callInSlices(this.bench, call.method, body, call.target)) });
    } catch (error) {
      return this.refuse(error);
    }
  }

  private *driveInSlices(request: CheckedRequest): Slices<Response> {
    const { timeNs: stampNs, ops = [], hello, subscribe, ...questions } = request;
    const [bench, master] = [this.bench, this.master];
    if (ops.length === 0 && stampNs === undefined) return this.handle(request);
    bench.soundly(() => bench.admit(master, ops, stampNs));
    if (hello) bench.faults.admit(hello);
    if (subscribe) this.handle({ subscribe });
    this.number ??= bench.recorder.nextMaster();
    bench.bridges.add(master);
    const input = { kind: 'request', timeNs: bench.clock.nowNs, master: this.number, stampNs, hello, ops } as const;
    const outcome = yield* recorded(bench, input, runInSlices(bench, master, ops, stampNs, hello));
    const welcome = hello && { realtime: bench.board.clock === 'realtime', speedHz: bench.board.bus.speedHz };
    return { ...this.handle(questions), ...outcome, ...(welcome && { welcome }) };
  }
}
