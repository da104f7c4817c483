// How faults get at the traffic.
import type { BusErrorKind } from '../../../protocol/bus.ts';
import type { BusSide, Direction, Sending, Target } from './target.ts';

/** A chip that is following the present transfer. */
export interface Party {
  readonly target: Target;
  readonly chip: BusSide;
  latched: Sending | undefined;
}

/** Clocks are numbered from 0, for bit 7, to this one. */
export const ACK_CLOCK = 8;

/**
 * A byte on its way, and what is to go wrong with it. A data byte is shown before its first clock.
 * An address is shown before its ACK, since bit-banging firmware has not told it any earlier.
 */
export class Passing {
  readonly direction: Direction;
  /** 0 for the address. */
  readonly index: number;
  readonly parties: readonly Party[];
  /** Bits to invert on the wire. */
  flip = 0;
  /** Chips that will not ACK it. */
  readonly refusers: Target[] = [];
  private actions: { clock: number; run: () => void; early: boolean }[] = [];

  constructor(direction: Direction, index: number, parties: readonly Party[]) {
    this.direction = direction;
    this.index = index;
    this.parties = parties;
  }

  /** Runs `run` just before that clock, or as soon after as can be. One past the ACK means after the byte. */
  before(clock: number, run: () => void): void {
    this.actions.push({ clock, run, early: false });
  }

  /** The same instant, but with the clock before: firmware that bit-bangs looks at SDA before it clocks. */
  ahead(clock: number, run: () => void): void {
    this.actions.push({ clock, run, early: true });
  }

  /** An action runs once, even if it aborts the operation and the byte is then taken up again. */
  reach(clock: number, earlyOnly = false): void {
    for (;;) {
      const due = this.actions.find((action) => action.clock <= clock && (action.early || !earlyOnly));
      if (!due) return;
      this.actions = this.actions.filter((action) => action !== due);
      due.run();
    }
  }
}

export interface Tap {
  meet(passing: Passing): void;
  /** The bits that `meet` would flip. Changes nothing. */
  foresee(passing: Passing): number;
}

/** Thrown through the bus to end the master's present operation. */
export class Abort {
  readonly error: BusErrorKind;
  readonly cause: string;

  constructor(error: BusErrorKind, cause: string) {
    this.error = error;
    this.cause = cause;
  }
}
