// The interface between a bench and a chip model, built in or a user's own. It is public: add to it, and change nothing.
// docs/writing-a-chip.md is its manual.
import type { RegisterSpec } from '../bus/registers.ts';
import type { Direction, Ending, Latched, Place } from '../bus/target.ts';
import type { Processing } from '../picture/signal.ts';
import type { Field } from '../video/field.ts';

export type Value = string | number | boolean;
export type Values = Readonly<Record<string, Value>>;

/** Something that a board can choose: one of a list, or a number in a range. A name that ends in `Ns` takes a time. */
export type Choice =
  | { readonly default: Value; readonly others: readonly Value[]; readonly meaning?: string }
  | {
      readonly default: number;
      readonly min: number;
      readonly max: number;
      /** Whole numbers only. */
      readonly whole?: boolean;
      readonly meaning?: string;
    };

export interface PinSpec {
  /** A `quantity` is an input that is no voltage, such as light or temperature. */
  readonly kind: 'logic' | 'analog' | 'quantity';
  /** `in` by default. Either side can pull a logic pin that is `both` low. */
  readonly direction?: 'in' | 'out' | 'both';
  /** The volts that it rests at while nothing drives it, or a quantity's first value. 0 by default. */
  readonly open?: number;
  /** Beyond these, a voltage is a finding and a quantity is refused. */
  readonly rated?: readonly [min: number, max: number];
  /** A logic pin is low up to the first, and high from the second. 1.5 V and 3.5 V by default. */
  readonly thresholds?: readonly [low: number, high: number];
  readonly meaning?: string;
}

export interface PinReader {
  /** Volts, or a quantity's value. */
  pin(name: string): number;
  isHigh(name: string): boolean;
  /** Whether nothing outside the chip drives it. */
  isOpen(name: string): boolean;
}

/** What a chip may use during one spell of power. */
export interface ChipContext<Readings = Values, Settings = Values> extends PinReader {
  readonly readings: Readings;
  readonly settings: Settings;
  /** `storageBytes` of them. They outlive the power. */
  readonly storage: Uint8Array;
  readonly bitNs: number;
  readonly video: { readonly field: Field; readonly upcoming: Field };
  /** In [0, 1), from the board's seed. */
  random(): number;
  nowNs(): number;
  /** Runs `action` at that time, or at once if it has come. A power cut forgets it. */
  at(timeNs: number, action: () => void): void;
  /** Sets a logic output. A power cut lets it go. */
  drive(pin: string, level: 'low' | 'high'): void;
  /** Makes one of the type's `findings`, unless a fault has garbled the message. */
  report(finding: string, message: string): void;
  /** Tells observers that a conversion into `register` starts now. */
  converting(register: string, endNs: number): void;
}

/** One spell of power. Power-on makes a new one, so there is no reset to get wrong. Every hook is synchronous. */
export interface Chip {
  /** Whether to ACK one of its addresses; it does by default. Must change nothing. */
  answers?(read: boolean, address: number): boolean;
  /** It has ACKed its address. */
  begin?(read: boolean, address: number): void;
  /** Where the next written byte would go. Must change nothing. */
  destination?(): Place;
  /** Whether to ACK a written byte; by default it does, if it has `write`. Must change nothing. */
  accepts?(byte: number): boolean;
  /** Called at the byte's ACK. */
  write?(byte: number): void;
  /** The next byte to be read, latched at the end of the ACK before it. It may never be sent: see `onSend`. */
  read?(): number | Latched;
  /** The message that `begin` began is over. */
  end?(by: Ending): void;
  /** Its last moment, in which it can still change its storage. */
  onPowerOff?(): void;
  /** An input may have changed: it was set, or a part that is wired to it had traffic, a timer or a change of power. */
  onPins?(): void;
  /** Called as each field's blanking starts, unless the sandcastle is missing. */
  onField?(field: Field): void;
  /** The volts on an analog output, asked for only when somebody looks. Undefined if it floats. Must change nothing. */
  output?(pin: string): number | undefined;
  /** Puts the chip in the video signal's path. Give the same object until what it does changes. Must change nothing. */
  picture?(): Processing;
  /** Register fields, by name. Must change nothing. */
  fields?(): Record<string, number>;
  /** Settings in physical units. Must change nothing. */
  effective?(): Record<string, Value>;
  /** Changes what a register holds, with no traffic. It is how faults damage one, and how tests set its fields. */
  alter?(register: string, change: (byte: number) => number): void;
  /** Whether byte `index` of a message can ever belong to `register`, so that a fault which cannot fire is refused. */
  reaches?(register: string, direction: Direction, index: number): boolean;
}

export interface ChipType<Readings = Values, Settings = Values> {
  /** A board's `type`, in lower case. */
  readonly name: string;
  /** The part number; by default, the name in capitals. */
  readonly title?: string;
  readonly summary?: string;
  /** Where it can be, 7-bit; the first by default. An entry that is a list is answered whole. Without any, it is not on the bus. */
  readonly addresses?: readonly (number | readonly number[])[];
  /** The logic pins whose levels index `addresses`, least significant first. */
  readonly straps?: readonly string[];
  /** 400 kHz, assumed, by default. */
  readonly maxSpeedHz?: number;
  /** The datasheet gives no speed, so `maxSpeedHz` is an assumption. */
  readonly speedAssumed?: boolean;
  readonly pins?: Readonly<Record<string, PinSpec>>;
  readonly registers?: readonly RegisterSpec[];
  /** Points that the datasheet leaves open. Firmware should work under all of them. */
  readonly readings?: { readonly [Name in keyof Readings]: Choice };
  /** Its own keys in a board, beside `type`. */
  readonly settings?: { readonly [Name in keyof Settings]: Choice };
  /** The size of its storage, which starts as 0xFF unless the board gives `contents`. */
  readonly storageBytes?: number;
  /** The mistakes that it can `report`. */
  readonly findings?: Readonly<Record<string, 'error' | 'warning'>>;
  /** Chips that come with it, as a board would list them. Each is a device of its own, `NAME.PART`. */
  readonly parts?: Readonly<Record<string, { readonly type: string; readonly [key: string]: unknown }>>;
  /** The volts that the module puts on an input, `PIN` or `PART.PIN`, from any of its pins. Undefined leaves it open. */
  readonly wires?: Readonly<Record<string, (pins: PinReader) => number | undefined>>;
  create(context: ChipContext<Readings, Settings>): Chip;
}
