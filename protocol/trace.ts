// A bench's record. As JSON Lines it is a stored format: what version 1 wrote, every later release must read.
import { z } from 'zod';
import type { FullBoard } from './board.ts';
import type { CheckedHello, CheckedOp } from './bus.ts';
import type { BenchEvent, EventKind } from './events.ts';
import type { Finding } from './findings.ts';
import { word } from './schema.ts';

export const TRACE_VERSION = 1;

export const traceFormatSchema = word(['text', 'vcd', 'pcapng', 'jsonl']);
export type TraceFormat = z.output<typeof traceFormatSchema>;

/** What was asked of the bench. Masters are numbered in the order of their first input. */
export type Input =
  | {
      kind: 'request';
      timeNs: number;
      master: number;
      stampNs?: number;
      hello?: CheckedHello;
      ops: readonly CheckedOp[];
    }
  | { kind: 'disconnect'; timeNs: number; master: number }
  /** `timed` marks one that was made by the clock, in the middle of the input before it: a scenario's step. */
  | { kind: 'call'; timeNs: number; method: string; target: string; body?: unknown; timed?: true };

export type TraceEntry = BenchEvent | Input;

export function isEvent(entry: TraceEntry): entry is BenchEvent {
  return entry.kind !== 'request' && entry.kind !== 'call' && entry.kind !== 'disconnect';
}

/** How many of the oldest entries a bounded record has let go. The video's ticks are bounded apart from the rest. */
export const droppedSchema = z.object({ entries: z.number(), ticks: z.number() });
export type Dropped = z.output<typeof droppedSchema>;

/** The events that come with every field, whether or not anything happens. */
export const TICK_KINDS: readonly string[] = ['field', 'conversion'] satisfies EventKind[];

export interface TraceHeader {
  kind: 'sandbus-trace';
  version: number;
  /** With its seed, and every default filled in. */
  board: FullBoard;
  /** The kinds that were recorded, so that a later release does not miss the ones it has added. */
  events: readonly string[];
  dropped: Dropped;
}

export interface TraceEnd {
  kind: 'end';
  timeNs: number;
  findings: Finding[];
}
