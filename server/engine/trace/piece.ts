import type { ExcerptQuery } from '../../../protocol/inspection.ts';
import type { TraceEntry } from '../../../protocol/trace.ts';
import type { EntryRing } from './entry-ring.ts';

/** Entries that follow each other, and whether there are others before and after them. */
export interface Piece {
  entries: { entry: TraceEntry; order: number }[];
  skipped: boolean;
  more: boolean;
  keptFromNs: number;
}

export function entriesOf(ring: EntryRing, from = 0, to = ring.length): Piece['entries'] {
  const entries: Piece['entries'] = [];
  for (let index = from; index < to; index++) entries.push({ entry: ring.at(index), order: ring.orderAt(index) });
  return entries;
}

function firstWhere({ length }: EntryRing, reached: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function pieceOf(ring: EntryRing, { cursor, aroundNs = Number.POSITIVE_INFINITY, limit }: ExcerptQuery): Piece {
  const { dropped, length } = ring;
  const unseen = firstWhere(ring, (index) => ring.orderAt(index) >= cursor);
  const middle = firstWhere(ring, (index) => ring.timeAt(index) >= aroundNs);
  const to = Math.min(length, Math.max(middle + Math.ceil(limit / 2), unseen + limit));
  const from = Math.max(unseen, to - limit);
  return {
    entries: entriesOf(ring, from, to),
    skipped: from > unseen || (dropped > 0 && cursor <= ring.lastDroppedOrder),
    more: to < length,
    keptFromNs: dropped > 0 && length > 0 ? ring.timeAt(0) : 0,
  };
}
