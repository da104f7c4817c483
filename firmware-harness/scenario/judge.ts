// Watches a bench for a scenario: holds the invariants, and keeps the time that the firmware has to recover.
import { EVENT_KINDS } from '../../protocol/events.ts';
import type { CheckedFault } from '../../protocol/faults.ts';
import type { Bench } from '../../server/engine/bench.ts';
import { canCollide } from '../../server/engine/bus/registers.ts';
import { Aftermath } from './aftermath.ts';
import type { Check, Feeds } from './checks.ts';

export interface Invariant {
  readonly checks: readonly Check[];
  broken(check: Check): void;
}

function lengthOf(fault: CheckedFault): number {
  if (fault.kind === 'stretch-clock') return fault.stretchNs;
  return fault.kind === 'slow-start' ? fault.delayNs : (fault.durationNs ?? 0);
}

export class Judge {
  readonly invariants = new Set<Invariant>();
  readonly aftermath: Aftermath;
  /** When the firmware's time to recover from the last disturbance ends. */
  calmNs = 0;
  /** Called whenever something may have changed. It must not touch the bench, which may be in mid-byte. */
  onChange: (() => void) | undefined;
  private readonly bench: Bench;
  private readonly answers = new Map<Check, { state: string; holds: boolean }>();
  /** The counts as they were when the recovery began, since what the firmware says and does meanwhile breaks nothing. */
  private excused: Map<Check, number> | undefined;

  /** `disturbances` are by fault id. `checks` are all the scenario's, and must be listening to `feeds` already. */
  constructor(
    bench: Bench,
    feeds: Feeds,
    checks: readonly Check[],
    disturbances: ReadonlyMap<string, CheckedFault>,
    recoveryNs: number,
  ) {
    const { clock, events } = bench;
    const look = (): void => this.look();
    const disturbed = (id: string): void => {
      const fault = disturbances.get(id);
      if (!fault) return;
      this.calmNs = Math.max(this.calmNs, clock.nowNs + lengthOf(fault) + recoveryNs);
      this.excused ??= new Map(checks.map((check) => [check, check.tally?.seen ?? 0]));
      this.aftermath.hit(id, fault.device, clock.nowNs);
      clock.at(this.calmNs, look);
    };
    this.bench = bench;
    this.aftermath = new Aftermath(disturbances.keys(), checks);
    for (const { id, hits } of bench.faults.list()) if (hits > 0) disturbed(id);
    events.on(['fault'], ({ id }) => disturbed(id));
    // A conversion's result is stored at its end, with no event.
    events.on(['conversion'], ({ endNs }) => clock.at(endNs, () => clock.at(endNs, look)));
    events.on(EVENT_KINDS, look);
    feeds.onLine(look);
    for (const device of bench.devices) {
      // A converter's timers ring in every field, and its slots are watched already.
      const converts = device.type.readRegisters.some(canCollide);
      if (!converts && checks.some((check) => check.device === device.name)) device.afterTimer = look;
    }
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
        const holds = this.glance();
        // A count is still open while it is too low; only too many is wrong at once.
        const check = checks.find((each) =>
          each.tally ? each.tally.seen > (each.tally.max ?? each.tally.seen) : !holds(each),
        );
        if (check) broken(check);
        else this.aftermath.held(checks, this.bench.clock.nowNs, true);
      }
    }
    this.onChange?.();
  }

  /** The first of `checks` that does not hold. */
  unmet(checks: readonly Check[]): Check | undefined {
    const holds = this.glance();
    const unmet = checks.find((check) => !holds(check));
    if (!unmet) this.aftermath.held(checks, this.bench.clock.nowNs, this.calm);
    return unmet;
  }

  /** Each check would work out its chip's whole state. This does so once, and asks them only if that has changed. */
  private glance(): (check: Check) => boolean {
    const states = new Map<string, string>();
    return (check) => {
      const { device, ofState } = check;
      if (!ofState || device === undefined) return check.holds();
      const state = states.get(device) ?? JSON.stringify(this.bench.device(device).state());
      states.set(device, state);
      const known = this.answers.get(check);
      const holds = known?.state === state ? known.holds : check.holds();
      this.answers.set(check, { state, holds });
      return holds;
    };
  }
}
