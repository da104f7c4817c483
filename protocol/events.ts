import type { PinValue } from './board.ts';
import type { BusErrorKind, Level } from './bus.ts';
import type { FaultName } from './faults.ts';
import type { VideoSettings } from './video.ts';

/** What a chip has to say about a byte, besides its value. */
export const BYTE_NOTES = ['subaddress', 'past-end', 'collision', 'no-result'] as const;
export type ByteNote = (typeof BYTE_NOTES)[number];

interface Details {
  start: { repeated: boolean };
  byte: {
    startNs: number;
    /** `stray` is a byte with no START before it. */
    role: 'address' | 'write' | 'read' | 'stray';
    /** As it was on the wire. */
    byte: number;
    /** null when the bridge could not see the master's answer. */
    ack: boolean | null;
    /** The chip that took part; the first, if several did. */
    device?: string;
    register?: string;
    note?: ByteNote;
    /** Its nine clocks were reported one by one. */
    clocked?: true;
  };
  /** The master's answer to the last byte, reported late. */
  ack: { ack: boolean };
  clock: { sda: Level };
  stop: Record<never, never>;
  /** An operation that failed. */
  error: { error: BusErrorKind; message: string; otherMaster?: true };
  /** The bench is about to clock a stuck bus free, for a bridge that asked it to. */
  recovery: Record<never, never>;
  /** A master that has used the bus has disconnected. */
  vanish: Record<never, never>;
  /** A fault pulls a line low, or lets it go. */
  line: { line: 'sda' | 'scl'; low: boolean };
  /** A fault's hit. */
  fault: { id: string; fault: FaultName; device?: string };
  power: { device: string; powered: boolean };
  pin: { device: string; pin: string; value: PinValue };
  /** New settings, at the field where they take effect. */
  video: { video: VideoSettings };
  /** The start of a field, and so of its vertical blanking. */
  field: { index: number; blankingEndNs: number; sandcastle: boolean };
  /** The start of a conversion slot. */
  conversion: { device: string; register: string; endNs: number };
}

export type EventKind = keyof Details;

/** Bus events carry the time at which they ended. */
export type BenchEvent<Kind extends EventKind = EventKind> = Extract<AnyEvent, { kind: Kind }>;

type AnyEvent = { [Kind in EventKind]: { kind: Kind; timeNs: number } & Details[Kind] }[EventKind];

export const EVENT_KINDS = [
  'start',
  'byte',
  'ack',
  'clock',
  'stop',
  'error',
  'recovery',
  'vanish',
  'line',
  'fault',
  'power',
  'pin',
  'video',
  'field',
  'conversion',
] as const satisfies readonly EventKind[];
