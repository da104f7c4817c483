// What the chip learns from each field: its noise, whether it is a VCR's still picture, and whether the scene changed.
import type { VideoSettings } from '../../../../protocol/video.ts';
import { type Histogram, histogramChange, histogramOf } from '../../picture/histogram.ts';
import type { Field } from '../../video/field.ts';
import type { Frame } from '../../video/frame.ts';
import { newLine } from '../../video/line.ts';

const CLEAN_DB = 45;
const NOISY_DB = 20;
const AVERAGED_FIELDS = 20;
const FEATURE_MODE_FIELDS = 3;
const CUE_FLASH_CHANGE = 0.25;

export class NoiseDetector {
  private readonly samples: number[] = [];
  private taken = 0;
  private fieldsWithoutSync = 0;

  sample({ snrDb, stillPicture }: VideoSettings): void {
    // A VCR in still mode makes up its own retrace, so the empty line is clean whatever the picture is like.
    const share = stillPicture ? 0 : (CLEAN_DB - snrDb) / (CLEAN_DB - NOISY_DB);
    this.samples[this.taken++ % AVERAGED_FIELDS] = Math.min(1, Math.max(0, share));
    this.fieldsWithoutSync = stillPicture ? this.fieldsWithoutSync + 1 : 0;
  }

  /** From 0 at 45 dB to 1 at 20 dB. */
  get average(): number {
    return this.samples.reduce((sum, share) => sum + share, 0) / Math.max(1, this.samples.length);
  }

  get featureMode(): boolean {
    return this.fieldsWithoutSync >= FEATURE_MODE_FIELDS;
  }
}

export class SceneDetector {
  private frame: Frame | undefined;
  private histogram: Histogram | undefined;
  private changed = false;

  /** Starts to measure `field`, and says whether the one that has just ended was a cut. */
  nextField(field: Field): boolean {
    const { changed, histogram: before } = this;
    const { frame } = field;
    this.changed = false;
    if (frame !== this.frame) {
      const line = newLine();
      this.frame = frame;
      frame.drawing.draw(frame.lines >> 1, line);
      this.histogram = histogramOf(line.y);
      this.changed = before !== undefined && histogramChange(before, this.histogram) > CUE_FLASH_CHANGE;
    }
    return changed;
  }
}
