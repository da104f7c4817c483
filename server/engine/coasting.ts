// Leaves out the middle of a long advance, where every field is like those before it and nobody is watching.
import { REST_FIELDS } from './devices/assurances.ts';
import type { Device } from './devices/device.ts';
import type { Clock } from './time/clock.ts';
import type { Recorder } from './trace/recorder.ts';
import type { Field } from './video/field.ts';
import { linesToNs } from './video/standards.ts';

export class Coasting {
  private readonly clock: Clock;
  private readonly recorder: Recorder;
  private readonly devices: readonly Device[];
  /** As things were `REST_FIELDS` ago: how long the bench was sure to be left alone, and what it had recorded. */
  private before: { aloneUntilNs: number; entries: number; ticks: number } | undefined;

  constructor(clock: Clock, recorder: Recorder, devices: readonly Device[]) {
    this.clock = clock;
    this.recorder = recorder;
    this.devices = devices;
  }

  /** Called as `field` is about to begin. Gives the one to begin in its place, and moves the clock there. */
  skipFrom(field: Field): Field {
    if (field.index % REST_FIELDS !== 0) return field;
    const { clock, recorder, before } = this;
    // An alarm that has moved the clock itself expects it to stop where it asked.
    const aloneUntilNs = clock.ringing > 1 ? 0 : Math.min(clock.aimNs, clock.nextAlarmNs);
    const { entries, ticks } = recorder.counts;
    this.before = { aloneUntilNs, entries, ticks };
    if (!before || before.aloneUntilNs <= clock.nowNs || before.entries !== entries) return field;
    if (!field.isStill || recorder.ticksAreWatched || !this.devices.every(({ chip }) => chip?.atRest ?? true)) {
      return field;
    }
    const ticksPerCycle = ticks - before.ticks;
    const cycleNs = linesToNs(field.timing, REST_FIELDS * field.timing.linesPerField) + 1;
    // The last cycles are run, so that the record ends up with every tick that it would have kept.
    const cycles =
      Math.floor((aloneUntilNs - clock.nowNs) / cycleNs) - Math.ceil(recorder.ticksKept / ticksPerCycle) - 1;
    if (cycles <= 0) return field;
    const later = field.later(cycles * REST_FIELDS);
    recorder.skipTicks(cycles * ticksPerCycle);
    clock.nowNs = later.startNs;
    this.before = undefined;
    return later;
  }
}
