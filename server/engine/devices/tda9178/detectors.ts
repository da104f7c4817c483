// What the chip learns from each field: its noise, whether it is a VCR's still picture, and whether the scene changed.
import type { VideoSettings } from '../../../../protocol/video.ts';
import { histogramChange } from '../../picture/histogram.ts';
import type { Meter } from '../../picture/meter.ts';
import type { Signal } from '../../picture/signal.ts';
import { CLEAN_DB } from '../../video/noise.ts';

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
  private signal: Signal | undefined;
  private changed = false;

  /** Starts to measure `signal`, and says whether the field that has just ended was a cut. */
  nextField(signal: Signal, meter: Meter): boolean {
    const { changed, signal: before = signal } = this;
    this.signal = signal;
    // Both through one meter, so that writing AMS or WLB is no change of scene.
    this.changed =
      signal !== before &&
      histogramChange(meter.measure(before).histogram, meter.measure(signal).histogram) > CUE_FLASH_CHANGE;
    return changed;
  }
}
