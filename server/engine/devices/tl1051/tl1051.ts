// TI TL1051, analog CCD preprocessor. docs/tl1051.md separates the datasheet's facts from our assumptions.
// Not modelled: bandwidths, delays, impedances, noise and temperature.
import type { Processing } from '../../picture/signal.ts';
import type { Field } from '../../video/field.ts';
import type { Frame } from '../../video/frame.ts';
import { clamp } from '../../video/line.ts';
import { AT_REST } from '../assurances.ts';
import type { Chip, ChipContext, Value } from '../chip.ts';
import type { BuiltIn } from '../model.ts';
import { curve, OUTPUT_WHITE_VOLTS } from './curves.ts';
import { type Controls, controlsOf, type Readings, videoLevels } from './path.ts';
import { pictureOf } from './picture.ts';
import { ALCREF_VOLTS, PINS, REF2V_VOLTS } from './pins.ts';
import { channelsOf } from './wave.ts';
import { PARTS, WIRES } from './wiring.ts';

interface Settings {
  agcFields: number;
  alcFields: number;
  iris: boolean;
}

interface Amplifier {
  /** Its output with no error. */
  readonly restVolts: number;
  readonly mostVolts: number;
  /** Volts a field for each volt of error, which make its loop's time constant about one field. */
  readonly pace: number;
}

const AGC: Amplifier = { restVolts: 3, mostVolts: 4.5, pace: 25 };
const ALC: Amplifier = { restVolts: ALCREF_VOLTS, mostVolts: 3.5, pace: 2 };
const LEAST_VOLTS = 0.5;
/** The 60 dB of both amplifiers. */
const OPEN_LOOP_GAIN = 1000;
/** A loop that moves less than this in a field has settled, and costs nothing until an input changes. */
const SETTLED_VOLTS = 1e-7;
const IRIS_STOPS_PER_VOLT = 2;

/** One field of an amplifier with a capacitor round it. */
function integrate(
  { restVolts, mostVolts, pace }: Amplifier,
  volts: number,
  errorVolts: number,
  fields: number,
): number {
  return clamp(volts + (pace / fields) * (errorVolts - (volts - restVolts) / OPEN_LOOP_GAIN), LEAST_VOLTS, mostVolts);
}

class Tl1051 implements Chip {
  private readonly context: ChipContext<Readings, Settings>;
  private frame: Frame;
  private agcVolts = LEAST_VOLTS;
  private alcVolts = ALCREF_VOLTS;
  private settled = false;
  /** What follows from the pins, the picture and the loops as they stand. */
  private worked: { controls: Controls; levels: Record<string, number>; picture?: Processing } | undefined;

  constructor(context: ChipContext<Readings, Settings>) {
    this.context = context;
    this.frame = context.video.field.frame;
  }

  onPins(): void {
    if (this.context.isHigh('RESET')) this.alcVolts = ALCREF_VOLTS;
    this.unsettle();
  }

  /** The loops answer to the field that has just ended. */
  onField({ frame }: Field): void {
    if (!this.settled) this.stepLoops();
    if (frame === this.frame) return;
    this.frame = frame;
    this.unsettle();
  }

  get [AT_REST](): boolean {
    return this.settled;
  }

  output(pin: string): number | undefined {
    return this.work().levels[pin];
  }

  picture(): Processing {
    const { context } = this;
    const worked = this.work();
    worked.picture ??= pictureOf(context, context.readings, worked.controls, worked.levels, this.iris);
    return worked.picture;
  }

  effective(): Record<string, Value> {
    const { pin, isOpen, isHigh, video, nowNs } = this.context;
    const { gainDb, redGainDb, blueGainDb, kneePercent } = this.work().controls;
    const clampLevels = ['CLPLVLR', 'CLPLVLG', 'CLPLVLB'].map(pin);
    const sandcastle = video.field.sandcastleAt(nowNs());
    const pulse = (name: string, pulsed: boolean): boolean => (isOpen(name) ? pulsed : isHigh(name));
    return {
      agc: isOpen('AGCCONT'),
      gainDb,
      redGainDb,
      blueGainDb,
      kneePercent,
      setPointPercent: this.setPointPercent,
      feedthroughV: Math.max(...clampLevels) - Math.min(...clampLevels),
      iris: this.iris,
      blanking: pulse('PBL', sandcastle !== 'none'),
      clamping: pulse('PCL1', sandcastle === 'burst-key'),
    };
  }

  private get setPointPercent(): number {
    return curve('setPointPercent', this.context.pin('AGCSET'));
  }

  private get iris(): number {
    return this.context.settings.iris ? 2 ** (IRIS_STOPS_PER_VOLT * (this.alcVolts - ALCREF_VOLTS)) : 1;
  }

  private unsettle(): void {
    this.worked = undefined;
    this.settled = false;
  }

  private stepLoops(): void {
    const { pin, isHigh, settings } = this.context;
    const agcError = (this.setPointPercent / 100) * OUTPUT_WHITE_VOLTS - pin('AGCDET');
    const agcVolts = integrate(AGC, this.agcVolts, agcError, settings.agcFields);
    const alcVolts = isHigh('RESET')
      ? ALCREF_VOLTS
      : integrate(ALC, this.alcVolts, pin('ALC+') - pin('ALC-'), settings.alcFields);
    this.settled = Math.abs(agcVolts - this.agcVolts) + Math.abs(alcVolts - this.alcVolts) < SETTLED_VOLTS;
    this.agcVolts = agcVolts;
    this.alcVolts = alcVolts;
    this.worked = undefined;
  }

  private work(): NonNullable<Tl1051['worked']> {
    if (this.worked) return this.worked;
    const { context } = this;
    const controls = controlsOf(context, context.readings, this.agcVolts);
    const video = videoLevels(context, context.readings, controls, channelsOf(this.frame), this.iris);
    const levels = Object.assign(video, {
      WB: controls.balanceVolts,
      AGCCONT: controls.gainControlVolts,
      AGCOUT: this.agcVolts,
      'ALC+': ALCREF_VOLTS,
      'ALC-': ALCREF_VOLTS + (video.YALC as number) - OUTPUT_WHITE_VOLTS,
      ALCDRV: this.alcVolts,
      ALCREF: ALCREF_VOLTS,
      REF2V: REF2V_VOLTS,
    });
    this.worked = { controls, levels };
    return this.worked;
  }
}

export const tl1051: BuiltIn<Readings, Settings> = {
  name: 'tl1051',
  summary: 'TI analog CCD preprocessor. It has no I2C, so three parts that do are wired to it',
  pins: PINS,
  readings: {
    blueSign: { default: 'opposite', others: ['same'], meaning: "whether blue's gain falls or rises as red's rises" },
    balancedOutputs: { default: 'y', others: ['all'], meaning: 'whether the white balance reaches ROUT and BOUT' },
  },
  settings: {
    agcFields: { default: 5, min: 3, max: 1000, meaning: "about the AGC loop's time constant" },
    alcFields: { default: 10, min: 3, max: 1000, meaning: "about the ALC loop's time constant" },
    iris: { default: false, others: [true], meaning: 'ALCDRV works a lens iris, which closes the ALC loop' },
  },
  besideVideo: true,
  parts: PARTS,
  wires: WIRES,
  create: (context) => new Tl1051(context),
};
