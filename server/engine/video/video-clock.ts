import { applyVideoChange, type VideoSettings } from '../../../protocol/video.ts';
import type { Alarm, Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import { Field } from './field.ts';

/** Turns virtual time into fields. It ticks once a field; lines are computed on demand. */
export class VideoClock {
  field: Field;
  /** The field after this one, as things stand. */
  upcoming: Field;
  private readonly clock: Clock;
  private readonly events: Events;
  private readonly onField: (field: Field) => void;
  private alarm: Alarm;

  constructor(clock: Clock, events: Events, settings: VideoSettings, onField: (field: Field) => void) {
    this.clock = clock;
    this.events = events;
    this.onField = onField;
    this.field = Field.first(settings);
    this.upcoming = this.field.next(settings);
    this.alarm = clock.at(this.upcoming.startNs, this.beginField);
  }

  /** Takes effect with the next field. */
  change(change: Partial<VideoSettings>): void {
    this.upcoming = this.field.next(applyVideoChange(this.upcoming.settings, change));
    if (this.upcoming.startNs === this.alarm.atNs) return;
    this.clock.cancel(this.alarm);
    this.alarm = this.clock.at(this.upcoming.startNs, this.beginField);
  }

  private readonly beginField = (): void => {
    const field = this.upcoming;
    const { index, settings, startNs: timeNs } = field;
    const changed = settings !== this.field.settings;
    this.field = field;
    this.upcoming = field.next(settings);
    this.alarm = this.clock.at(this.upcoming.startNs, this.beginField);
    if (changed) this.events.emit({ kind: 'video', timeNs, video: settings });
    const blankingEndNs = field.lineStartNs(field.timing.blankingLines);
    this.events.emit({ kind: 'field', timeNs, index, blankingEndNs, sandcastle: settings.sandcastle });
    this.onField(field);
  };
}
