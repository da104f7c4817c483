export interface Alarm {
  readonly atNs: number;
  readonly ring: () => void;
}

/** Virtual time, in whole nanoseconds. Alarms due at one instant ring in the order they were set. */
export class Clock {
  nowNs = 0;
  /** The next to ring is last. */
  private readonly alarms: Alarm[] = [];

  get nextAlarmNs(): number {
    return this.alarms.at(-1)?.atNs ?? Number.POSITIVE_INFINITY;
  }

  /** An alarm for the past is due now, and rings at the next advance. */
  at(timeNs: number, ring: () => void): Alarm {
    const { alarms } = this;
    const alarm = { atNs: Math.max(timeNs, this.nowNs), ring };
    let place = alarms.length;
    for (; place > 0 && (alarms[place - 1] as Alarm).atNs <= alarm.atNs; place--) {
      alarms[place] = alarms[place - 1] as Alarm;
    }
    alarms[place] = alarm;
    return alarm;
  }

  cancel(alarm: Alarm | undefined): void {
    const place = alarm ? this.alarms.indexOf(alarm) : -1;
    if (place >= 0) this.alarms.splice(place, 1);
  }

  /** Rings every alarm up to and including `timeNs`. Never goes back. */
  advanceTo(timeNs: number): void {
    const { alarms } = this;
    while (alarms.length > 0 && (alarms[alarms.length - 1] as Alarm).atNs <= timeNs) {
      const alarm = alarms.pop() as Alarm;
      this.nowNs = alarm.atNs;
      alarm.ring();
    }
    if (timeNs > this.nowNs) this.nowNs = timeNs;
  }

  advance(ns: number): void {
    this.advanceTo(this.nowNs + ns);
  }
}
