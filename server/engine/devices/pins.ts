import type { PinValue } from '../../../protocol/board.ts';
import { FieldError, type Path, unknownWord } from '../../../protocol/errors.ts';
import { byKnownName } from '../../../protocol/schema.ts';
import type { PinReader, PinSpec } from './chip.ts';

export const HIGH_VOLTS = 5;
/** The TDA9170's. The TDA9178's datasheet gives none, so it borrows them. */
const USUAL_THRESHOLDS = [1.5, 3.5] as const;
const MOST_VOLTS = 100;

export function voltsOf(value: Exclude<PinValue, 'open'>): number {
  if (value === 'low') return 0;
  return value === 'high' ? HIGH_VOLTS : value;
}

export function levelOf({ thresholds = USUAL_THRESHOLDS }: PinSpec, volts: number): 'low' | 'high' {
  return volts >= thresholds[1] ? 'high' : 'low';
}

/** Why the pin cannot be set to `value`, if it cannot. */
function problemWith(spec: PinSpec, value: PinValue): string | undefined {
  if (spec.direction === 'out') return 'this pin is an output and cannot be set';
  if (spec.kind === 'quantity') {
    if (typeof value !== 'number') return `this is no voltage, so it cannot be ${value}; give a number`;
    const [min, max] = spec.rated ?? [value, value];
    return value >= min && value <= max ? undefined : `expected a number from ${min} to ${max}, got ${value}`;
  }
  if (typeof value !== 'number') return undefined;
  if (Math.abs(value) > MOST_VOLTS) return `expected volts from -${MOST_VOLTS} to ${MOST_VOLTS}, got ${value}`;
  const [low, high] = spec.thresholds ?? USUAL_THRESHOLDS;
  if (spec.kind === 'analog' || value <= low || value >= high) return undefined;
  return `${value} V is neither low (up to ${low} V) nor high (from ${high} V); write low or high`;
}

interface Pin {
  readonly spec: PinSpec;
  /** By the board or a test. Unless it is open, it overrules the wire. */
  set: PinValue;
  wire?: () => number | undefined;
  driven?: 'low' | 'high';
  /** As observers last heard of it. */
  told: PinValue;
}

export interface PinOwner {
  output(pin: string): number | undefined;
  tell(pin: string, value: PinValue): void;
}

/** A device's pins, and who drives each. Nothing analog is worked out until it is asked for. */
export class Pins implements PinReader {
  private readonly title: string;
  private readonly owner: PinOwner;
  private readonly pins = new Map<string, Pin>();

  constructor(title: string, specs: Readonly<Record<string, PinSpec>>, owner: PinOwner) {
    this.title = title;
    this.owner = owner;
    for (const [name, spec] of Object.entries(specs)) {
      const pin: Pin = { spec, set: spec.kind === 'quantity' ? (spec.open ?? 0) : 'open', told: 'open' };
      this.pins.set(name, pin);
      pin.told = this.news(name, pin);
    }
  }

  /** The logic outputs, and whether each rests high. */
  get outputs(): { pin: string; high: boolean }[] {
    return [...this.pins]
      .filter(([, { spec }]) => isLogicOutput(spec))
      .map(([pin, { spec }]) => ({ pin, high: levelOf(spec, spec.open ?? 0) === 'high' }));
  }

  readonly pin = (name: string): number => {
    const pin = this.find(name);
    const { spec, driven } = pin;
    if (driven === 'low') return 0;
    const outside = this.outside(pin);
    if (outside !== undefined) return outside;
    if (driven) return HIGH_VOLTS;
    return (spec.kind === 'analog' && isOutput(spec) ? this.owner.output(name) : undefined) ?? spec.open ?? 0;
  };

  readonly isHigh = (name: string): boolean => levelOf(this.find(name).spec, this.pin(name)) === 'high';

  readonly isOpen = (name: string): boolean => this.outside(this.find(name)) === undefined;

  /** Sets all of them, or none. */
  set(given: Readonly<Record<string, PinValue>>, path: Path): void {
    const values = byKnownName(given, [...this.pins.keys()], `${this.title} pin`, path);
    for (const [name, value] of Object.entries(values)) {
      const problem = problemWith(this.find(name).spec, value);
      if (problem) throw new FieldError([...path, name], problem);
    }
    for (const [name, value] of Object.entries(values)) {
      this.find(name).set = value;
      this.tell(name);
    }
  }

  connect(name: string, wire: () => number | undefined): void {
    const pin = this.find(name);
    if (pin.spec.direction === 'out') throw new Error(`${name} is an output, so no wire can drive it`);
    pin.wire = wire;
  }

  drive(name: string, level: 'low' | 'high'): void {
    const pin = this.find(name);
    if (!isLogicOutput(pin.spec)) throw new Error(`${name} is no logic output, so it cannot be driven`);
    if (level !== 'low' && level !== 'high') throw new Error(`${name} can be driven low or high, not ${level}`);
    pin.driven = level;
    this.tell(name);
  }

  letGo(): void {
    for (const [name, pin] of this.pins) {
      if (!pin.driven) continue;
      pin.driven = undefined;
      this.tell(name);
    }
  }

  /** The pins that something outside holds beyond their rating. */
  overdriven(): { pin: string; volts: number; rated: readonly [number, number] }[] {
    const found: ReturnType<Pins['overdriven']> = [];
    for (const [name, pin] of this.pins) {
      const { rated } = pin.spec;
      const volts = rated && this.outside(pin);
      if (rated && volts !== undefined && (volts < rated[0] || volts > rated[1]))
        found.push({ pin: name, volts, rated });
    }
    return found;
  }

  state(): Record<string, PinValue> {
    return Object.fromEntries([...this.pins].map(([name, pin]) => [name, this.shown(name, pin)]));
  }

  private shown(name: string, pin: Pin): PinValue {
    const { spec, set } = pin;
    if (set !== 'open' || isLogicOutput(spec)) return this.news(name, pin);
    const volts = this.outside(pin) ?? (isOutput(spec) ? this.owner.output(name) : undefined);
    if (volts === undefined) return 'open';
    return spec.kind === 'logic' ? levelOf(spec, volts) : Math.round(volts * 1e6) / 1e6;
  }

  /** What events say of a pin: a logic output's level, and otherwise what it was set to. */
  private news(name: string, { spec, set }: Pin): PinValue {
    return isLogicOutput(spec) ? levelOf(spec, this.pin(name)) : set;
  }

  private tell(name: string): void {
    const pin = this.find(name);
    const value = this.news(name, pin);
    if (value === pin.told) return;
    pin.told = value;
    this.owner.tell(name, value);
  }

  private outside({ set, wire }: Pin): number | undefined {
    return set === 'open' ? wire?.() : voltsOf(set);
  }

  private find(name: string): Pin {
    const pin = this.pins.get(name);
    if (!pin) throw new Error(unknownWord(`${this.title} pin`, name, [...this.pins.keys()]));
    return pin;
  }
}

function isOutput({ direction = 'in' }: PinSpec): boolean {
  return direction !== 'in';
}

function isLogicOutput(spec: PinSpec): boolean {
  return spec.kind === 'logic' && isOutput(spec);
}
