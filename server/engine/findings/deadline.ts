import type { Alarm, Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import type { Traffic } from './traffic.ts';

/** Time for the firmware to do something. It gets all of it again after a fault was in its way, or after a restart. */
export class Deadline {
  private readonly clock: Clock;
  private readonly traffic: Traffic;
  private readonly lengthNs: number;
  private missed: (() => void) | undefined;
  private alarm: Alarm | undefined;

  constructor(clock: Clock, events: Events, traffic: Traffic, lengthNs: number) {
    this.clock = clock;
    this.traffic = traffic;
    this.lengthNs = lengthNs;
    events.on(['vanish'], () => this.pause());
    events.on(['start'], () => this.resume());
  }

  /** Does nothing if it is running already. */
  start(missed: () => void): void {
    this.missed ??= missed;
    this.resume();
  }

  cancel(): void {
    this.missed = undefined;
    this.pause();
  }

  private pause(): void {
    this.clock.cancel(this.alarm);
    this.alarm = undefined;
  }

  private resume(fromNs = this.clock.nowNs): void {
    if (this.missed && !this.alarm) this.alarm = this.clock.at(fromNs + this.lengthNs, () => this.expire(fromNs));
  }

  private expire(fromNs: number): void {
    const { missed, traffic } = this;
    this.alarm = undefined;
    if (traffic.circumstances.obstructing()) this.resume();
    else if (traffic.obstructedNs > fromNs) this.resume(traffic.obstructedNs);
    else {
      this.missed = undefined;
      missed?.();
    }
  }
}
