// Lets a server break off a long request and take it up again. Where the pauses fall makes no difference to the bench.
import type { Clock } from './clock.ts';

export const NEVER = Number.POSITIVE_INFINITY;

/** Work that goes on until it is done, or until the clock has reached `pauseNs`. It gives undefined when it pauses. */
export interface Pausable<Answer> {
  proceed(pauseNs: number): Answer | undefined;
}

/** Thrown through the bus. Whatever it passes keeps its place, and goes on from there when it is called again. */
export const PAUSE = Symbol('pause');

/** Bytes can be too short, and operations too empty, for the clock to bound them. */
const STEPS_BETWEEN_PAUSES = 256;

export class Pacer {
  private readonly clock: Clock;
  private pauseNs = NEVER;
  private stepsLeft = 0;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  /** Says whether `task` got to its end. */
  pace(task: { work(): void }, pauseNs: number): boolean {
    // A scenario's step may make a request of its own in the middle of another.
    const outerNs = this.pauseNs;
    this.pauseNs = pauseNs;
    this.stepsLeft = STEPS_BETWEEN_PAUSES;
    try {
      task.work();
      return true;
    } catch (thrown) {
      if (thrown !== PAUSE) throw thrown;
      return false;
    } finally {
      this.pauseNs = outerNs;
    }
  }

  /** A place where the work may pause. */
  step(): void {
    if (this.pauseNs !== NEVER && (this.stepsLeft-- === 0 || this.clock.nowNs >= this.pauseNs)) throw PAUSE;
  }

  advanceTo(timeNs: number): void {
    if (!this.clock.approach(timeNs, this.pauseNs)) throw PAUSE;
  }
}
