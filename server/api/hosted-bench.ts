import { LIMITS } from '../../protocol/limits.ts';
import { MS } from '../../protocol/units.ts';
import type { Bench } from '../engine/bench.ts';

/** How often an idle real-time bench catches up, so that its events flow and no request finds a backlog. */
const TICK_MS = 20;

/** A bench with what the engine must not have: the wall clock, and an end. */
export class HostedBench {
  readonly bench: Bench;
  /** For whoever conducts a run on this bench, and must act at the same request every time. */
  conductor: { before(): void; after(): void; refused(message: string): void } | undefined;
  private readonly closeListeners = new Set<() => void>();
  private ticker: NodeJS.Timeout | undefined;
  private readonly bornMs = performance.now();
  /** How far wire time and advances have put the bench ahead of the wall. Pauses are never shortened to win it back. */
  private leadNs = 0;

  constructor(bench: Bench, realtime = bench.board.clock === 'realtime') {
    this.bench = bench;
    if (realtime) this.ticker = setInterval(() => this.use(() => {}), TICK_MS).unref();
  }

  /** Every request goes through here, to be stamped if the bench runs in real time. */
  use<Answer>(work: (bench: Bench) => Answer): Answer {
    this.conductor?.before();
    const answer = this.ticker ? this.stamped(work) : work(this.bench);
    this.conductor?.after();
    return answer;
  }

  private stamped<Answer>(work: (bench: Bench) => Answer): Answer {
    const { bench } = this;
    const wallNs = Math.round((performance.now() - this.bornMs) * MS);
    bench.clock.advanceTo(Math.min(wallNs + this.leadNs, LIMITS.benchLifeNs));
    const answer = work(bench);
    if (!bench.owner) this.leadNs = bench.clock.nowNs - wallNs;
    return answer;
  }

  /** Returns the way to stop listening. */
  onClose(listener: () => void): () => void {
    this.closeListeners.add(listener);
    return () => this.closeListeners.delete(listener);
  }

  close(): void {
    this.use(() => {});
    clearInterval(this.ticker);
    this.ticker = undefined;
    this.disconnect();
  }

  /** Closes every connection. None of their requests runs after this. */
  disconnect(): void {
    for (const listener of [...this.closeListeners]) listener();
    this.closeListeners.clear();
  }
}
