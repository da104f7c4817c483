// Philips TDA9178, YUV picture improvement. docs/tda9178.md separates the datasheet's facts from our assumptions.
// Not modelled: what the controls do to the picture itself.
import type { DeviceState } from '../../../../protocol/state.ts';
import { SECOND } from '../../../../protocol/units.ts';
import type { Latched } from '../../bus/target.ts';
import { STATUS_READ_RULES } from '../../findings/catalogue.ts';
import { gammaOfCode } from '../../picture/gamma.ts';
import type { Field } from '../../video/field.ts';
import type { Chip, ChipContext } from '../chip.ts';
import type { BuiltIn } from '../model.ts';
import { HIGH_VOLTS } from '../pins.ts';
import { portRegisters, RegisterPort } from '../register-port.ts';
import { Converter, SLOT_LINES } from './converter.ts';
import { NoiseDetector, SceneDetector } from './detectors.ts';
import { lineRateRule } from './line-rate-rule.ts';
import { READINGS, type Readings } from './readings.ts';
import { CF_BIT, DEM_BIT, FM_BIT, ID_BITS, ND, PDD_BIT, READ_REGISTERS, STATUS, WRITE_REGISTERS } from './registers.ts';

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

  onField(field: Field): void {
    const { context } = this;
    const cut = this.scenes.nextField(field);
    context.at(field.lineStartNs(DETECTOR_LINE), () => {
      this.noise.sample(field.settings);
      if (!cut) return;
      this.flags |= CF_BIT;
      context.drive('CF', 'low');
      context.at(field.lineStartNs(DETECTOR_LINE + 1), () => context.drive('CF', 'high'));
    });
    this.converter.onField(field);
  }

  effective(): DeviceState['effective'] {
    const { AMS, CD, CFS, CR, FHS, VG, WPO } = this.controls<'AMS' | 'CD' | 'CFS' | 'CR' | 'FHS' | 'VG' | 'WPO'>();
    const lineRate = FHS + 1;
    const demoNs = this.demoStartNs === undefined ? 0 : this.context.nowNs() - this.demoStartNs;
    return {
      measuring: this.context.video.field.settings.sandcastle,
      featuresOn: Math.floor((demoNs * lineRate) / DEMO_HALF_CYCLE_NS) % 2 === 0,
      inputRangeV: AMS ? 1 : 0.315,
      gamma: gammaOfCode(VG),
      whiteStretch: WPO === 0,
      peakingMHz: (CFS ? 3 : 2) * lineRate,
      coringPercent: (this.context.readings.coringMax * CR) / 63,
      chromaDelayNs: (40 - 12 * Math.min(CD, 6)) / lineRate,
    };
  }

  protected override storing(index: number, byte: number): void {
    if (index === 0) this.demoStartNs = byte & DEM_BIT ? (this.demoStartNs ?? this.context.nowNs()) : undefined;
  }

  protected peek(index: number): number {
    return index === STATUS ? ID_BITS | this.flags : this.converter.peek(index) | this.featureModeBit(index);
  }

  protected latch(index: number): Latched {
    if (index !== STATUS) {
      const { byte, note, onSend, collide } = this.converter.latch(index);
      const featureMode = this.featureModeBit(index);
      return { byte: byte | featureMode, note, onSend, collide: collide && (() => collide() | featureMode) };
    }
    // A flag that rises after the latching is not in this byte, so it must survive the read.
    const carried = this.flags;
    const onSend = (): void => {
      this.flags &= ~carried;
    };
    return { byte: ID_BITS | carried, onSend };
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
  create: (context: ChipContext<Readings>) => new Tda9178(context, WRITE_REGISTERS, READ_REGISTERS),
};
