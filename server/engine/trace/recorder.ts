import { EVENT_KINDS } from '../../../protocol/events.ts';
import type { ExcerptQuery } from '../../../protocol/inspection.ts';
import { type Dropped, type Input, TICK_KINDS, type TraceEntry } from '../../../protocol/trace.ts';
import type { Events } from '../time/events.ts';

/** Entries that follow each other, and whether there are others before and after them. */
export interface Piece {
  entries: { entry: TraceEntry; order: number }[];
  skipped: boolean;
  more: boolean;
  keptFromNs: number;
}

/** The newest entries, up to a total weight. */
class Window {
  dropped: number;
  /** The last dropped entry for each supply, pin and line. */
  readonly levels = new Map<string, TraceEntry>();
  private readonly capacity: number;
  private entries: TraceEntry[] = [];
  private orders: number[] = [];
  private first = 0;
  private weight = 0;
  private lastDroppedOrder = 0;

  constructor(capacity: number, dropped = 0) {
    this.capacity = capacity;
    this.dropped = dropped;
  }

  add(entry: TraceEntry, order: number): void {
    this.entries.push(entry);
    this.orders.push(order);
    this.weight += weightOf(entry);
    for (; this.weight > this.capacity; this.dropped++) {
      this.lastDroppedOrder = this.orders[this.first] as number;
      const oldest = this.entries[this.first++] as TraceEntry;
      this.weight -= weightOf(oldest);
      if (oldest.kind === 'power') this.levels.set(`power ${oldest.device}`, oldest);
      else if (oldest.kind === 'pin') this.levels.set(`pin ${oldest.device} ${oldest.pin}`, oldest);
      else if (oldest.kind === 'line') this.levels.set(oldest.line, oldest);
    }
    if (this.first <= this.entries.length / 2) return;
    this.entries = this.entries.slice(this.first);
    this.orders = this.orders.slice(this.first);
    this.first = 0;
  }

  kept(from = this.first, to = this.entries.length): Piece['entries'] {
    return this.entries.slice(from, to).map((entry, index) => ({ entry, order: this.orders[from + index] as number }));
  }

  piece({ cursor, aroundNs = Number.POSITIVE_INFINITY, limit }: ExcerptQuery): Piece {
    const { entries, orders, dropped } = this;
    const unseen = this.firstWhere((index) => (orders[index] as number) >= cursor);
    const middle = this.firstWhere((index) => (entries[index] as TraceEntry).timeNs >= aroundNs);
    const to = Math.min(entries.length, Math.max(middle + Math.ceil(limit / 2), unseen + limit));
    const from = Math.max(unseen, to - limit);
    return {
      entries: this.kept(from, to),
      skipped: from > unseen || (dropped > 0 && cursor <= this.lastDroppedOrder),
      more: to < entries.length,
      keptFromNs: dropped > 0 ? (entries[this.first]?.timeNs ?? 0) : 0,
    };
  }

  private firstWhere(reached: (index: number) => boolean): number {
    let [low, high] = [this.first, this.entries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (reached(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

/** A large input counts as several entries, so that the bound is one on memory. */
function weightOf(entry: TraceEntry): number {
  if (entry.kind === 'call') return 1 + ((JSON.stringify(entry.body)?.length ?? 0) >> 8);
  if (entry.kind !== 'request') return 1;
  let size = entry.ops.length;
  for (const op of entry.ops)
    if (op.op === 'transfer') for (const { write } of op.messages) size += 1 + ((write?.length ?? 0) >> 3);
  return 1 + (size >> 2);
}

/** A bench's inputs and events, in order. */
export class Recorder {
  private readonly main: Window;
  /** Apart, so that an idle hour does not push out the traffic before it. */
  private readonly ticks: Window;
  /** Never dropped, since no replay could do without them. The bench has its own limit on files. */
  private readonly uploads = new Window(Number.POSITIVE_INFINITY);
  private readonly followers = new Set<(entry: TraceEntry) => void>();
  private order = 0;
  private masters = 0;
  private pending: Input | undefined;

  /** `lost` is for a record that starts in the middle. */
  constructor(events: Events, maxEntries: number, lost?: Dropped) {
    this.main = new Window(maxEntries, lost?.entries);
    this.ticks = new Window(Math.ceil(maxEntries / 4), lost?.ticks);
    events.on(EVENT_KINDS, (event) => {
      this.commit();
      this.add(event);
    });
  }

  get dropped(): Dropped {
    return { entries: this.main.dropped, ticks: this.ticks.dropped };
  }

  /** The dropped entries that still say how things stood when the record begins. */
  get levels(): TraceEntry[] {
    return [...this.main.levels.values()];
  }

  nextMaster(): number {
    return ++this.masters;
  }

  /** Records `input` ahead of what `work` makes happen, unless `work` refuses it. */
  input<Answer>(input: Input, work: () => Answer): Answer {
    this.commit();
    this.pending = input;
    try {
      const answer = work();
      this.commit();
      return answer;
    } finally {
      this.pending = undefined;
    }
  }

  entries(): TraceEntry[] {
    return [...this.main.kept(), ...this.ticks.kept(), ...this.uploads.kept()]
      .sort((a, b) => a.order - b.order)
      .map(({ entry }) => entry);
  }

  /** Its cost follows the query's limit, not the record's size. */
  pieces(query: ExcerptQuery): { cursor: number; main: Piece; ticks: Piece } {
    return { cursor: this.order, main: this.main.piece(query), ticks: this.ticks.piece(query) };
  }

  /** Gives `follower` what is kept, and then every new entry. Returns the way to stop. */
  follow(follower: (entry: TraceEntry) => void): () => void {
    for (const entry of this.entries()) follower(entry);
    this.followers.add(follower);
    return () => this.followers.delete(follower);
  }

  private commit(): void {
    const { pending } = this;
    this.pending = undefined;
    if (pending) this.add(pending);
  }

  private add(entry: TraceEntry): void {
    const usual = TICK_KINDS.includes(entry.kind) ? this.ticks : this.main;
    (entry.kind === 'call' && entry.method === 'upload' ? this.uploads : usual).add(entry, this.order++);
    for (const follower of this.followers) follower(entry);
  }
}
