import { randomBytes } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { quote, SandbusError } from '../../protocol/errors.ts';
import { LIMITS, SERVER_LIMITS, type ServerLimits } from '../../protocol/limits.ts';
import { Bench } from '../engine/bench.ts';
import type { Catalogue } from '../engine/devices/catalogue.ts';
import { type Host, HostedBench } from './hosted-bench.ts';
import type { Shown } from './recording.ts';
import { whole } from './turns.ts';

/** How many expired benches are remembered, to tell a late request what became of its own. */
const MOST_EXPIRED = 50_000;
/** The fastest client adds about a million trace entries in this time. */
const LONGEST_SWEEP_MS = 250;
/** How long a closing server lets requests that it has taken run on. */
const GRACE_MS = 2000;

function filesBytes({ video }: Bench): number {
  return video.files.bytes;
}

/** The benches of one server. */
export class Benches implements Host {
  shown: Shown | undefined;
  private readonly byId = new Map<string, HostedBench>();
  private readonly expired = new Set<string>();
  private readonly catalogue: Catalogue | undefined;
  private limits = SERVER_LIMITS;
  private hasShed = false;
  private sweeper: NodeJS.Timeout | undefined;

  constructor(catalogue?: Catalogue) {
    this.catalogue = catalogue;
  }

  /** From now until `close`, idle benches expire, and the traces are kept within their limit. */
  impose(limits: ServerLimits): void {
    this.limits = limits;
    clearInterval(this.sweeper);
    this.sweeper = setInterval(() => this.sweep(), Math.min(limits.expireAfterMs / 4, LONGEST_SWEEP_MS)).unref();
  }

  create(board: unknown, id: string = randomBytes(8).toString('hex')): HostedBench {
    const { maxBenches } = this.limits;
    if (this.byId.size >= maxBenches) {
      const mend = 'end some with DELETE /v1/benches/ID, or raise --max-benches';
      throw new SandbusError('conflict', `this server holds at most ${maxBenches} benches; ${mend}`);
    }
    const bench = new Bench(board, id, this.catalogue);
    if (filesBytes(bench) > 0) this.admitFile(filesBytes(bench));
    const hosted = new HostedBench(bench, this);
    this.byId.set(id, hosted);
    return hosted;
  }

  admitFile(bytes: number): void {
    if (this.list().reduce((sum, { bench }) => sum + filesBytes(bench), bytes) <= LIMITS.serverFilesBytes) return;
    const problem = `this server's benches keep at most ${LIMITS.serverFilesBytes} bytes of files in all`;
    throw new SandbusError('conflict', `${problem}; end those that are done`);
  }

  /** Before the server listens. Its bench stands still, whatever its clock was, and never expires. */
  show(shown: Shown): void {
    const hosted = new HostedBench(shown.bench, this, false);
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

  private sweep(): void {
    for (const [id, hosted] of this.byId) {
      if (id === 'default' || hosted.idleMs < this.limits.expireAfterMs) continue;
      this.delete(id);
      this.expired.add(id);
      const [oldest] = this.expired;
      if (this.expired.size > MOST_EXPIRED) this.expired.delete(oldest as string);
    }
    this.shedTraces();
  }

  private shedTraces(): void {
    const { maxTraceEntries } = this.limits;
    const recorders = this.list().map(({ bench }) => bench.recorder);
    let over = recorders.reduce((sum, { size }) => sum + size, -maxTraceEntries);
    if (over <= 0) return;
    if (!this.hasShed) {
      const mend = 'end the benches that are done, or raise --max-trace-entries';
      console.error(
        `sandbus: the traces have over ${maxTraceEntries} entries, so the longest lose their oldest; ${mend}`,
      );
    }
    this.hasShed = true;
    const longest = recorders.reduce((most, { size }) => Math.max(most, size), 0);
    // A short trace is left alone for as long as there is one twice its length.
    for (let least = longest / 2; over > 0 && least >= 1; least /= 2) {
      for (const recorder of recorders) {
        const { size } = recorder;
        if (over <= 0 || size < least) continue;
        recorder.shed();
        over -= size - recorder.size;
      }
    }
  }
}
