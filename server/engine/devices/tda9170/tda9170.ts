// Philips TDA9170, histogram processor. docs/tda9170.md separates the datasheet's facts from our assumptions.
import type { DeviceState } from '../../../../protocol/state.ts';
import type { Sending } from '../../bus/target.ts';
import { STATUS_READ_RULES } from '../../findings/catalogue.ts';
import { Memory } from '../../picture/memory.ts';
import type { Meter } from '../../picture/meter.ts';
import type { Processing } from '../../picture/signal.ts';
import type { Field } from '../../video/field.ts';
import type { Timing } from '../../video/standards.ts';
import { AT_REST } from '../assurances.ts';
import type { Chip } from '../chip.ts';
import type { BuiltIn } from '../model.ts';
import { HIGH_VOLTS } from '../pins.ts';
import { type PortReadings, portReadings, portRegisters, RegisterPort } from '../register-port.ts';
import { dynamicsOf, meterOf, pictureOf } from './picture.ts';
import { READ_REGISTERS, WRITE_REGISTERS } from './registers.ts';
import { windowOutrunsField, writtenAsleep } from './rules.ts';
import {
  CONTROL_MIN_VOLTS,
  type Controls,
  type Settings,
  settingsOf,
  TIME_CONSTANTS,
  type TimeConstants,
} from './settings.ts';
import { codedWindow, DEFAULT_CODES, sandcastleWindow, type Window } from './window.ts';

/** It takes lines of 15 to 16 kHz only. */
function inRange(timing: Timing): boolean {
  return timing.lineRate === 1;
}

class Tda9170 extends RegisterPort<PortReadings, TimeConstants> implements Chip {
  private por = 1;
  private memory = new Memory(dynamicsOf(this.context.settings));
  private metering: { meter: Meter; timing: Timing } | undefined;
  private shown: { picture: Processing; memory: Memory } | undefined;

  onField({ timing }: Field): void {
    if (!inRange(timing)) return;
    if (this.metering?.timing !== timing) {
      const { settings } = this;
      const meter = meterOf(settings.inputRangeV, this.windowOf(settings, timing), timing, this.context.settings);
      this.metering = { meter, timing };
    }
    this.memory = this.memory.seeing(this.context.input(), this.metering.meter);
  }

  get [AT_REST](): boolean {
    return this.memory.settled || !inRange(this.context.video.field.timing);
  }

  onPins(): void {
    this.storing();
  }

  picture(): Processing {
    const { memory } = this;
    if (this.shown?.memory !== memory) this.shown = { picture: pictureOf(this.settings, memory), memory };
    return this.shown.picture;
  }

  effective(): DeviceState['effective'] {
    const { settings } = this;
    const { timing, settings: video } = this.context.video.field;
    return { measuring: video.sandcastle && inRange(timing), ...settings, ...this.windowOf(settings, timing) };
  }

  private get settings(): Settings {
    return settingsOf(this.controls<keyof Controls>(), this.context);
  }

  private windowOf({ window }: Settings, timing: Timing): Window {
    if (window === 'sandcastle') return sandcastleWindow(timing);
    return codedWindow(window === 'user' ? this.controls<keyof Controls>() : DEFAULT_CODES, timing);
  }

  protected override storing(): void {
    this.metering = undefined;
    this.shown = undefined;
  }

  protected peek(): number {
    return this.por;
  }

  protected latch(_index: number, into: Sending): void {
    into.byte = this.por;
    if (!this.por) return;
    into.onSend = () => {
      this.por = 0;
    };
  }
}

export const tda9170: BuiltIn<PortReadings, TimeConstants> = {
  name: 'tda9170',
  summary: 'Philips histogram processor',
  addresses: [0x68, 0x69],
  straps: ['ADR'],
  maxSpeedHz: 100_000,
  speedAssumed: true,
  rules: [...STATUS_READ_RULES, writtenAsleep, windowOutrunsField],
  pins: {
    ADR: { kind: 'logic', meaning: 'address: low is 0x68, high is 0x69' },
    AMPSEL: { kind: 'logic', open: HIGH_VOLTS, meaning: 'luminance range: low is 0.3 V, high is 1 V' },
    BOF: { kind: 'logic', meaning: 'black offset correction: high is on' },
    DWS: { kind: 'logic', open: HIGH_VOLTS, meaning: "window: high is the default, low the sandcastle's" },
    VARGAM: { kind: 'analog', open: 2.5, meaning: 'variable gamma, 1.75 to 3.25 V; 2.5 V is linear' },
    AMPNLA: { kind: 'analog', open: CONTROL_MIN_VOLTS, meaning: 'non-linearity, 1.75 to 3.25 V' },
    ADGAM: { kind: 'analog', open: CONTROL_MIN_VOLTS, meaning: 'adaptive gamma, 1.75 to 3.25 V' },
  },
  readings: portReadings,
  settings: TIME_CONSTANTS,
  registers: portRegisters(WRITE_REGISTERS, READ_REGISTERS),
  create: (context) => new Tda9170(context, WRITE_REGISTERS, READ_REGISTERS),
};
