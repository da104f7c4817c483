// NXP PCF8591, four 8-bit ADC inputs and one DAC. Not modelled: the oscillator, and offset, gain and linearity errors.
import { bit, bits, type RegisterSpec, registerMap, unpack } from '../bus/registers.ts';
import type { Direction, Latched, Place } from '../bus/target.ts';
import { clamp } from '../video/line.ts';
import type { Chip, ChipContext, ChipType, PinSpec } from './chip.ts';
import { HIGH_VOLTS } from './pins.ts';
import { ADDRESS_STRAPS, RAIL_RATING, run, strapPins } from './straps.ts';

const REGISTERS: readonly RegisterSpec[] = [
  {
    name: 'CONTROL',
    access: 'write-only',
    spare: 'zero',
    fields: [
      bit('AOE', 6, 'analog output on'),
      bits('MODE', 5, 4, 'which inputs are single, and which are differences'),
      bit('AINC', 2, 'the channel goes up after each conversion'),
      bits('CHANNEL', 1, 0, 'the next to be converted'),
    ],
  },
  { name: 'DAC', access: 'write-only' },
  { name: 'ADC', access: 'read-only', reset: 0x80 },
];
const TABLE = registerMap(REGISTERS).registers;

const OUTPUT_ON = 0x40;
const AUTO_INCREMENT = 0x04;
const CHANNEL_MASK = 0x03;

type Channel = readonly [plus: string, minus?: string];

// biome-ignore format: one mode to a line
const MODES: readonly (readonly Channel[])[] = [
  [['AIN0'], ['AIN1'], ['AIN2'], ['AIN3']],
  [['AIN0', 'AIN3'], ['AIN1', 'AIN3'], ['AIN2', 'AIN3']],
  [['AIN0'], ['AIN1'], ['AIN2', 'AIN3']],
  [['AIN0', 'AIN1'], ['AIN2', 'AIN3']],
];

class Pcf8591 implements Chip {
  private readonly context: ChipContext;
  private readonly held = { CONTROL: 0x00, DAC: 0x00, ADC: 0x80 };
  private next: 'CONTROL' | 'DAC' = 'CONTROL';

  constructor(context: ChipContext) {
    this.context = context;
  }

  begin(): void {
    this.next = 'CONTROL';
  }

  destination(): Place {
    return { register: this.next };
  }

  write(byte: number): void {
    this.held[this.next] = byte;
    this.next = 'DAC';
  }

  /** The input is sampled now, but the byte's own clocks convert it. So the byte carries the result before. */
  read(): Latched {
    const { held } = this;
    const channels = MODES[(held.CONTROL >> 4) & 3] as readonly Channel[];
    const channel = Math.min(held.CONTROL & CHANNEL_MASK, channels.length - 1);
    const sample = this.convert(channels[channel] as Channel);
    const onSend = (): void => {
      held.ADC = sample;
      if (held.CONTROL & AUTO_INCREMENT)
        held.CONTROL = (held.CONTROL & ~CHANNEL_MASK) | ((channel + 1) % channels.length);
    };
    return { byte: held.ADC, register: 'ADC', onSend };
  }

  output(): number | undefined {
    const { CONTROL, DAC } = this.held;
    return CONTROL & OUTPUT_ON ? this.context.pin('AGND') + DAC * this.stepVolts : undefined;
  }

  alter(register: string, change: (byte: number) => number): void {
    const name = register as keyof typeof this.held;
    this.held[name] = change(this.held[name]);
  }

  reaches(register: string, _direction: Direction, index: number): boolean {
    return register === 'CONTROL' ? index === 1 : index >= (register === 'DAC' ? 2 : 1);
  }

  fields(): Record<string, number> {
    return unpack(TABLE, (index) => Object.values(this.held)[index] as number);
  }

  private get stepVolts(): number {
    return Math.max(0, this.context.pin('VREF') - this.context.pin('AGND')) / 256;
  }

  private convert([plus, minus]: Channel): number {
    const { pin } = this.context;
    // With no reference, 0 V over 0 V is no number.
    const steps = Math.round((pin(plus) - pin(minus ?? 'AGND')) / this.stepVolts) || 0;
    return minus ? clamp(steps, -128, 127) & 0xff : clamp(steps, 0, 255);
  }
}

const INPUT: PinSpec = { kind: 'analog', rated: RAIL_RATING, meaning: 'ADC input' };

export const pcf8591: ChipType = {
  name: 'pcf8591',
  summary: 'NXP 8-bit ADC with four inputs, and one DAC',
  addresses: run(0x48, 8),
  straps: ADDRESS_STRAPS,
  maxSpeedHz: 100_000,
  pins: {
    ...strapPins(ADDRESS_STRAPS, RAIL_RATING),
    ...Object.fromEntries(run(0, 4).map((index) => [`AIN${index}`, INPUT])),
    VREF: { ...INPUT, open: HIGH_VOLTS, meaning: 'the top of the scale' },
    AGND: { ...INPUT, meaning: 'the bottom of the scale' },
    AOUT: { kind: 'analog', direction: 'out', meaning: 'DAC output; it floats unless AOE is 1' },
  },
  registers: REGISTERS,
  create: (context) => new Pcf8591(context),
};
