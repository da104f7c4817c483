// Watches a clean run, and notes as plain data everything that a disturbance could be aimed at.

import type { Board } from '../../protocol/board.ts';
import type { CheckedHello } from '../../protocol/bus.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import type { Standard } from '../../protocol/video.ts';
import type { Bench } from '../../server/engine/bench.ts';
import { canCollide, maskOf, powerFlagOf } from '../../server/engine/bus/registers.ts';
import type { Direction } from '../../server/engine/bus/target.ts';
import type { Choice, Value } from '../../server/engine/devices/chip.ts';
import type { Device } from '../../server/engine/devices/device.ts';
import { TIMINGS } from '../../server/engine/video/standards.ts';

/** Each makes about ten cases, and they are all listed before any is chosen. */
export const MOST_BYTES = 50_000;
/** A reading with more values than this is tried at its two ends. */
const MOST_VALUES = 64;

export interface Byte {
  readonly index: number;
  readonly startNs: number;
  /** With its message's `device` and `direction`, and its `index`, the keys with which a fault hits just this byte. */
  readonly aim: { readonly atNs?: number; readonly nth: number };
  readonly register?: string;
  readonly collides: boolean;
  /** The firmware made its clocks one by one, on pins. */
  readonly banged: boolean;
  /** The lowest bit of the register that it writes, if a fault can reach that. */
  readonly storedBit?: number;
}

export interface Message {
  /** Undefined if nobody answered. */
  readonly device?: string;
  readonly direction: Direction;
  readonly bytes: Byte[];
  /** When its START began, and when its transfer ended. */
  readonly startNs: number;
  endNs: number;
}

export interface Reading {
  readonly device: string;
  readonly name: string;
  readonly value: Value;
  /** Under every standard that the run met. */
  readonly fits: boolean;
}

export interface Survey {
  /** The firmware's own. */
  readonly messages: readonly Message[];
  readonly tooLong: boolean;
  readonly bridges: readonly CheckedHello[];
  /** The chips with a flag that tells of a loss of power. */
  readonly flagged: readonly string[];
  readonly powerOns: readonly { readonly device: string; readonly timeNs: number }[];
  readonly fields: readonly { readonly index: number; readonly timeNs: number }[];
  readonly readings: readonly Reading[];
  readonly video: { readonly standard: Standard; readonly phaseNs: number };
  /** The board's, with the default ones spelt out. */
  readonly devices: NonNullable<Board['devices']>;
}

function valuesOf(choice: Choice): Value[] {
  if ('others' in choice) return [choice.default, ...choice.others];
  const { min, max, whole } = choice;
  if (whole && max - min < MOST_VALUES) return Array.from({ length: max - min + 1 }, (_, step) => min + step);
  return [...new Set([min, choice.default, max])];
}

function otherReadings({ name: device, type: { declared }, readings }: Device, standards: Standard[]): Reading[] {
  return Object.entries(declared.readings ?? {}).flatMap(([name, choice]) =>
    valuesOf(choice)
      .filter((value) => value !== readings[name])
      .map((value) => {
        const fits = !standards.some((each) => declared.misfit?.({ ...readings, [name]: value }, TIMINGS[each]));
        return { device, name, value, fits };
      }),
  );
}

function hasPowerFlag({ type }: Device): boolean {
  return powerFlagOf(type) !== undefined;
}

export class Surveyor {
  private readonly bench: Bench;
  private readonly messages: Message[] = [];
  private readonly bridges = new Set<CheckedHello>();
  private readonly powerOns: { device: string; timeNs: number }[];
  private readonly fields: { index: number; timeNs: number }[] = [];
  private readonly standards: Set<Standard>;
  /** The matches that each aim has had since `countedFromNs`. */
  private readonly counts = new Map<string, number>();
  private countedFromNs: number | undefined;
  private miscounted = false;
  private startNs = 0;
  private message: Message | undefined;
  private transfer: Message[] = [];
  private bytes = 0;

  constructor(bench: Bench) {
    const { events, devices, board } = bench;
    this.bench = bench;
    this.powerOns = devices.map(({ name }) => ({ device: name, timeNs: 0 }));
    this.standards = new Set([board.video.standard]);
    events.on(['start'], ({ timeNs }) => this.onStart(timeNs - bench.bus.bitNs));
    events.on(['byte'], (event) => this.onByte(event));
    events.on(['stop', 'error', 'vanish'], ({ timeNs }) => {
      for (const message of this.transfer.splice(0)) message.endNs = timeNs;
    });
    // Faults count bytes that were then refused or broken off, and no event tells whose those were.
    events.on(['fault', 'error', 'power', 'vanish'], () => {
      this.miscounted = true;
    });
    events.on(['power'], ({ device, powered, timeNs }) => powered && this.powerOns.push({ device, timeNs }));
    events.on(['field'], ({ index, timeNs }) => index > 0 && this.fields.push({ index, timeNs }));
    events.on(['video'], ({ video }) => this.standards.add(video.standard));
  }

  /** Up to `endNs`, when the steps ended. The firmware's last request may have run on past that. */
  finish(endNs: number): Survey {
    const { devices, board } = this.bench;
    const byteNs = 9 * this.bench.bus.bitNs;
    for (const message of this.transfer) message.endNs = this.bench.clock.nowNs;
    return {
      messages: this.messages
        .map((message) => ({ ...message, bytes: message.bytes.filter(({ startNs }) => startNs + byteNs <= endNs) }))
        .filter(({ bytes }) => bytes.length > 0),
      tooLong: this.bytes > MOST_BYTES,
      bridges: [...this.bridges],
      flagged: devices.filter(hasPowerFlag).map(({ name }) => name),
      powerOns: this.powerOns.filter(({ timeNs }) => timeNs <= endNs),
      fields: this.fields.filter(({ timeNs }) => timeNs <= endNs),
      readings: devices.flatMap((device) => otherReadings(device, [...this.standards])),
      video: { standard: board.video.standard, phaseNs: board.video.phaseNs },
      devices: board.devices,
    };
  }

  private onStart(startNs: number): void {
    this.startNs = startNs;
    this.message = undefined;
    if (!this.miscounted) return;
    this.miscounted = false;
    this.countedFromNs = startNs;
    this.counts.clear();
  }

  private onByte({ role, byte, device, register, startNs, clocked }: BenchEvent<'byte'>): void {
    const { bench } = this;
    const { lastUser } = bench;
    // The scenario's own transfers are no target, but a fault counts their bytes.
    const isFirmwares = lastUser !== undefined && bench.bridges.has(lastUser);
    if (role === 'stray' || (isFirmwares && ++this.bytes > MOST_BYTES)) return;
    if (role === 'address') {
      this.message = { device, direction: byte & 1 ? 'read' : 'write', bytes: [], startNs: this.startNs, endNs: 0 };
      if (isFirmwares) {
        this.messages.push(this.message);
        this.transfer.push(this.message);
        this.bridges.add(lastUser.hello);
      }
    }
    const { message } = this;
    if (!message) return;
    const { direction, bytes } = message;
    const count = (whose: string): number => {
      const key = `${whose} ${direction} ${bytes.length}`;
      this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
      return this.counts.get(key) as number;
    };
    const [anybodys, its] = [count(''), device === undefined ? 0 : count(device)];
    // A chip that has dropped out takes no part in the rest of its message.
    if (device !== message.device) {
      this.message = undefined;
      return;
    }
    const chip = device === undefined ? undefined : bench.device(device);
    const registers = direction === 'read' ? chip?.type.readRegisters : chip?.type.writeRegisters;
    const known = registers?.find(({ name }) => name === register);
    const mask = known && direction === 'write' && chip?.holds(known) ? known.fields.map(maskOf)[0] : undefined;
    bytes.push({
      index: bytes.length,
      startNs,
      aim: { ...(this.countedFromNs && { atNs: this.countedFromNs }), nth: its || anybodys },
      register: known?.name,
      collides: known !== undefined && direction === 'read' && canCollide(known),
      banged: clocked === true,
      storedBit: mask && Math.log2(mask & -mask),
    });
  }
}
