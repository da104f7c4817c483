// Ways to read a record.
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

export function* inOrder(rings: readonly EntryRing[]): Generator<TraceEntry> {
  const readers = rings.map((ring) => ({ ring, index: 0 }));
  const nextOrder = ({ ring, index }: (typeof readers)[number]): number =>
    index < ring.length ? ring.orderAt(index) : Number.POSITIVE_INFINITY;
  for (let left = rings.reduce((sum, { length }) => sum + length, 0); left > 0; left--) {
    const first = readers.reduce((a, b) => (nextOrder(b) < nextOrder(a) ? b : a));
    yield first.ring.at(first.index++);
  }
}

function entriesOf(ring: EntryRing, from: number, to: number): Piece['entries'] {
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
