import type { SandcastleLevel } from '../../../protocol/state.ts';
import { US } from '../../../protocol/units.ts';
import type { VideoSettings } from '../../../protocol/video.ts';
import type { Frame } from './frame.ts';
import type { Sources } from './sources.ts';
import { linesToNs, nsToLines, TIMINGS, type Timing } from './standards.ts';

/** An unbroken run of lines. Instants are computed from its origin, never summed, so that NTSC does not drift. */
interface Raster {
  readonly timing: Timing;
  readonly originNs: number;
  readonly firstField: number;
  readonly sources: Sources;
}

/** At 1fH, from the start of a line. */
export const LINE_BLANKING_NS = 12 * US;
export const BURST_KEY_START_NS = 6 * US;
const BURST_KEY_END_NS = 10 * US;

function wrapIntoField(timing: Timing, ns: number): number {
  const fieldNs = linesToNs(timing, timing.linesPerField);
  return ((ns % fieldNs) + fieldNs) % fieldNs;
}

/** One field of the signal, from the start of its vertical blanking. It never changes. */
export class Field {
  readonly index: number;
  readonly settings: VideoSettings;
  readonly timing: Timing;
  readonly startNs: number;
  private readonly raster: Raster;
  private readonly sourceStartNs: number;
  private shown: Frame | undefined;

  private constructor(index: number, settings: VideoSettings, raster: Raster, sourceStartNs: number | undefined) {
    this.index = index;
    this.settings = settings;
    this.raster = raster;
    this.timing = raster.timing;
    this.startNs = this.lineStartNs(0);
    this.sourceStartNs = sourceStartNs ?? this.startNs;
  }

  /** The field that time 0 falls in: field 0, or the end of field -1 if the phase is shifted. */
  static first(settings: VideoSettings, sources: Sources): Field {
    const timing = TIMINGS[settings.standard];
    const originNs = wrapIntoField(timing, settings.phaseNs);
    return new Field(originNs > 0 ? -1 : 0, settings, { timing, originNs, firstField: 0, sources }, 0);
  }

  /** A shift of phase draws this field out, and a later change cannot end it before `notBeforeNs`. */
  next(settings: VideoSettings, notBeforeNs = 0): Field {
    const index = this.index + 1;
    const timing = TIMINGS[settings.standard];
    const shiftNs = settings.phaseNs - this.settings.phaseNs;
    let { raster } = this;
    const endNs = this.lineStartNs(this.timing.linesPerField);
    if (timing !== this.timing || shiftNs !== 0 || endNs < notBeforeNs) {
      let originNs = endNs + wrapIntoField(timing, shiftNs);
      while (originNs < notBeforeNs) originNs += linesToNs(timing, timing.linesPerField);
      raster = { ...raster, timing, originNs, firstField: index };
    }
    return new Field(
      index,
      settings,
      raster,
      settings.source === this.settings.source ? this.sourceStartNs : undefined,
    );
  }

  /** The one that many fields on, if nothing changes. */
  later(fields: number): Field {
    return new Field(this.index + fields, this.settings, this.raster, this.sourceStartNs);
  }

  /** Whether every field with these settings shows the same frame. */
  get isStill(): boolean {
    return this.raster.sources.isStill(this.settings.source);
  }

  /** What the source shows. */
  get frame(): Frame {
    const ageNs = Math.max(0, this.startNs - this.sourceStartNs);
    this.shown ??= this.raster.sources.frameAt(this.settings.source, ageNs, this.timing);
    return this.shown;
  }

  /** Lines count from the start of this field's blanking. */
  lineStartNs(line: number): number {
    return this.raster.originNs + linesToNs(this.timing, this.linesBefore + line);
  }

  lineAt(timeNs: number): number {
    return Math.floor(nsToLines(this.timing, timeNs - this.raster.originNs) - this.linesBefore);
  }

  /** Line pulses run on unbroken, so an interlaced signal's odd fields start in the middle of a line. */
  sandcastleAt(timeNs: number): SandcastleLevel {
    if (!this.settings.sandcastle) return 'none';
    const { timing } = this;
    const sinceOriginNs = timeNs - this.raster.originNs;
    const lineStartNs = linesToNs(timing, Math.floor(nsToLines(timing, sinceOriginNs)));
    const intoLineNs = (sinceOriginNs - lineStartNs) * timing.lineRate;
    if (intoLineNs >= BURST_KEY_START_NS && intoLineNs < BURST_KEY_END_NS) return 'burst-key';
    return intoLineNs < LINE_BLANKING_NS || this.lineAt(timeNs) < timing.blankingLines ? 'blanking' : 'none';
  }

  private get linesBefore(): number {
    return (this.index - this.raster.firstField) * this.timing.linesPerField;
  }
}
