// Master.run, with pauses between bytes and within advances. test/limits/slices.test.ts holds the two equal.
import type { CheckedHello, CheckedOp, Message, Result } from '../../protocol/bus.ts';
import { formatAddress, hex, MS, SECOND } from '../../protocol/units.ts';
import type { Bench } from '../engine/bench.ts';
import { explainAbsence } from '../engine/bus/absence.ts';
import type { Master, Outcome } from '../engine/bus/master.ts';
import type { Clock } from '../engine/time/clock.ts';
import { type Slices, TURN_MS } from './turns.ts';

const SHORTEST_STEP_NS = 10 * MS;
/** Kept small, since a picture that starts to move makes each field a thousand times dearer. */
const LONGEST_STEP_NS = SECOND / 4;

/** Steps grow while they are quick. Where they fall makes no difference to the bench. */
export function* advanceTo(clock: Clock, timeNs: number): Slices {
  // The job has the bench to itself, so the engine may go past the end of a step.
  clock.aimNs = timeNs;
  for (let stepNs = SHORTEST_STEP_NS; clock.nowNs + stepNs < timeNs; yield) {
    const startMs = performance.now();
    clock.advance(stepNs);
    stepNs = performance.now() - startMs < TURN_MS / 2 ? Math.min(2 * stepNs, LONGEST_STEP_NS) : SHORTEST_STEP_NS;
  }
  clock.advanceTo(timeNs);
}

function* exchange(bench: Bench, master: Master, { address, write = [], read }: Message): Slices<Result> {
  const first = master.perform({ op: 'write', byte: (address << 1) | (read === undefined ? 0 : 1) });
  if (first.error) return first;
  if (!first.ack) return master.nack('address-nack', explainAbsence(bench.bus.targets, address));
  for (const [index, byte] of write.entries()) {
    yield;
    const { ack, error } = master.perform({ op: 'write', byte });
    if (error) return { error };
    if (!ack) return master.nack('data-nack', `${formatAddress(address)} NACKed data byte ${index + 1}, ${hex(byte)}`);
  }
  if (read === undefined) return {};
  const bytes: number[] = [];
  while (bytes.length < read) {
    yield;
    const { byte, error } = master.perform({ op: 'read', ack: bytes.length < read - 1 });
    if (error) return { error };
    bytes.push(byte as number);
  }
  return { reads: [bytes] };
}

function* transfer(bench: Bench, master: Master, op: CheckedOp & { op: 'transfer' }): Slices<Result> {
  const reads: number[][] = [];
  let { previousAck } = op;
  let error: Result['error'];
  for (const message of op.messages) {
    const started = master.perform({ op: 'start', previousAck });
    previousAck = undefined;
    const result = started.error ? started : yield* exchange(bench, master, message);
    reads.push(...(result.reads ?? []));
    error = result.error;
    if (error) break;
    yield;
  }
  if (!error || error === 'address-nack' || error === 'data-nack') {
    error = master.perform({ op: 'stop' }).error ?? error;
  }
  master.release();
  return { ...(error && { error }), ...(reads.length > 0 && { reads }) };
}

function* advance(bench: Bench, master: Master, { ns, previousAck }: CheckedOp & { op: 'advance' }): Slices<Result> {
  const endNs = bench.clock.nowNs + ns;
  const result = master.perform({ op: 'advance', ns: 0, previousAck });
  yield* advanceTo(bench.clock, endNs);
  return result;
}

export function* runInSlices(
  bench: Bench,
  master: Master,
  ops: readonly CheckedOp[],
  stampNs?: number,
  hello?: CheckedHello,
): Slices<Outcome> {
  yield* advanceTo(bench.clock, master.timeFor(stampNs));
  master.run([], stampNs, hello);
  const results: Result[] = [];
  for (const op of ops) {
    let result: Result;
    if (op.op === 'transfer') result = yield* transfer(bench, master, op);
    else if (op.op === 'advance') result = yield* advance(bench, master, op);
    else result = master.perform(op);
    results.push(result);
    if (result.error) return { results, message: master.cause };
    yield;
  }
  return { results };
}
