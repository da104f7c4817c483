import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import type { Pacer } from '../time/pacer.ts';

export type Line = 'sda' | 'scl';

interface Hold {
  readonly line: Line;
  clocksLeft: number;
  readonly onClocked?: () => void;
}

/** Whatever pulls a line low outside the protocol: a short, a confused chip, a stretched clock. */
export class Lines {
  sdaLow = false;
  sclLow = false;
  /** What is left for the present request, which could otherwise wait for days, a little at each byte. */
  waitBudgetNs = 0;
  private readonly clock: Clock;
  private readonly events: Events;
  private readonly pacer: Pacer;
  private readonly holds = new Set<Hold>();
  /** Set while a wait is under way, or paused. */
  private waitEndNs: number | undefined;

  constructor(clock: Clock, pacer: Pacer, events: Events) {
    this.pacer = pacer;
    this.clock = clock;
    this.events = events;
  }

  /** Returns the way to let go. `onClocked` is called after `clocks` pulses. */
  hold(line: Line, clocks = Number.POSITIVE_INFINITY, onClocked?: () => void): () => void {
    const hold = { line, clocksLeft: clocks, onClocked };
    this.holds.add(hold);
    this.settle(line);
    return () => this.release(hold);
  }

  pulsed(): void {
    for (const hold of this.holds) if (--hold.clocksLeft === 0) hold.onClocked?.();
  }

  /** Lets time pass until SCL is free, or for `limitNs`. Says whether it is free. */
  waitForScl(limitNs: number): boolean {
    const { clock } = this;
    this.waitEndNs ??= clock.nowNs + Math.min(limitNs, this.waitBudgetNs);
    const endNs = this.waitEndNs;
    while (this.sclLow && clock.nowNs < endNs) {
      this.pacer.step();
      const fromNs = clock.nowNs;
      clock.advanceTo(Math.min(endNs, clock.nextAlarmNs));
      this.waitBudgetNs -= clock.nowNs - fromNs;
    }
    this.waitEndNs = undefined;
    return !this.sclLow;
  }

  private release(hold: Hold): void {
    if (this.holds.delete(hold)) this.settle(hold.line);
  }

  private settle(line: Line): void {
    const low = [...this.holds].some((hold) => hold.line === line);
    const key = line === 'sda' ? 'sdaLow' : 'sclLow';
    if (this[key] === low) return;
    this[key] = low;
    this.events.emit({ kind: 'line', timeNs: this.clock.nowNs, line, low });
  }
}
