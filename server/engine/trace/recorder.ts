import type { CheckedOp, Message } from '../../../protocol/bus.ts';
import { type BenchEvent, EVENT_KINDS } from '../../../protocol/events.ts';
import type { ExcerptQuery } from '../../../protocol/inspection.ts';
import { type Dropped, type Input, TICK_KINDS, type TraceEntry } from '../../../protocol/trace.ts';
import { eventOf, type WireByte, type Witness } from '../bus/herald.ts';
import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import { EntryRing, fitsCode, REPEATED_START, START, STOP } from './entry-ring.ts';
import { mergeIdling } from './idling.ts';
import { inOrder, type Piece, pieceOf } from './piece.ts';

const TICKS = EVENT_KINDS.filter((kind) => TICK_KINDS.includes(kind));
/** It sees the bus's own three as a Witness. */
const OTHER_EVENTS = EVENT_KINDS.filter((kind) => ![...TICKS, 'start', 'byte', 'stop'].includes(kind));

type Request = Input & { kind: 'request' };

/** A large input counts as several entries, so that the bound is one on memory. */
function weightOf(ops: readonly CheckedOp[]): number {
  let size = ops.length;
  for (let index = 0; index < ops.length; index++) {
    const op = ops[index] as CheckedOp;
    if (op.op !== 'transfer') continue;
    for (let at = 0; at < op.messages.length; at++)
      size += 1 + (((op.messages[at] as Message).write?.length ?? 0) >> 3);
  }
  return 1 + (size >> 2);
}

function isAllTraffic({ hello, ops }: Request): boolean {
  for (let index = 0; index < ops.length; index++) if ((ops[index] as CheckedOp).op === 'advance') return false;
  return ops.length > 0 && !hello;
}

/** A bench's inputs and events, in order. */
export class Recorder implements Witness {
  private readonly main: EntryRing;
  /** Apart, so that an idle hour does not push out the traffic before it. */
  private readonly ticks: EntryRing;
  /** Never dropped, since no replay could do without them. The bench has its own limit on files. */
  private readonly uploads = new EntryRing(Number.POSITIVE_INFINITY);
  /** The last dropped entry for each supply, pin and line. */
  private readonly lastLevels = new Map<string, TraceEntry>();
  private followers: readonly ((entry: TraceEntry) => void)[] = [];
  private readonly clock: Clock;
  private readonly events: Events;
  private order = 0;
  private tickCount = 0;
  private masters = 0;
  private pending: Exclude<Input, Request> | undefined;
  /** One that may only be idling, while nothing but ticks has followed it. */
  private newestRequest: Request | undefined;

  /** `lost` is for a record that starts in the middle. */
  constructor(clock: Clock, events: Events, maxEntries: number, lost: Dropped = { entries: 0, ticks: 0 }) {
    this.main = new EntryRing(maxEntries, (entry) => this.keepLevel(entry));
    this.main.dropped = lost.entries;
    this.ticks = new EntryRing(Math.ceil(maxEntries / 4));
    this.ticks.dropped = lost.ticks;
    this.clock = clock;
    this.events = events;
    events.on(TICKS, (event) => this.addTick(event));
    events.on(OTHER_EVENTS, (event) => this.addWhole(event, 1));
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
    return this.followers.length > 0 || TICKS.some((kind) => this.events.audiences[kind].listeners.length > 1);
  }

  get dropped(): Dropped {
    return { entries: this.main.trim().dropped, ticks: this.ticks.trim().dropped };
  }

  /** The dropped entries that still say how things stood when the record begins. */
  get levels(): TraceEntry[] {
    this.main.trim();
    return [...this.lastLevels.values()];
  }

  /** How many entries it holds, with a large one counted as several. */
  get size(): number {
    return this.main.trim().weight + this.ticks.trim().weight;
  }

  /** For a server that is short of memory. */
  shed(): void {
    this.main.shed();
    this.ticks.shed();
  }

  nextMaster(): number {
    return ++this.masters;
  }

  start(repeated: boolean): void {
    this.main.pushCondition(repeated ? REPEATED_START : START, this.nextOrder(), this.clock.nowNs);
    if (this.followers.length > 0) this.pass({ kind: 'start', timeNs: this.clock.nowNs, repeated });
  }

  byte(wire: Readonly<WireByte>): void {
    this.main.pushByte(wire, this.nextOrder());
    if (this.followers.length > 0) this.pass(eventOf(wire));
  }

  stop(): void {
    this.main.pushCondition(STOP, this.nextOrder(), this.clock.nowNs);
    if (this.followers.length > 0) this.pass({ kind: 'stop', timeNs: this.clock.nowNs });
  }

  /** For an event that comes from a file, not from a bench. */
  load(event: BenchEvent): void {
    if (TICK_KINDS.includes(event.kind)) this.addTick(event);
    else if (event.kind === 'byte' && fitsCode(event)) this.main.pushByte(event, this.nextOrder());
    else this.addWhole(event, 1);
  }

  /** Before it runs. */
  request(request: Request): void {
    const { newestRequest } = this;
    const weight = weightOf(request.ops);
    if (isAllTraffic(request)) {
      this.main.pushRequest(request, this.nextOrder(), weight);
    } else {
      const merged = !this.pending && newestRequest && mergeIdling(newestRequest, request);
      const order = this.nextOrder();
      if (merged) this.main.replaceNewest(merged);
      else this.main.pushWhole(request, order, weight);
      this.newestRequest = merged || request;
    }
    if (this.followers.length > 0) this.pass(request);
  }

  /** For an input that is past refusing. */
  accepted(input: Exclude<Input, Request>): void {
    if (input.kind === 'call' && input.method === 'upload') {
      this.uploads.pushWhole(input, this.nextOrder(), 1);
      this.pass(input);
    } else {
      this.addWhole(input, input.kind === 'call' ? 1 + ((JSON.stringify(input.body)?.length ?? 0) >> 8) : 1);
    }
  }

  /** Records `input` ahead of what `work` makes happen, unless `work` refuses it. */
  input<Answer>(input: Exclude<Input, Request>, work: () => Answer): Answer {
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
    return [...inOrder([this.main.trim(), this.ticks.trim(), this.uploads])];
  }

  /** The entries as they stand. They stay packed until they are asked for, whatever the bench does meanwhile. */
  snapshot(): Iterable<TraceEntry> {
    return inOrder([this.main, this.ticks, this.uploads].map((ring) => ring.trim().copy()));
  }

  /** Its cost follows the query's limit, not the record's size. */
  pieces(query: ExcerptQuery): { cursor: number; main: Piece; ticks: Piece } {
    return { cursor: this.order, main: pieceOf(this.main.trim(), query), ticks: pieceOf(this.ticks.trim(), query) };
  }

  /** Gives `follower` what is kept, and then every new entry. Returns the way to stop. */
  follow(follower: (entry: TraceEntry) => void): () => void {
    for (const entry of this.entries()) follower(entry);
    this.followers = [...this.followers, follower];
    return () => {
      this.followers = this.followers.filter((each) => each !== follower);
    };
  }

  /** For ticks that were left out, because the record would have dropped them before anybody looked. */
  skipTicks(count: number): void {
    this.order += count;
    this.tickCount += count;
    this.ticks.skip(count, this.order - 1);
  }

  /** For anything but a tick. */
  private nextOrder(): number {
    if (this.pending) this.commit();
    this.newestRequest = undefined;
    return this.order++;
  }

  private commit(): void {
    const { pending: input } = this;
    if (!input) return;
    this.pending = undefined;
    this.accepted(input);
  }

  private addWhole(entry: TraceEntry, weight: number): void {
    this.main.pushWhole(entry, this.nextOrder(), weight);
    this.pass(entry);
  }

  private addTick(event: BenchEvent): void {
    this.commit();
    this.ticks.pushWhole(event, this.order++, 1);
    this.tickCount++;
    this.pass(event);
  }

  private pass(entry: TraceEntry): void {
    for (const follower of this.followers) follower(entry);
  }

  private keepLevel(entry: TraceEntry): void {
    if (entry.kind === 'power') this.lastLevels.set(`power ${entry.device}`, entry);
    else if (entry.kind === 'pin') this.lastLevels.set(`pin ${entry.device} ${entry.pin}`, entry);
    else if (entry.kind === 'line') this.lastLevels.set(entry.line, entry);
  }
}
