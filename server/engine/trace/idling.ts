// An idle bridge moves the clock every few milliseconds. Kept one by one, those requests would push out its traffic.
import { LIMITS } from '../../../protocol/limits.ts';
import type { TraceEntry } from '../../../protocol/trace.ts';

type Request = TraceEntry & { kind: 'request' };

/** How long it waits, if it does nothing else. */
function bareAdvanceNs({ stampNs, ops }: Request): number | undefined {
  const [op] = ops;
  const bare = stampNs === undefined && ops.length === 1 && op?.op === 'advance' && op.previousAck === undefined;
  return bare ? op.ns : undefined;
}

/** One request that replays as these two do, if there is one. Nothing but ticks may have come between them. */
export function mergeIdling(first: Request, second: Request): Request | undefined {
  if (first.master !== second.master || first.hello || second.hello) return undefined;
  const goneNs = second.timeNs - first.timeNs;
  if (first.ops.length === 0 && second.ops.length === 0) {
    const furtherNs = (second.stampNs ?? Number.NaN) - (first.stampNs ?? Number.NaN);
    const fits = furtherNs >= 0 && goneNs + furtherNs <= LIMITS.advancePerRequestNs;
    return fits ? { ...first, stampNs: second.stampNs } : undefined;
  }
  // In real time the wall may have moved the bench in between.
  if (bareAdvanceNs(first) !== goneNs) return undefined;
  const ns = goneNs + (bareAdvanceNs(second) ?? Number.NaN);
  return ns <= LIMITS.advancePerRequestNs ? { ...first, ops: [{ op: 'advance', ns }] } : undefined;
}
