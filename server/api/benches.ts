import { randomBytes } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { quote, SandbusError } from '../../protocol/errors.ts';
import { SERVER_LIMITS, type ServerLimits } from '../../protocol/limits.ts';
import { Bench } from '../engine/bench.ts';
import type { Catalogue } from '../engine/devices/catalogue.ts';
import { HostedBench } from './hosted-bench.ts';
import type { Shown } from './recording.ts';
import { Room } from './room.ts';
import { whole } from './turns.ts';

/** How many expired benches are remembered, to tell a late request what became of its own. */
const MOST_EXPIRED = 50_000;
/** Short, since traces grow past their limit until the next. */
const LONGEST_SWEEP_MS = 250;
/** How long a closing server lets requests that it has taken run on. */
const GRACE_MS = 2000;

function newId(): string {
  return randomBytes(8).toString('hex');
}

/** The benches of one server. */
export class Benches {
  readonly room = new Room(() => this.list().map(({ bench }) => bench));
  shown: Shown | undefined;
  private readonly byId = new Map<string, HostedBench>();
  private readonly expired = new Set<string>();
  private readonly catalogue: Catalogue | undefined;
  private limits = SERVER_LIMITS;
  private sweeper: NodeJS.Timeout | undefined;

  constructor(catalogue?: Catalogue) {
    this.catalogue = catalogue;
  }

  /** From now until `close`, idle benches expire, and the traces are kept within their limit. */
  impose(limits: ServerLimits): void {
    this.limits = limits;
    this.room.maxTraceEntries = limits.maxTraceEntries;
    clearInterval(this.sweeper);
    this.sweeper = setInterval(() => this.sweep(), Math.min(limits.expireAfterMs / 4, LONGEST_SWEEP_MS)).unref();
  }

  /** For whoever started the server, who may give it any board. */
  create(board: unknown, id = newId()): HostedBench {
    return this.add(this.make(board, id));
  }

  createForClient(board: unknown): HostedBench {
    const bench = this.make(board, newId());
    this.room.admitBench(bench);
    return this.add(bench);
  }

  /** Before the server listens. Its bench stands still, whatever its clock was, and never expires. */
  show(shown: Shown): void {
    const hosted = new HostedBench(shown.bench, this.room, false);
    hosted.hold();
    this.shown = shown;
    this.byId.set(shown.bench.id, hosted);
  }

  get(id: string): HostedBench {
    const hosted = this.byId.get(id);
    if (hosted) return hosted;
    if (this.expired.has(id)) {
      const cause = `${this.limits.expireAfterMs / 1000} s with no connection and no request`;
      const mend = "make a new one, or raise the server's --expire-after";
      throw new SandbusError('not-found', `bench ${quote(id)} expired after ${cause}; ${mend}`);
    }
    throw new SandbusError('not-found', `no bench ${quote(id)}; GET /v1/benches lists them, and POST makes one`);
  }

  list(): HostedBench[] {
    return [...this.byId.values()];
  }

  delete(id: string): void {
    this.get(id).close();
    this.byId.delete(id);
  }

  /** Ends every bench. One that is at work gets a moment to finish, so that its trace ends with a whole request. */
  async close(): Promise<void> {
    clearInterval(this.sweeper);
    const finishing: Promise<void>[] = [];
    for (const [id, hosted] of this.byId) {
      if (hosted.jobs === 0) this.delete(id);
      else finishing.push(hosted.enqueue(whole(() => this.delete(id))));
    }
    await Promise.race([Promise.allSettled(finishing), pause(GRACE_MS, undefined, { ref: false })]);
    for (const id of this.byId.keys()) this.delete(id);
    // Those that were cut off are told so, before their connections go.
    await Promise.allSettled(finishing);
  }

  private make(board: unknown, id: string): Bench {
    const { maxBenches } = this.limits;
    if (this.byId.size >= maxBenches) {
      const mend = 'end some with DELETE /v1/benches/ID, or raise --max-benches';
      throw new SandbusError('conflict', `this server holds at most ${maxBenches} benches; ${mend}`);
    }
    return new Bench(board, id, this.catalogue);
  }

  private add(bench: Bench): HostedBench {
    const hosted = new HostedBench(bench, this.room);
    this.byId.set(bench.id, hosted);
    return hosted;
  }

  private sweep(): void {
    for (const [id, hosted] of this.byId) {
      if (id === 'default' || hosted.idleMs < this.limits.expireAfterMs) continue;
      this.delete(id);
      this.expired.add(id);
      const [oldest] = this.expired;
      if (this.expired.size > MOST_EXPIRED) this.expired.delete(oldest as string);
    }
    this.room.shedTraces();
  }
}
