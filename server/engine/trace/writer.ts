// What a trace format provides, and what it may use.
import type { FullBoard } from '../../../protocol/board.ts';
import type { Dropped, TraceEnd, TraceEntry } from '../../../protocol/trace.ts';
import type { RegisterMap } from '../bus/registers.ts';

export interface TracedChip {
  readonly name: string;
  readonly type: RegisterMap;
  readonly outputPins: readonly { readonly pin: string; readonly high: boolean }[];
}

export interface TraceContext {
  readonly board: FullBoard;
  readonly bitNs: number;
  readonly chips: readonly TracedChip[];
  readonly dropped: Dropped;
  /** Dropped entries that still hold: a supply's, a pin's or a line's last. */
  readonly levels: readonly TraceEntry[];
  typeOf(device: string): RegisterMap;
  write(chunk: string | Uint8Array): void;
}

/** Writes its heading when it is made, and then streams: it holds back only what a later entry could change. */
export interface TraceWriter {
  add(entry: TraceEntry): void;
  end(end: TraceEnd): void;
}

export function droppedNotice({ entries, ticks }: Dropped): string | undefined {
  if (entries + ticks === 0) return undefined;
  const counts = `${entries} entries and ${ticks} video ticks`;
  return `the oldest ${counts} were dropped; raise the board's trace.maxEntries, or stream with --trace`;
}
