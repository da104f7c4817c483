// Philips TDA9178, YUV picture improvement. docs/tda9178.md separates the datasheet's facts from our assumptions.
import type { DeviceState } from '../../../../protocol/state.ts';
import { SECOND } from '../../../../protocol/units.ts';
import type { Sending } from '../../bus/target.ts';
import { STATUS_READ_RULES } from '../../findings/catalogue.ts';
import { gammaOfCode } from '../../picture/gamma.ts';
import { Memory } from '../../picture/memory.ts';
import type { Field } from '../../video/field.ts';
import { AT_REST } from '../assurances.ts';
import type { Chip } from '../chip.ts';
import type { BuiltIn } from '../model.ts';
import { HIGH_VOLTS } from '../pins.ts';
import { portRegisters, RegisterPort, setBits } from '../register-port.ts';
import { Converter, SLOT_LINES } from './converter.ts';
import { NoiseDetector, SceneDetector } from './detectors.ts';
import { lineRateRule } from './line-rate-rule.ts';
import { chromaDelayNs, DYNAMICS, inputRangeV, meterOf, Picture, withoutFeatures } from './picture.ts';
import { READINGS, type Readings } from './readings.ts';
import {
  CF_BIT,
  type Controls,
  DEM_BIT,
  FM_BIT,
  ID_BITS,
  ND,
  PDD_BIT,
  READ_REGISTERS,
  STATUS,
  WRITE_REGISTERS,
} from './registers.ts';

/** The empty line where noise is measured. We let the other detectors report there too. */
const DETECTOR_LINE = 3;
const DEMO_HALF_CYCLE_NS = 5 * SECOND;

class Tda9178 extends RegisterPort<Readings> implements Chip {
  private readonly noise = new NoiseDetector();
  private readonly scenes = new SceneDetector();
  private readonly converter = new Converter(this.context, () => this.noise.average);
  /** PDD and CF, which stay set until they are read. */
  private flags = PDD_BIT;
  private demoStartNs: number | undefined;
  private memory = new Memory(DYNAMICS);
  private unpacked: Controls | undefined;
  private shown: { picture: Picture; memory: Memory; featuresOn: boolean } | undefined;

  onField(field: Field): void {
    const { context } = this;
    const signal = context.input();
    const meter = meterOf(this.settings);
    const cut = this.scenes.nextField(signal, meter);
    this.memory = this.memory.seeing(signal, meter);
    context.at(field.lineStartNs(DETECTOR_LINE), () => {
      this.noise.sample(field.settings);
      if (!cut) return;
      this.flags |= CF_BIT;
      context.drive('CF', 'low');
      context.at(field.lineStartNs(DETECTOR_LINE + 1), () => context.drive('CF', 'high'));
    });
    this.converter.onField(field);
  }

  get [AT_REST](): boolean {
    return this.memory.settled && this.demoStartNs === undefined;
  }

  picture(): Picture {
    const { memory, featuresOn, settings } = this;
    if (this.shown?.memory !== memory || this.shown.featuresOn !== featuresOn) {
      const controls = featuresOn ? settings : withoutFeatures(settings);
      this.shown = { picture: new Picture(controls, this.context.readings.coringMax, memory), memory, featuresOn };
    }
    return this.shown.picture;
  }

  effective(): DeviceState['effective'] {
    const { CFS, CR, FHS, VG, WPO } = this.settings;
    return {
      measuring: this.context.video.field.settings.sandcastle,
      featuresOn: this.featuresOn,
      inputRangeV: inputRangeV(this.settings),
      gamma: gammaOfCode(VG),
      whiteStretch: WPO === 0,
      peakingMHz: (CFS ? 3 : 2) * (FHS + 1),
      coringPercent: (this.context.readings.coringMax * CR) / 63,
      chromaDelayNs: chromaDelayNs(this.settings),
    };
  }

  private get settings(): Controls {
    this.unpacked ??= this.controls<keyof Controls>();
    return this.unpacked;
  }

  private get featuresOn(): boolean {
    if (this.demoStartNs === undefined) return true;
    const demoNs = this.context.nowNs() - this.demoStartNs;
    return Math.floor((demoNs * (this.settings.FHS + 1)) / DEMO_HALF_CYCLE_NS) % 2 === 0;
  }

  protected override storing(index: number, byte: number): void {
    this.unpacked = undefined;
    this.shown = undefined;
    if (index === 0) this.demoStartNs = byte & DEM_BIT ? (this.demoStartNs ?? this.context.nowNs()) : undefined;
  }

  protected peek(index: number): number {
    return index === STATUS ? ID_BITS | this.flags : this.converter.peek(index) | this.featureModeBit(index);
  }

  protected latch(index: number, into: Sending): void {
    if (index === STATUS) {
      into.byte = ID_BITS | this.flags;
      if (this.flags !== 0) into.onSend = this.clearing(this.flags);
    } else {
      this.converter.latch(index, into);
      if (this.featureModeBit(index)) setBits(into, FM_BIT);
    }
  }

  /** A flag that rises after the latching is not in this byte, so it must survive the read. */
  private clearing(carried: number): () => void {
    return () => {
      this.flags &= ~carried;
    };
  }

  private featureModeBit(index: number): number {
    return index === ND && this.noise.featureMode ? FM_BIT : 0;
  }
}

export const tda9178: BuiltIn<Readings> = {
  name: 'tda9178',
  summary: 'Philips YUV picture improvement',
  addresses: [0x20, 0x70],
  straps: ['ADR'],
  maxSpeedHz: 400_000,
  rules: [...STATUS_READ_RULES, lineRateRule],
  pins: {
    ADR: { kind: 'logic', meaning: 'address: low is 0x20, high is 0x70' },
    ADEXT1: { kind: 'analog', meaning: 'ADC input, 0 to 2 V' },
    ADEXT2: { kind: 'analog', meaning: 'ADC input, 0 to 2 V' },
    ADEXT3: { kind: 'analog', meaning: 'ADC input, 0 to 2 V' },
    CF: { kind: 'logic', direction: 'out', open: HIGH_VOLTS, meaning: 'low for one line after a scene change' },
  },
  readings: READINGS,
  registers: portRegisters(WRITE_REGISTERS, READ_REGISTERS),
  misfit({ firstConversionLine }, { blankingLines }) {
    const lastLine = blankingLines - 2 * SLOT_LINES;
    if (firstConversionLine <= lastLine) return undefined;
    const problem = `firstConversionLine can be at most ${lastLine}: both conversions must fit in the blanking`;
    return { reading: 'firstConversionLine', problem };
  },
  create: (context) => new Tda9178(context, WRITE_REGISTERS, READ_REGISTERS),
};
