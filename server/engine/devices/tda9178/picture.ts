// What the TDA9178's controls do to the picture, and the order of its stages. docs/picture.md says which curves are ours.
import { SAMPLES_PER_LINE } from '../../../../protocol/video.ts';
import { correctSkin, enhanceGreen, greenSector, type Sector, skinSector, stretchBlue } from '../../picture/colour.ts';
import { ColourTransients } from '../../picture/colour-transients.ts';
import { Delay } from '../../picture/delay-line.ts';
import { gammaOfCode } from '../../picture/gamma.ts';
import { Luminance, type LuminanceFigures, MAX_BLACK_CORRECTION } from '../../picture/luminance.ts';
import type { Dynamics, Memory } from '../../picture/memory.ts';
import { Meter } from '../../picture/meter.ts';
import { Sharpener, type SharpnessSettings } from '../../picture/sharpness.ts';
import type { Processing } from '../../picture/signal.ts';
import { type Line, rise } from '../../video/line.ts';
import type { Controls } from './registers.ts';

/** The datasheet says only that they are fixed inside the chip. */
export const DYNAMICS: Dynamics = { blackLoop: 4, histogram: 0, amplitudeLoop: 0 };
const BLACK_PEAK_FIELDS = 0.001;
const LETTERBOX_HEIGHT = 2 / 3;
const SCAVEM_LEAD_NS = 20;

export function inputRangeV({ AMS }: Pick<Controls, 'AMS'>): number {
  return AMS ? 1 : 0.315;
}

export function chromaDelayNs({ CD, FHS }: Controls): number {
  return (40 - 12 * Math.min(CD, 6)) / (FHS + 1);
}

function figuresOf({ AMS }: Controls): LuminanceFigures {
  return {
    headroom: AMS ? 1.41 : 0.45 / 0.315,
    minGain: 0.4,
    maxGain: 2,
    maxWhiteGain: 1.1,
    // Down to the datasheet's least, 8%, where the later stages darken the dark parts anyway.
    blackCorrection: (offset, lift) => Math.min(1, 1 + 0.2 * lift) * Math.min(offset, MAX_BLACK_CORRECTION),
  };
}

/** 1 over the middle half of `extent`, falling to 0 at its ends. */
function weight(index: number, count: number, extent = 1): number {
  return rise(Math.abs((2 * index + 1) / count - 1) / extent, 1, 0.5);
}

/** By AMS, then WLB. */
const METERS = [0, 1].map((AMS) =>
  [1, LETTERBOX_HEIGHT].map(
    (height) =>
      new Meter({
        rangeV: inputRangeV({ AMS }),
        across: (sample) => weight(sample, SAMPLES_PER_LINE),
        down: (line, lines) => weight(line, lines, height),
        blackPeakFields: BLACK_PEAK_FIELDS,
      }),
  ),
);

export function meterOf({ AMS, WLB }: Controls): Meter {
  return METERS[AMS]?.[WLB] as Meter;
}

/** What is left in the demonstration's off time. The range, the line rate and the chroma delay are no features. */
export function withoutFeatures(controls: Controls): Controls {
  return { ...controls, BON: 0, NL: 0, VG: 0x20, PK: 0, SP: 0, CDS: 0, CTI: 0, DSK: 0, DGR: 0, DBL: 0 };
}

/** The stages that depend on the sample rate. */
interface Filters {
  readonly samplesPerNs: number;
  readonly sharpener: Sharpener;
  readonly transients: ColourTransients;
  readonly chromaDelay: Delay;
  readonly scavemLead: Delay;
}

export class Picture implements Processing {
  readonly rangeV: number;
  private readonly controls: Controls;
  private readonly luminance: Luminance;
  private readonly sharpness: SharpnessSettings;
  private readonly skin: Sector;
  private readonly green: Sector;
  private filters: Filters | undefined;

  constructor(controls: Controls, coringMaxPercent: number, memory: Memory) {
    const { BON, BT, NL, LDH, WPO, VG, PK, SP, LW, CFS, CR, VDC, CDS, OSP, ASK, WSK, SSK, WGR, SGR } = controls;
    const settings = {
      blackOffsetCorrection: BON === 1,
      adaptiveGammaGain: 1,
      blackStretch: BT / 63,
      nonLinearity: NL / 63,
      followPeakWhite: LDH === 1,
      whiteStretch: WPO === 0,
      gamma: gammaOfCode(VG),
    };
    this.rangeV = inputRangeV(controls);
    this.controls = controls;
    this.luminance = new Luminance(figuresOf(controls), settings, memory);
    this.sharpness = {
      peaking: PK / 63,
      steepness: SP / 63,
      lineWidth: LW / 63,
      highPeaking: CFS === 1,
      coring: (coringMaxPercent / 100) * (CR / 63),
      videoDependentCoring: VDC === 1,
      colourDependent: CDS === 1,
      overruleSmartPeaking: OSP === 1,
    };
    this.skin = skinSector(ASK ? 117 : 123, WSK === 1, SSK === 1);
    this.green = greenSector(WGR === 1, SGR === 1);
  }

  process(line: Line, samplesPerNs: number): void {
    const { controls } = this;
    const { sharpener, transients, chromaDelay } = this.filtersFor(samplesPerNs);
    this.luminance.process(line);
    sharpener.apply(line);
    if (controls.DSK) correctSkin(line, this.skin);
    if (controls.DGR) enhanceGreen(line, this.green, controls.GGR === 1);
    if (controls.DBL) stretchBlue(line, controls.GBL === 1, controls.SBL === 1);
    if (controls.CTI) transients.apply(line.u);
    if (controls.CTI) transients.apply(line.v);
    chromaDelay.apply(line.u);
    chromaDelay.apply(line.v);
  }

  readonly outputs = {
    SOUT: (line: Line, samplesPerNs: number): void => {
      this.luminance.process(line);
      this.filtersFor(samplesPerNs).scavemLead.apply(line.y);
      line.u.fill(0);
      line.v.fill(0);
    },
  };

  adaptation(): Record<string, number | number[]> {
    return this.luminance.adaptation();
  }

  private filtersFor(samplesPerNs: number): Filters {
    if (this.filters !== undefined && this.filters.samplesPerNs === samplesPerNs) return this.filters;
    // FHS halves the chip's delay lines whatever the signal is, so the wrong one puts every filter an octave out.
    const rate = samplesPerNs / (this.controls.FHS + 1);
    this.filters = {
      samplesPerNs,
      sharpener: new Sharpener(this.sharpness, rate),
      transients: new ColourTransients(rate),
      chromaDelay: new Delay(chromaDelayNs(this.controls) * samplesPerNs),
      scavemLead: new Delay(-SCAVEM_LEAD_NS * samplesPerNs),
    };
    return this.filters;
  }
}
