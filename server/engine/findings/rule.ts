// What a rule provides, and what it may use.
import type { BenchEvent, EventKind } from '../../../protocol/events.ts';
import type { Severity } from '../../../protocol/findings.ts';
import type { WireByte } from '../bus/herald.ts';
import type { Part, Target } from '../bus/target.ts';
import type { Ear } from '../time/events.ts';
import type { VideoClock } from '../video/video-clock.ts';
import type { Deadline } from './deadline.ts';
import type { Traffic } from './traffic.ts';

export interface Report {
  /** The mistake and its mend. */
  message: string;
  device?: string;
  /** Reports with the same rule, device and subject are repeats. */
  subject?: string | number;
  /** If not the rule's own. */
  severity?: Severity;
  /** If not the present one. */
  transfer?: string;
}

/** The byte is lent for the call alone. */
export type ByteListener = (byte: Readonly<WireByte>) => void;

/** A rule that has nothing to wait for can put a listener to sleep, which spares every byte the call. */
export interface Watch {
  readonly traffic: Traffic;
  readonly targets: readonly Target[];
  /** Every type that the bench knows, on its board or not. */
  readonly types: readonly Part[];
  readonly video: VideoClock;
  readonly speedHz: number;
  readonly deadlineNs: number;
  on<Kind extends EventKind>(kinds: readonly Kind[], listener: (event: BenchEvent<Kind>) => void, awake?: boolean): Ear;
  /** The first byte after each START, unless it is garbled. */
  onAddress(listener: ByteListener): void;
  /** Returns the way to take the report back. */
  report(report: Report): () => void;
  deadline(): Deadline;
}

/** A Watch on one chip. It shows only the bytes that were on the wire as the firmware meant them. */
export interface ChipWatch extends Watch {
  readonly target: Target;
  onByte(role: 'read' | 'write', listener: ByteListener): Ear;
  onReadPastEnd(listener: ByteListener): void;
  onPowerOff(listener: () => void): void;
  /**
   * The write registers as the firmware has set them since power-on, whatever a fault has done to the chip's own.
   * Undefined while the firmware cannot know one of `registers`: after a garbled write, or a cut that it has not read of.
   */
  intended(...registers: string[]): Record<string, number> | undefined;
  /** Calls `listener` at a garbled byte that may have been a write to this chip. */
  onGarbledWrite(listener: () => void): void;
}

export interface Rule {
  readonly name: string;
  readonly severity: Severity;
  /** For a rule about something not done. */
  readonly deadlineNs?: number;
  /** The wall clock also counts a busy machine's pauses, so a rule may allow more there. */
  readonly realtimeDeadlineNs?: number;
}

export interface BusRule extends Rule {
  /**
   * It judges how STARTs, ACKs and STOPs follow each other, and remembers nothing past a STOP. So it sleeps through a
   * whole transfer on an idle bus, where those are the bench's own doing.
   */
  readonly framing?: true;
  watch(watch: Watch): void;
}

/** A chip's type lists the rules that hold for it. One with no `watch` is reported by the chip itself. */
export interface ChipRule extends Rule {
  watch?(watch: ChipWatch): void;
}
