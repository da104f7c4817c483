import type { PinValue } from '../../../protocol/board.ts';
import type { PowerState } from '../../../protocol/controls.ts';
import { FieldError, messageOf, type Path, quote, unknownWord } from '../../../protocol/errors.ts';
import { byKnownName } from '../../../protocol/schema.ts';
import type { DeviceState } from '../../../protocol/state.ts';
import type { Standard } from '../../../protocol/video.ts';
import { extract, maskOf, type Register } from '../bus/registers.ts';
import { type Direction, label } from '../bus/target.ts';
import type { Undo, Victim } from '../faults/kind.ts';
import { pinRange } from '../findings/catalogue.ts';
import type { Report, Rule } from '../findings/rule.ts';
import type { SignalPath, Station } from '../picture/path.ts';
import type { Processing } from '../picture/signal.ts';
import type { Alarm, Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import { type Random, seededRandom } from '../time/random.ts';
import type { Field } from '../video/field.ts';
import { TIMINGS } from '../video/standards.ts';
import type { VideoClock } from '../video/video-clock.ts';
import type { Values } from './chip.ts';
import { GuardedChip, type Socket } from './guard.ts';
import type { BuiltInContext, Model } from './model.ts';
import { Pins } from './pins.ts';

/** The parts of a bench that a device is wired to. */
export interface Surroundings {
  readonly clock: Clock;
  readonly events: Events;
  readonly video: VideoClock;
  readonly signalPath: SignalPath;
  readonly seed: number;
  readonly bitNs: number;
  readonly health: Socket['health'];
  fail(device: string, message: string, cause: unknown): void;
  report(rule: Rule, report: Report, unlessGarbled: boolean): void;
}

/** What a board has said of a device, checked. */
export interface Fitting {
  /** Among its type's places, if it has no straps. */
  readonly place: number;
  readonly readings: Values;
  readonly settings: Values;
}

/** A chip in its socket: what outlasts a power cut, which is its pins, its readings, its storage and its supply. */
export class Device implements Victim, Socket, Station {
  /** For an observer: a chip's timer may change its state with no event. */
  afterTimer: (() => void) | undefined;
  readonly name: string;
  readonly type: Model;
  readonly pins: Pins;
  readonly health: Socket['health'];
  readonly storage: Uint8Array;
  /** A module's other chips. Whatever is done to its supply is done to theirs. */
  readonly parts: Device[] = [];
  /** The devices with an input that may be wired to this one. */
  readonly followers: Device[] = [];
  chip: GuardedChip | undefined;
  addresses: readonly number[] = [];
  listening = true;
  hasStuckBits = false;
  private readonly fitting: Fitting;
  private readonly around: Surroundings;
  private readonly random: Random;
  private spell: { live: boolean } = { live: false };
  private hasPicture: boolean | undefined;
  private switchedOn = false;
  private powerReturn: Alarm | undefined;
  private overdriven: string[] = [];
  /** What faults are doing to it. */
  private readonly cuts = new Set<object>();
  private readonly deafness = new Set<object>();
  private readonly stuckBits = new Set<{ register: Register; mask: number; value: number }>();
  /** A chip powered at the very start of a field must see it once, whichever came first. */
  private lastField: Field | undefined;

  constructor(name: string, type: Model, fitting: Fitting, around: Surroundings) {
    const { clock, events, seed } = around;
    this.name = name;
    this.type = type;
    this.fitting = fitting;
    this.around = around;
    this.health = around.health;
    this.random = seededRandom(seed, `device ${name}`);
    this.storage = new Uint8Array(type.declared.storageBytes ?? 0).fill(0xff);
    this.pins = new Pins(type.title, type.pins, {
      output: (pin) => this.chip?.output(pin),
      tell: (pin, value) => events.emit({ kind: 'pin', timeNs: clock.nowNs, device: name, pin, value }),
    });
  }

  get readings(): Values {
    return this.fitting.readings;
  }

  get outputPins(): Pins['outputs'] {
    return this.pins.outputs;
  }

  get videoRole(): Station['videoRole'] {
    this.hasPicture ??= this.model().hasPicture;
    if (!this.hasPicture) return 'none';
    return this.type.declared.besideVideo ? 'beside' : 'through';
  }

  get pictureOutputs(): string[] {
    return Object.keys(this.model().picture()?.outputs ?? {});
  }

  processing(): Processing | undefined {
    return this.chip?.picture();
  }

  /** Sets all of them, or none. */
  setPins(pins: Readonly<Record<string, PinValue>>, path: Path = []): void {
    this.pins.set(pins, path);
    this.sensePins();
    this.acted();
  }

  /** Sets all of them, or none, whatever the bus may do with each. */
  setFields(values: Readonly<Record<string, number>>): void {
    const all = this.type.registers.flatMap((register) => register.fields.map((field) => ({ register, field })));
    const names = all.map(({ field }) => field.name);
    const changes = Object.entries(byKnownName(values, names, `${this.type.title} field`)).map(([name, value]) => {
      const refuse = (problem: string): never => {
        throw new FieldError([name], problem);
      };
      const { register, field } = all[names.indexOf(name)] as (typeof all)[number];
      if (value >= 2 ** field.width) refuse(`expected a whole number from 0 to ${2 ** field.width - 1}, got ${value}`);
      if (!this.chip) refuse(`${this.name} has no power, so it holds nothing; switch it on first`);
      if (!this.holds(register)) refuse(`${label(this)} works this field out for itself; set what it measures`);
      return () => this.alter(register, (byte) => (byte & ~maskOf(field)) | (value << field.lsb));
    });
    for (const change of changes) change();
  }

  /** Whether `alter` reaches the register. A chip shows that it does by asking for the change. */
  holds(register: Register): boolean {
    let asked = false;
    this.standIn().alter(register.name, (byte) => {
      asked = true;
      return byte;
    });
    return asked;
  }

  checkStandard(standard: Standard, pathOf: (reading: string) => Path): void {
    const misfit = this.type.declared.misfit?.(this.readings, TIMINGS[standard]);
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
    // In between, so that a module's own chip wakes to find its parts awake.
    for (const part of this.parts) part.power(state, durationNs);
    if (state === 'off') return;
    if (durationNs === 0) supply(true);
    else this.powerReturn = clock.at(clock.nowNs + durationNs, () => supply(true));
  }

  cutPower(): Undo {
    const cut = {};
    this.cuts.add(cut);
    this.settlePower();
    const undos = this.parts.map((part) => part.cutPower());
    return () => {
      for (const undo of undos) undo();
      this.cuts.delete(cut);
      this.settlePower();
    };
  }

  deafen(): Undo {
    const spell = {};
    const family = [this, ...this.parts];
    for (const device of family) {
      device.deafness.add(spell);
      device.listening = false;
    }
    return () => {
      for (const device of family) {
        device.deafness.delete(spell);
        device.listening = device.deafness.size === 0;
      }
    };
  }

  alter(register: Register, change: (byte: number) => number): void {
    this.chip?.alter(register.name, change);
  }

  stick(register: Register, mask: number, value: number): Undo {
    const stuck = { register, mask, value };
    this.stuckBits.add(stuck);
    this.hasStuckBits = true;
    this.alter(register, (byte) => byte);
    return () => {
      this.stuckBits.delete(stuck);
      this.hasStuckBits = this.stuckBits.size > 0;
    };
  }

  stuck(register: string | undefined, byte: number): number {
    let held = byte;
    for (const bits of this.stuckBits) if (bits.register.name === register) held = (held & ~bits.mask) | bits.value;
    return held;
  }

  reaches(register: Register, direction: Direction, index: number): boolean {
    return this.model().reaches(register.name, direction, index);
  }

  onField(field: Field): void {
    if (field === this.lastField || !this.chip) return;
    this.lastField = field;
    if (field.settings.sandcastle) this.chip.onField(field);
  }

  acted(): void {
    if (this.followers.length > 0) for (const follower of this.followers) follower.sensePins();
  }

  fail(hook: string, cause: unknown): void {
    this.around.fail(this.name, `the model of ${label(this)} failed in ${hook}: ${messageOf(cause)}`, cause);
  }

  state(): DeviceState {
    const fields = this.model().fields();
    for (const { register } of this.stuckBits) {
      for (const field of register.fields) {
        const value = fields[field.name];
        if (value !== undefined) fields[field.name] = extract(field, this.stuck(register.name, value << field.lsb));
      }
    }
    return {
      type: this.type.declared.name,
      powered: this.chip !== undefined,
      ...(this.addresses.length > 0 && { address: this.addresses[0] }),
      addresses: [...this.addresses],
      fields,
      pins: this.pins.state(),
      effective: this.chip?.effective() ?? {},
    };
  }

  private sensePins(): void {
    const { straps } = this.type.declared;
    const place = straps?.reduce((sum, pin, bit) => sum + (Number(this.pins.isHigh(pin)) << bit), 0);
    this.addresses = this.type.places[place ?? this.fitting.place] ?? [];
    this.chip?.onPins();
    if (this.chip) this.checkRatings();
  }

  private checkRatings(): void {
    const now = this.pins.overdriven();
    for (const { pin, volts, rated } of now.filter((each) => !this.overdriven.includes(each.pin))) {
      const problem = `${pin} of ${label(this)} is driven to ${Number(volts.toFixed(3))} V`;
      const message = `${problem}. Keep it within its rating, ${rated[0]} to ${rated[1]} V`;
      this.around.report(pinRange, { device: this.name, subject: pin, message }, false);
    }
    this.overdriven = now.map(({ pin }) => pin);
  }

  /** Without power the registers are lost, so this is the chip as it will wake up. */
  private model(): GuardedChip {
    return this.chip ?? this.standIn();
  }

  /** A chip that can be asked things and changes nothing. */
  private standIn(): GuardedChip {
    const context = { ...this.contextFor({ live: false }), random: () => 0, storage: this.storage.slice() };
    return new GuardedChip(this, () => this.type.declared.create(context));
  }

  private settlePower(): void {
    if (this.switchedOn && this.cuts.size === 0) this.powerOn();
    else this.powerOff();
  }

  private powerOn(): void {
    if (this.chip) return;
    const { clock, events, video } = this.around;
    this.spell = { live: true };
    this.chip = new GuardedChip(this, () => this.type.declared.create(this.contextFor(this.spell)));
    for (const { register } of this.stuckBits) this.alter(register, (byte) => byte);
    events.emit({ kind: 'power', timeNs: clock.nowNs, device: this.name, powered: true });
    this.checkRatings();
    this.acted();
    if (video.field.startNs === clock.nowNs) this.onField(video.field);
  }

  private powerOff(): void {
    if (!this.chip) return;
    this.chip.onPowerOff();
    this.spell.live = false;
    this.chip = undefined;
    this.lastField = undefined;
    this.around.events.emit({ kind: 'power', timeNs: this.around.clock.nowNs, device: this.name, powered: false });
    this.pins.letGo();
    this.acted();
  }

  private contextFor(spell: { live: boolean }): BuiltInContext {
    const { clock, events, video, bitNs } = this.around;
    const { name: device, pins, random, storage, type } = this;
    return {
      readings: this.fitting.readings,
      settings: this.fitting.settings,
      storage,
      bitNs,
      video,
      random,
      input: () => this.around.signalPath.inputOf(this),
      pin: pins.pin,
      isHigh: pins.isHigh,
      isOpen: pins.isOpen,
      nowNs: () => clock.nowNs,
      at: (timeNs, action) => {
        if (!Number.isFinite(timeNs)) throw new Error(`\`at\` needs a time in nanoseconds, not ${quote(timeNs)}`);
        if (!spell.live) return;
        if (timeNs <= clock.nowNs) action();
        else
          clock.at(Math.ceil(timeNs), () => {
            if (spell.live) this.chip?.act('a timer', action);
            this.afterTimer?.();
          });
      },
      drive: (pin, level) => spell.live && pins.drive(pin, level),
      report: (finding, message) => {
        const declared = Object.keys(type.declared.findings ?? {});
        const rule = declared.includes(finding) && type.rules.find(({ name }) => name === finding);
        if (!rule) throw new Error(unknownWord('finding', finding, declared));
        if (spell.live) this.around.report(rule, { device, message: `${label(this)}: ${message}` }, true);
      },
      converting: (register, endNs) =>
        spell.live && events.emit({ kind: 'conversion', timeNs: clock.nowNs, device, register, endNs }),
    };
  }
}
