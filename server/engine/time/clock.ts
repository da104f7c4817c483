export interface Alarm {
  readonly atNs: number;
  readonly ring: () => void;
  readonly last: boolean;
}

/** Virtual time, in whole nanoseconds. Alarms due at one instant ring in the order they were set. */
export class Clock {
  nowNs = 0;
  /** How many alarms are ringing: one may move the clock, and so ring others. */
  ringing = 0;
  /** The clock is sure to get this far with nothing but its alarms acting on the bench. */
  aimNs = 0;
  nextAlarmNs = Number.POSITIVE_INFINITY;
  /** The next to ring is last. */
  private readonly alarms: Alarm[] = [];

  /** An alarm for the past is due now, and rings at the next advance. */
  at(timeNs: number, ring: () => void): Alarm {
    return this.set({ atNs: Math.max(timeNs, this.nowNs), ring, last: false });
  }

  /** For what acts on the bench from outside: it rings once all else at that instant has happened, whenever it was set. */
  atLast(timeNs: number, ring: () => void): Alarm {
    return this.set({ atNs: Math.max(timeNs, this.nowNs), ring, last: true });
  }

  cancel(alarm: Alarm | undefined): void {
    const { alarms } = this;
    let place = alarm ? alarms.indexOf(alarm) : -1;
    if (place < 0) return;
    // This runs at every byte, and `splice` makes an array each time.
    for (; place < alarms.length - 1; place++) alarms[place] = alarms[place + 1] as Alarm;
    this.pop();
  }

  /** Rings every alarm up to and including `timeNs`. Never goes back. */
  advanceTo(timeNs: number): void {
    if (timeNs > this.aimNs) this.aimNs = timeNs;
    while (this.nextAlarmNs <= timeNs) {
      const alarm = this.pop();
      this.nowNs = alarm.atNs;
      this.ringing++;
      try {
        alarm.ring();
      } catch (error) {
        this.aimNs = 0;
        throw error;
      } finally {
        this.ringing--;
      }
    }
    if (timeNs > this.nowNs) this.nowNs = timeNs;
  }

  /** Goes towards `timeNs`, which nothing will keep it from, and stops at about `pauseNs`. Says whether it is there. */
  approach(timeNs: number, pauseNs: number): boolean {
    if (timeNs > this.aimNs) this.aimNs = timeNs;
    this.advanceTo(Math.min(timeNs, pauseNs));
    return timeNs <= pauseNs;
  }

  advance(ns: number): void {
    const timeNs = this.nowNs + ns;
    if (timeNs < this.nextAlarmNs) this.nowNs = timeNs;
    else this.advanceTo(timeNs);
  }

  private set(alarm: Alarm): Alarm {
    const { alarms } = this;
    let place = alarms.length;
    for (; place > 0; place--) {
      const other = alarms[place - 1] as Alarm;
      if (other.atNs > alarm.atNs || (other.atNs === alarm.atNs && other.last && !alarm.last)) break;
      alarms[place] = other;
    }
    alarms[place] = alarm;
    if (alarm.atNs < this.nextAlarmNs) this.nextAlarmNs = alarm.atNs;
    return alarm;
  }

  private pop(): Alarm {
    const { alarms } = this;
    const alarm = alarms.pop() as Alarm;
    this.nextAlarmNs = alarms.length > 0 ? (alarms[alarms.length - 1] as Alarm).atNs : Number.POSITIVE_INFINITY;
    return alarm;
  }
}
