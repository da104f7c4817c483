import type { Target } from '../bus/target.ts';
import type { Alarm, Clock } from '../time/clock.ts';
import { ASLEEP, type Ear, type Events } from '../time/events.ts';
import type { Traffic, User } from './traffic.ts';

/**
 * Time for the firmware to do something. It starts again after a fault was in the firmware's way to the chip.
 * It stands still while SCL is held, and from the firmware's disconnect to the next START.
 */
export class Deadline {
  private readonly clock: Clock;
  private readonly traffic: Traffic;
  private readonly target: Target | undefined;
  private readonly lengthNs: number;
  /** Awake while it stands still for a disconnect. */
  private readonly nextStart: Ear;
  private missed: (() => void) | undefined;
  private leftNs = 0;
  private running: { alarm: Alarm; fromNs: number; sclLowNs: number; user: User | undefined } | undefined;

  constructor(clock: Clock, events: Events, traffic: Traffic, target: Target | undefined, lengthNs: number) {
    this.clock = clock;
    this.traffic = traffic;
    this.target = target;
    this.lengthNs = lengthNs;
    events.on(['vanish'], () => this.running?.user?.gone && this.pause());
    this.nextStart = events.listen(['start'], () => this.resume(), ASLEEP);
  }

  /** Does nothing if it has been started already. */
  start(missed: () => void): void {
    if (this.missed) return;
    this.missed = missed;
    this.leftNs = this.lengthNs;
    this.resume();
  }

  cancel(): void {
    this.missed = undefined;
    this.clock.cancel(this.running?.alarm);
    this.running = undefined;
  }

  private pause(): void {
    const { clock, running, traffic, target, lengthNs } = this;
    if (!running) return;
    clock.cancel(running.alarm);
    this.running = undefined;
    this.nextStart.awake = true;
    const obstructedNs = target?.listening === false ? clock.nowNs : traffic.obstructedNs(target?.name, clock.nowNs);
    const heldNs = traffic.sclLowNs(clock.nowNs) - running.sclLowNs;
    this.leftNs =
      obstructedNs > running.fromNs
        ? Math.min(lengthNs, lengthNs - (clock.nowNs - obstructedNs) + heldNs)
        : this.leftNs - (clock.nowNs - running.fromNs - heldNs);
  }

  private resume(user = this.traffic.circumstances.user()): void {
    this.nextStart.awake = false;
    if (!this.missed || this.running) return;
    const { nowNs } = this.clock;
    // While SCL is held no time is used up, and a short remainder would ring again and again.
    const waitNs = this.traffic.sclHeld ? Math.max(this.leftNs, this.lengthNs) : this.leftNs;
    const alarm = this.clock.at(nowNs + waitNs, () => this.expire(user));
    this.running = { alarm, fromNs: nowNs, sclLowNs: this.traffic.sclLowNs(nowNs), user };
  }

  private expire(user: User | undefined): void {
    const { missed } = this;
    this.pause();
    if (this.leftNs > 0) {
      this.resume(user);
      return;
    }
    this.missed = undefined;
    missed?.();
  }
}
