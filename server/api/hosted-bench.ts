import { SandbusError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { MS, SECOND } from '../../protocol/units.ts';
import type { Bench } from '../engine/bench.ts';
import { sureToAck } from '../engine/foresight.ts';
import { NEVER, type Pausable } from '../engine/time/pacer.ts';
import { AckPromise } from './ack-promise.ts';
import type { Room } from './room.ts';
import { inTurns, type Slices, TURN_MS, whole } from './turns.ts';

/** How far a request may move the clock before it has to wait for its turn. */
const SHORT_NS = 50 * MS;
const SHORTEST_STEP_NS = 10 * MS;
/** Kept small, since a picture that starts to move makes each field a thousand times dearer. */
const LONGEST_STEP_NS = SECOND / 4;

/** How often an idle real-time bench catches up, so that its events flow and no request finds a backlog. */
const TICK_MS = 20;

export const ENDED = 'the bench has ended';

/** A bench with what the engine must not have: the wall clock, a queue, and an end. */
export class HostedBench {
  readonly bench: Bench;
  /** Undefined for a bench in its user's own process. */
  readonly room: Room | undefined;
  /** For whoever conducts a run on this bench, and must act at the same request every time. Nothing is queued then. */
  conductor: { before(): void; after(): void; refused(message: string): void } | undefined;
  readonly promise = new AckPromise();
  /** How many jobs are in the queue, with the one that is under way. */
  jobs = 0;
  closed = false;
  private lastJob: Promise<unknown> = Promise.resolve();
  private readonly closeListeners = new Set<() => void>();
  private ticker: NodeJS.Timeout | undefined;
  private readonly bornMs = performance.now();
  /** How far wire time and advances have put the bench ahead of the wall. Pauses are never shortened to win it back. */
  private leadNs = 0;
  private holders = 0;
  /** Those of the holders that have disconnected, with requests still to run. */
  private deserters = 0;
  private releasedMs = this.bornMs;

  constructor(bench: Bench, room?: Room, realtime = bench.board.clock === 'realtime') {
    this.bench = bench;
    this.room = room;
    if (realtime) this.ticker = setInterval(() => this.tick(), TICK_MS).unref();
  }

  /** Whether a short request can run now, and would be done in a moment. */
  get free(): boolean {
    return this.jobs === 0 && !(this.ticker && this.dueNs(this.wallNs()) - this.bench.clock.nowNs > SHORT_NS);
  }

  get realtime(): boolean {
    return this.ticker !== undefined;
  }

  /** Where a request that did not wait for its turn must pause. */
  get firstPauseNs(): number {
    return this.conductor ? NEVER : this.bench.clock.nowNs + SHORT_NS;
  }

  /** How long nobody has held it. */
  get idleMs(): number {
    return this.holders > this.deserters || this.conductor ? 0 : performance.now() - this.releasedMs;
  }

  /** Ends the promise that `bridge` has, and gives it a new one if it is the only client. */
  renewPromise(bridge: object): number[] {
    this.promise.takeBack(bridge);
    // A conductor acts at each request, so its firmware must never be ahead of the bench.
    const addresses = this.holders === 1 && !this.conductor ? sureToAck(this.bench) : [];
    return addresses.length > 0 && this.promise.give(bridge) ? addresses : [];
  }

  /** Keeps the bench from expiring. Returns the way to let go, which is to be called once. */
  hold(): () => void {
    this.holders++;
    return () => {
      this.holders--;
      this.releasedMs = performance.now();
    };
  }

  /** For a holder that has gone: what it left running does not keep the bench from expiring. */
  async desert(leftRunning: Promise<void>): Promise<void> {
    this.deserters++;
    this.releasedMs = performance.now();
    await leftRunning;
    this.deserters--;
  }

  /**
   * Runs a request at once, stamped if the bench runs in real time.
   * While there are jobs, only the one that is under way may change the bench; others may look.
   */
  use<Answer>(work: (bench: Bench) => Answer): Answer {
    this.conductor?.before();
    const answer = this.ticker && this.jobs === 0 ? this.stamped(work) : work(this.bench);
    this.conductor?.after();
    return answer;
  }

  /** Gives `job` the bench to itself, after the jobs before it. If the bench ends, so does the job, at its next pause. */
  enqueue<Answer>(job: Slices<Answer>): Promise<Answer> {
    const start = (): Promise<Answer> => inTurns(this.whileOpen(job));
    const done = this.jobs++ === 0 ? start() : this.lastJob.then(start);
    // The answer may be large, and is not to be kept.
    const forget = (): void => {};
    this.lastJob = done.then(forget, forget);
    return done;
  }

  /** One request of a job, stamped as `use` would. One that `use` has `begun` has its stamp already. */
  *request<Answer>(work: Slices<Answer>, begun = false): Slices<Answer> {
    if (!this.ticker) return yield* work;
    const wallNs = this.wallNs();
    const dueNs = this.dueNs(wallNs);
    if (!begun) yield* this.inSlices({ proceed: (pauseNs) => this.bench.clock.approach(dueNs, pauseNs) || undefined });
    const answer = yield* work;
    this.takeLead(wallNs);
    return answer;
  }

  /** Steps of bench time grow while they are quick. */
  *inSlices<Answer>(work: Pausable<Answer>): Slices<Answer> {
    const { clock } = this.bench;
    for (let stepNs = this.conductor ? NEVER : SHORTEST_STEP_NS; ; yield) {
      const [startMs, pauseNs] = [performance.now(), clock.nowNs + stepNs];
      const answer = work.proceed(pauseNs);
      if (answer !== undefined) return answer;
      if (performance.now() - startMs >= TURN_MS / 2) stepNs = SHORTEST_STEP_NS;
      else if (clock.nowNs >= pauseNs) stepNs = Math.min(2 * stepNs, LONGEST_STEP_NS);
    }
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
    this.closed = true;
    this.disconnect();
  }

  /** Closes every connection. None of their requests runs after this. */
  disconnect(): void {
    for (const listener of [...this.closeListeners]) listener();
    this.closeListeners.clear();
  }

  private *whileOpen<Answer>(job: Slices<Answer>): Slices<Answer> {
    try {
      for (; !this.closed; yield) {
        const step = job.next();
        if (step.done) return step.value;
      }
      throw new SandbusError('not-found', ENDED);
    } finally {
      this.jobs--;
      // One that is cut off gives back what it holds.
      job.return(undefined as Answer);
    }
  }

  private tick(): void {
    if (this.free || this.conductor || !this.room) this.use(() => {});
    else if (this.jobs === 0) this.enqueue(this.request(whole(() => {}))).catch(reportUnlessEnded);
  }

  private wallNs(): number {
    return Math.round((performance.now() - this.bornMs) * MS);
  }

  private dueNs(wallNs: number): number {
    return Math.min(wallNs + this.leadNs, LIMITS.benchLifeNs);
  }

  private takeLead(wallNs: number): void {
    if (!this.bench.owner) this.leadNs = this.bench.clock.nowNs - wallNs;
  }

  private stamped<Answer>(work: (bench: Bench) => Answer): Answer {
    const wallNs = this.wallNs();
    this.bench.clock.advanceTo(this.dueNs(wallNs));
    const answer = work(this.bench);
    this.takeLead(wallNs);
    return answer;
  }
}

/** For a job that nobody waits for. */
export function reportUnlessEnded(error: unknown): void {
  if (!(error instanceof SandbusError && error.message === ENDED)) console.error(error);
}
