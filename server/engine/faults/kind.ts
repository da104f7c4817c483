// What a kind of fault provides, and what it may use.
import type { Limitation } from '../../../protocol/bus.ts';
import type { Path } from '../../../protocol/errors.ts';
import type { CheckedFault, FaultName } from '../../../protocol/faults.ts';
import type { Standard } from '../../../protocol/video.ts';
import type { Bus } from '../bus/bus.ts';
import type { Register } from '../bus/registers.ts';
import type { Party, Passing } from '../bus/tap.ts';
import type { Direction, Target } from '../bus/target.ts';
import type { Clock } from '../time/clock.ts';
import type { Events } from '../time/events.ts';
import type { Random } from '../time/random.ts';
import type { VideoClock } from '../video/video-clock.ts';

export type Undo = () => void;

/** What can be done to a chip. */
export interface Victim extends Target {
  /** A module's other chips, which share its faults. */
  readonly parts: readonly Victim[];
  cutPower(): Undo;
  deafen(): Undo;
  /** Changes a write register behind the firmware's back. */
  alter(register: Register, change: (byte: number) => number): void;
  /** Whether `alter` reaches it. */
  holds(register: Register): boolean;
  stick(register: Register, mask: number, value: number): Undo;
  /** Whether byte `index` of a message can ever belong to `register`. */
  reaches(register: Register, direction: Direction, index: number): boolean;
  checkStandard(standard: Standard, pathOf: (reading: string) => Path): void;
}

export interface Scene {
  readonly clock: Clock;
  readonly events: Events;
  readonly bus: Bus;
  readonly video: VideoClock;
  readonly devices: readonly Victim[];
}

/** Which bytes a fault matches. Without `byte`, they are data bytes. */
export interface Aim {
  device?: Victim;
  direction?: Direction;
  register?: Register;
  byte?: number;
}

export interface Strike<Name extends FaultName> extends Scene {
  readonly fault: CheckedFault<Name>;
  readonly aim: Aim;
  readonly random: Random;
  /** Keeps an effect going for `ns`, or until the fault is lifted. Returns the way to end it sooner. */
  lasting(undo: Undo, ns: number | undefined): Undo;
}

interface Common<Name extends FaultName> {
  /** A bridge with this limitation cannot show the fault to its firmware. */
  readonly beyond?: Limitation;
  /** `garbles`: the wire no longer carries what the firmware meant. `obstructs`: it is only kept from its work. */
  readonly traffic?: 'garbles' | 'obstructs';
  readonly needsDevice?: true;
  /** Its `register` is what it damages, and no part of what it matches. */
  readonly damagesRegister?: true;
  /** It happens once unless it is told otherwise. Other kinds go on until they are lifted. */
  readonly once?: true;
  /** What the kind itself settles of the aim. */
  readonly fixed?: Pick<Aim, 'direction' | 'byte'>;
  /** Throws a FieldError if the fault could never have an effect. May fill in the aim. */
  check?(fault: CheckedFault<Name>, aim: Aim, scene: Scene): void;
}

/** Spoils the bytes that it matches. */
export interface ByteKind<Name extends FaultName> extends Common<Name> {
  readonly trigger: 'byte';
  suits?(party: Party): boolean;
  /** The bits that it inverts. */
  flips?(fault: CheckedFault<Name>): number;
  /** `party` is undefined for a byte that no chip follows. */
  strike?(strike: Strike<Name>, passing: Passing, party: Party | undefined): void;
  /** It also hits bytes that no chip follows. */
  readonly anyByte?: true;
}

/** Happens at an instant: by the clock, at a byte, or at a power-on. */
export interface EventKind<Name extends FaultName> extends Common<Name> {
  readonly trigger: 'instant' | 'field' | 'power-on';
  /** Whether it would do anything now. A strike that would not is no hit. */
  ready?(aim: Aim, strike: Strike<Name>): boolean;
  strike(strike: Strike<Name>): void;
}

export type FaultKind<Name extends FaultName = FaultName> = ByteKind<Name> | EventKind<Name>;

/** For kinds with `needsDevice`. */
export function victimOf(aim: Aim): Victim {
  return aim.device as Victim;
}

export function clockOfBit(bit: number | 'ack'): number {
  return bit === 'ack' ? 8 : 7 - bit;
}

export function familyOf(victim: Victim): Victim[] {
  return [victim, ...victim.parts];
}
