import type { FullBoard } from '../../../protocol/board.ts';
import { applyVideoChange, type VideoSettings } from '../../../protocol/video.ts';
import type { Alarm, Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import { Field } from './field.ts';
import { Files } from './files.ts';
import { Sources } from './sources.ts';

/** Turns virtual time into fields. It ticks once a field; lines are computed on demand. */
export class VideoClock {
  field: Field;
  /** The field after this one, as things stand. */
  upcoming: Field;
  /** What the board and its users have asked for. Faults may override it. */
  settings: VideoSettings;
  readonly files = new Files();
  private readonly overriding = new Set<Partial<VideoSettings>>();
  private readonly clock: Clock;
  private readonly events: Events;
  private readonly onField: (field: Field) => void;
  private readonly skipFrom: (field: Field) => Field;
  private alarm: Alarm;

  constructor(
    clock: Clock,
    events: Events,
    board: FullBoard,
    onField: (field: Field) => void,
    skipFrom = (field: Field): Field => field,
  ) {
    const { video: settings, files = {} } = board;
    for (const [name, y4m] of Object.entries(files)) this.files.add(name, y4m, ['files', name]);
    this.files.check(settings.source, ['video', 'source']);
    this.clock = clock;
    this.events = events;
    this.onField = onField;
    this.skipFrom = skipFrom;
    this.settings = settings;
    this.field = Field.first(settings, new Sources(this.files));
    this.upcoming = this.field.next(settings);
    this.alarm = clock.at(this.upcoming.startNs, this.beginField);
    if (this.field.startNs === 0) this.announce(this.field);
  }

  /** Takes effect with the next field. */
  change(change: Partial<VideoSettings>): void {
    if (change.source) this.files.check(change.source, ['source']);
    this.settings = applyVideoChange(this.settings, change);
    this.plan();
  }

  /** Like `change`, until it is undone. */
  override(change: Partial<VideoSettings>): () => void {
    this.overriding.add(change);
    this.plan();
    return () => {
      this.overriding.delete(change);
      this.plan();
    };
  }

  overrides(key: keyof VideoSettings): boolean {
    return [...this.overriding].some((change) => key in change);
  }

  private plan(): void {
    this.upcoming = this.field.next(
      [...this.overriding].reduce<VideoSettings>(applyVideoChange, this.settings),
      this.clock.nowNs,
    );
    if (this.upcoming.startNs === this.alarm.atNs) return;
    this.clock.cancel(this.alarm);
    this.alarm = this.clock.at(this.upcoming.startNs, this.beginField);
  }

  private readonly beginField = (): void => {
    const field = this.skipFrom(this.upcoming);
    const { settings, startNs: timeNs } = field;
    const changed = settings !== this.field.settings;
    this.field = field;
    this.upcoming = field.next(settings);
    this.alarm = this.clock.at(this.upcoming.startNs, this.beginField);
    if (changed) this.events.emit({ kind: 'video', timeNs, video: settings });
    this.announce(field);
    this.onField(field);
  };

  private announce(field: Field): void {
    const { index, settings, startNs: timeNs } = field;
    const blankingEndNs = field.lineStartNs(field.timing.blankingLines);
    this.events.emit({ kind: 'field', timeNs, index, blankingEndNs, sandcastle: settings.sandcastle });
  }
}
