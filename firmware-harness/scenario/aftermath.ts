// Keeps track of whether a scenario looked at what each disturbance did. One that it did not look at was not survived.
import type { Check } from './checks.ts';

/** It is `judged` once something that could show its harm has been checked, and has held. */
export type Fate = 'unfired' | 'unjudged' | 'judged';

interface Hit {
  readonly device: string | undefined;
  readonly timeNs: number;
  /** What the counts had reached, since lines and bytes from before it prove nothing. */
  readonly totals: ReadonlyMap<Check, number | undefined>;
}

/** A module and its parts count as one chip, and no device means any. */
function related(a: string | undefined, b: string | undefined): boolean {
  return a === undefined || b === undefined || a.split('.')[0] === b.split('.')[0];
}

export class Aftermath {
  private readonly fates: Map<string, Fate>;
  private readonly unseen = new Map<string, Hit>();
  private readonly checks: readonly Check[];

  constructor(ids: Iterable<string>, checks: readonly Check[]) {
    this.fates = new Map([...ids].map((id) => [id, 'unfired']));
    this.checks = checks;
  }

  get list(): Fate[] {
    return [...this.fates.values()];
  }

  hit(id: string, device: string | undefined, timeNs: number): void {
    this.fates.set(id, 'unjudged');
    this.unseen.set(id, { device, timeNs, totals: new Map(this.checks.map((check) => [check, check.tally?.total])) });
  }

  /** `checks` hold. State shows nothing until it is `calm`, and nor does a count that silence would meet. */
  held(checks: readonly Check[], timeNs: number, calm: boolean): void {
    this.settle((hit) =>
      checks.some((check) => {
        const { tally, device } = check;
        const shows = tally ? tally.min > 0 && tally.total !== hit.totals.get(check) : calm && timeNs > hit.timeNs;
        return shows && related(device, hit.device);
      }),
    );
  }

  /** The scenario's own transfer found this chip as it should be. */
  read(device: string): void {
    this.settle((hit) => related(device, hit.device));
  }

  /** A step has put that chip, or the firmware, back to its start: what comes after cannot show the harm. */
  wipe(device?: string): void {
    for (const [id, hit] of this.unseen) if (related(device, hit.device)) this.unseen.delete(id);
  }

  private settle(isShown: (hit: Hit) => boolean): void {
    for (const [id, hit] of this.unseen) {
      if (!isShown(hit)) continue;
      this.unseen.delete(id);
      this.fates.set(id, 'judged');
    }
  }
}
