// Watches a bench for a scenario: holds the invariants, and keeps the time that the firmware has to recover.
import { EVENT_KINDS } from '../../protocol/events.ts';
import type { CheckedFault } from '../../protocol/faults.ts';
import type { Bench } from '../../server/engine/bench.ts';
import type { Check, Feeds } from './checks.ts';

export interface Invariant {
  readonly checks: readonly Check[];
  broken(check: Check): void;
}

/** A count is still open while it is too low; only too many is wrong at once. */
export function violates(check: Check): boolean {
  const { tally } = check;
  return tally ? tally.seen > (tally.max ?? tally.seen) : !check.holds();
}

function lengthOf(fault: CheckedFault): number {
  if (fault.kind === 'stretch-clock') return fault.stretchNs;
  return fault.kind === 'slow-start' ? fault.delayNs : (fault.durationNs ?? 0);
}

export class Judge {
  readonly invariants = new Set<Invariant>();
  /** When the firmware's time to recover from the last disturbance ends. */
  calmNs = 0;
  /** Called whenever something may have changed. It must not touch the bench, which may be in mid-byte. */
  onChange: (() => void) | undefined;
  private readonly bench: Bench;
  /** The counts as they were when the recovery began, since what the firmware says and does meanwhile breaks nothing. */
  private excused: Map<Check, number> | undefined;

  /** `disturbances` are by fault id. `feeds` must already have the checks listening. */
  constructor(bench: Bench, feeds: Feeds, disturbances: ReadonlyMap<string, CheckedFault>, recoveryNs: number) {
    const { clock, events } = bench;
    const look = (): void => this.look();
    const disturbed = (id: string): void => {
      const fault = disturbances.get(id);
      if (!fault) return;
      this.calmNs = Math.max(this.calmNs, clock.nowNs + lengthOf(fault) + recoveryNs);
      this.excused ??= new Map(this.tallied().map((check) => [check, check.tally?.seen ?? 0]));
      clock.at(this.calmNs, look);
    };
    this.bench = bench;
    for (const { id, hits } of bench.faults.list()) if (hits > 0) disturbed(id);
    events.on(['fault'], ({ id }) => disturbed(id));
    // A conversion's result is stored at its end, with no event.
    events.on(['conversion'], ({ endNs }) => clock.at(endNs, () => clock.at(endNs, look)));
    events.on(EVENT_KINDS, look);
    feeds.onLine(look);
  }

  get calm(): boolean {
    return this.bench.clock.nowNs >= this.calmNs;
  }

  look(): void {
    if (this.calm) {
      for (const [{ tally }, seen] of this.excused ?? []) {
        if (tally?.max !== undefined && tally.seen > tally.max) tally.seen = Math.max(seen, tally.max);
      }
      this.excused = undefined;
      for (const { checks, broken } of this.invariants) {
        const check = checks.find(violates);
        if (check) broken(check);
      }
    }
    this.onChange?.();
  }

  private tallied(): Check[] {
    return [...this.invariants].flatMap(({ checks }) => checks.filter(({ tally }) => tally));
  }
}
