import type { DeviceSettings, PinValue } from '../../../protocol/board.ts';
import type { PowerState } from '../../../protocol/controls.ts';
import { FieldError, type Path } from '../../../protocol/errors.ts';
import { byKnownName, parse } from '../../../protocol/schema.ts';
import type { DeviceState } from '../../../protocol/state.ts';
import type { Standard } from '../../../protocol/video.ts';
import type { Register } from '../bus/registers.ts';
import type { Direction } from '../bus/target.ts';
import type { Undo, Victim } from '../faults/kind.ts';
import type { Alarm, Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import { seededRandom } from '../time/random.ts';
import type { Field } from '../video/field.ts';
import { TIMINGS } from '../video/standards.ts';
import type { VideoClock } from '../video/video-clock.ts';
import { chipType } from './catalogue.ts';
import type { Chip, ChipContext, ChipType } from './chip.ts';
import { type PinSpec, pinProblem, voltsOf } from './pins.ts';

/** The parts of a bench that a device is wired to. */
export interface Surroundings {
  readonly clock: Clock;
  readonly events: Events;
  readonly video: VideoClock;
  readonly seed: number;
  readonly bitNs: number;
}

/** A chip in its socket: what outlasts a power cut, which is its pins, its readings and its supply. */
export class Device implements Victim {
  readonly name: string;
  readonly type: ChipType;
  chip: Chip | undefined;
  address = 0;
  private readonly typeName: string;
  private readonly around: Surroundings;
  private readonly context: ChipContext<unknown>;
  private readonly pins = new Map<string, PinValue>();
  private switchedOn = false;
  private powerReturn: Alarm | undefined;
  /** What faults are doing to it. */
  private readonly cuts = new Set<object>();
  private readonly deafness = new Set<object>();
  private readonly stuckBits = new Set<{ register: Register; mask: number; value: number }>();
  /** A chip powered at the very start of a field must see it once, whichever came first. */
  private lastField: Field | undefined;

  constructor(name: string, settings: DeviceSettings, around: Surroundings) {
    const path = ['devices', name];
    this.name = name;
    this.typeName = settings.type;
    this.type = chipType(settings.type, [...path, 'type']);
    this.around = around;
    this.context = this.makeContext(parse(this.type.readings, settings.readings, [...path, 'readings']));
    this.checkStandard(around.video.field.settings.standard, (reading) => [...path, 'readings', reading]);
    for (const [pin, { kind }] of Object.entries(this.type.pins))
      this.pins.set(pin, kind === 'output' ? 'high' : 'open');
    this.setPins(settings.pins, [...path, 'pins']);
  }

  get listening(): boolean {
    return this.deafness.size === 0;
  }

  get outputPins(): string[] {
    return Object.keys(this.type.pins).filter((pin) => this.type.pins[pin]?.kind === 'output');
  }

  /** Sets all of them, or none. */
  setPins(given: Readonly<Record<string, PinValue>>, path: Path = []): void {
    const pins = byKnownName(given, [...this.pins.keys()], `${this.type.title} pin`, path);
    for (const [pin, value] of Object.entries(pins)) {
      const problem = pinProblem(this.type.pins[pin] as PinSpec, value);
      if (problem) throw new FieldError([...path, pin], problem);
    }
    for (const [pin, value] of Object.entries(pins)) this.setPin(pin, value);
    this.address = this.type.address(this.context.volts);
  }

  checkStandard(standard: Standard, pathOf: (reading: string) => Path): void {
    const misfit = this.type.misfit?.(this.context.readings, TIMINGS[standard]);
    if (misfit) throw new FieldError(pathOf(misfit.reading), `in ${standard}, ${this.name}'s ${misfit.problem}`);
  }

  /** A cycle with a duration returns at once, and the supply comes back by the clock. It overrides a fault's cut. */
  power(state: PowerState, durationNs = 0): void {
    const { clock } = this.around;
    const supply = (on: boolean): void => {
      this.switchedOn = on;
      this.settlePower();
    };
    clock.cancel(this.powerReturn);
    this.cuts.clear();
    if (state !== 'on') supply(false);
    if (state === 'off') return;
    if (durationNs === 0) supply(true);
    else this.powerReturn = clock.at(clock.nowNs + durationNs, () => supply(true));
  }

  cutPower(): Undo {
    const cut = {};
    this.cuts.add(cut);
    this.settlePower();
    return () => {
      this.cuts.delete(cut);
      this.settlePower();
    };
  }

  deafen(): Undo {
    const spell = {};
    this.deafness.add(spell);
    return () => this.deafness.delete(spell);
  }

  alter(register: Register, change: (byte: number) => number): void {
    this.chip?.alter(register, change);
  }

  stick(register: Register, mask: number, value: number): Undo {
    const stuck = { register, mask, value };
    this.stuckBits.add(stuck);
    this.alter(register, (byte) => byte);
    return () => this.stuckBits.delete(stuck);
  }

  reaches(register: Register, direction: Direction, index: number): boolean {
    return this.model().reaches(register, direction, index);
  }

  onField(field: Field): void {
    if (field === this.lastField || !this.chip) return;
    this.lastField = field;
    if (field.settings.sandcastle) this.chip.onField?.(field);
  }

  state(): DeviceState {
    return {
      type: this.typeName,
      powered: this.chip !== undefined,
      address: this.address,
      fields: this.model().fields(),
      pins: Object.fromEntries(this.pins),
      effective: this.chip?.effective() ?? {},
    };
  }

  /** Without power the registers are lost, so this is the chip as it will wake up. */
  private model(): Chip {
    return this.chip ?? this.type.create(this.context);
  }

  private settlePower(): void {
    if (this.switchedOn && this.cuts.size === 0) this.powerOn();
    else this.powerOff();
  }

  private powerOn(): void {
    if (this.chip) return;
    const { clock, events, video } = this.around;
    this.chip = this.type.create(this.context);
    events.emit({ kind: 'power', timeNs: clock.nowNs, device: this.name, powered: true });
    if (video.field.startNs === clock.nowNs) this.onField(video.field);
  }

  private powerOff(): void {
    if (!this.chip) return;
    this.chip = undefined;
    this.lastField = undefined;
    this.around.events.emit({ kind: 'power', timeNs: this.around.clock.nowNs, device: this.name, powered: false });
    for (const pin of this.outputPins) this.setPin(pin, 'high');
  }

  private setPin(pin: string, value: PinValue): void {
    if (this.pins.get(pin) === value) return;
    this.pins.set(pin, value);
    this.around.events.emit({ kind: 'pin', timeNs: this.around.clock.nowNs, device: this.name, pin, value });
  }

  private makeContext(readings: unknown): ChipContext<unknown> {
    const { clock, events, video, seed, bitNs } = this.around;
    return {
      readings,
      random: seededRandom(seed, `device ${this.name}`),
      bitNs,
      video,
      nowNs: () => clock.nowNs,
      at: (timeNs, action) => {
        const { chip } = this;
        if (timeNs <= clock.nowNs) action();
        else clock.at(timeNs, () => this.chip === chip && action());
      },
      volts: (pin) => voltsOf(this.type.pins[pin] as PinSpec, this.pins.get(pin) ?? 'open'),
      stuck: (register, byte) => {
        let held = byte;
        for (const bits of this.stuckBits) if (bits.register === register) held = (held & ~bits.mask) | bits.value;
        return held;
      },
      drive: (pin, level) => this.setPin(pin, level),
      converting: (register, endNs) =>
        events.emit({ kind: 'conversion', timeNs: clock.nowNs, device: this.name, register, endNs }),
    };
  }
}
