import { type BenchEvent, EVENT_KINDS } from '../../../protocol/events.ts';
import type { ExcerptQuery } from '../../../protocol/inspection.ts';
import { type Dropped, type Input, TICK_KINDS, type TraceEntry } from '../../../protocol/trace.ts';
import type { Events } from '../time/events.ts';
import { EntryRing } from './entry-ring.ts';
import { mergeIdling } from './idling.ts';

const TICKS = EVENT_KINDS.filter((kind) => TICK_KINDS.includes(kind));
const OTHER_EVENTS = EVENT_KINDS.filter((kind) => !TICK_KINDS.includes(kind));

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
  readonly capacity: number;
  readonly ring = new EntryRing();
  private weight = 0;
  private lastDroppedOrder = 0;

  constructor(capacity: number, dropped = 0) {
    this.capacity = capacity;
    this.dropped = dropped;
  }

  add(entry: TraceEntry, order: number, weight: number): void {
    this.ring.push(entry, order);
    this.weight += weight;
    while (this.weight > this.capacity) this.dropOldest();
  }

  /** Drops all that it holds, and `count` more that were never added, of which the last had `lastOrder`. */
  skip(count: number, lastOrder: number): void {
    while (this.ring.length > 0) this.dropOldest();
    this.dropped += count;
    this.lastDroppedOrder = lastOrder;
  }

  kept(from = 0, to = this.ring.length): Piece['entries'] {
    const { ring } = this;
    const entries: Piece['entries'] = [];
    for (let index = from; index < to; index++) entries.push({ entry: ring.at(index), order: ring.orderAt(index) });
    return entries;
  }

  piece({ cursor, aroundNs = Number.POSITIVE_INFINITY, limit }: ExcerptQuery): Piece {
    const { ring, dropped } = this;
    const unseen = this.firstWhere((index) => ring.orderAt(index) >= cursor);
    const middle = this.firstWhere((index) => ring.timeAt(index) >= aroundNs);
    const to = Math.min(ring.length, Math.max(middle + Math.ceil(limit / 2), unseen + limit));
    const from = Math.max(unseen, to - limit);
    return {
      entries: this.kept(from, to),
      skipped: from > unseen || (dropped > 0 && cursor <= this.lastDroppedOrder),
      more: to < ring.length,
      keptFromNs: dropped > 0 && ring.length > 0 ? ring.timeAt(0) : 0,
    };
  }

  private dropOldest(): void {
    this.lastDroppedOrder = this.ring.orderAt(0);
    this.dropped++;
    const oldest = this.ring.shift();
    this.weight -= oldest ? weightOf(oldest) : 1;
    if (oldest?.kind === 'power') this.levels.set(`power ${oldest.device}`, oldest);
    else if (oldest?.kind === 'pin') this.levels.set(`pin ${oldest.device} ${oldest.pin}`, oldest);
    else if (oldest?.kind === 'line') this.levels.set(oldest.line, oldest);
  }

  private firstWhere(reached: (index: number) => boolean): number {
    let [low, high] = [0, this.ring.length];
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
  private readonly events: Events;
  private order = 0;
  private tickCount = 0;
  private masters = 0;
  private pending: Input | undefined;
  /** Set while nothing but ticks has followed it. */
  private newestRequest: (Input & { kind: 'request' }) | undefined;

  /** `lost` is for a record that starts in the middle. */
  constructor(events: Events, maxEntries: number, lost?: Dropped) {
    this.main = new Window(maxEntries, lost?.entries);
    this.ticks = new Window(Math.ceil(maxEntries / 4), lost?.ticks);
    this.events = events;
    events.on(TICKS, (event) => this.addTick(event));
    events.on(OTHER_EVENTS, (event) => this.addEvent(event));
  }

  /** How many ticks there have been, and how many other entries, kept or not. */
  get counts(): Dropped {
    return { entries: this.order - this.tickCount, ticks: this.tickCount };
  }

  get ticksKept(): number {
    return this.ticks.capacity;
  }

  /** Whether anything but the bounded record hears them. */
  get ticksAreWatched(): boolean {
    return this.followers.size > 0 || TICKS.some((kind) => this.events.listenersOf(kind) > 1);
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

  /** For an input that is past refusing. */
  add(input: Input): void {
    this.commit();
    this.pending = input;
    this.commit();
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

  /** For ticks that were left out, because the record would have dropped them before anybody looked. */
  skipTicks(count: number): void {
    this.order += count;
    this.tickCount += count;
    this.ticks.skip(count, this.order - 1);
  }

  private commit(): void {
    const { pending: input, newestRequest } = this;
    if (!input) return;
    this.pending = undefined;
    const merged = input.kind === 'request' && newestRequest && mergeIdling(newestRequest, input);
    if (merged) this.main.ring.replaceNewest(merged);
    else
      (input.kind === 'call' && input.method === 'upload' ? this.uploads : this.main).add(
        input,
        this.order,
        weightOf(input),
      );
    this.newestRequest = merged || (input.kind === 'request' ? input : undefined);
    this.pass(input);
  }

  private addEvent(event: BenchEvent): void {
    this.commit();
    this.main.add(event, this.order, 1);
    this.newestRequest = undefined;
    this.pass(event);
  }

  private addTick(event: BenchEvent): void {
    this.commit();
    this.ticks.add(event, this.order, 1);
    this.tickCount++;
    this.pass(event);
  }

  private pass(entry: TraceEntry): void {
    this.order++;
    if (this.followers.size > 0) for (const follower of this.followers) follower(entry);
  }
}
