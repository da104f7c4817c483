// Lists every case, and orders them so that any first part of the list is a fair sample of the whole.
import { faultKind } from '../../server/engine/faults/catalogue.ts';
import type { Case, Reason } from './cases.ts';
import type { Kind } from './kinds.ts';
import type { Survey } from './survey.ts';

export interface PlannedCase extends Case {
  readonly kind: Kind;
  /** The lower, the simpler: by kind, and then by time. */
  readonly rank: number;
}

export interface Share {
  /** For all shards together. */
  readonly cases?: number;
  /** Whether the case with this number is for this shard. */
  readonly isMine?: (index: number) => boolean;
}

export interface Plan {
  readonly chosen: readonly PlannedCase[];
  readonly leftOut: readonly { readonly kind: Kind; readonly reason: Reason }[];
}

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Starts at the share `from` of the list, and keeps halving the gaps between what it has taken. */
function spread<Item>(items: readonly Item[], from = 0): Item[] {
  const bits = Math.ceil(Math.log2(items.length));
  const order = new Set<number>();
  for (let count = 0; count < 2 ** bits; count++) {
    let share = from;
    for (let bit = 0; bit < bits; bit++) share += ((count >> bit) & 1) / 2 ** (bit + 1);
    order.add(Math.floor((share % 1) * items.length));
  }
  // Rounding may have skipped one.
  return [...new Set([...order, ...items.keys()])].map((index) => items[index] as Item);
}

/** One from each list in turn. */
function interleave<Item>(lists: readonly (readonly Item[])[]): Item[] {
  return lists
    .flatMap((list) => list.map((item, turn) => ({ item, turn })))
    .sort((a, b) => a.turn - b.turn)
    .map(({ item }) => item);
}

/** A load that happens once weighs as much as a poll that happens a thousand times. */
function spreadOverShapes(cases: readonly PlannedCase[]): PlannedCase[] {
  const shapes = new Map<string, PlannedCase[]>();
  for (const each of cases) shapes.get(each.shape)?.push(each) ?? shapes.set(each.shape, [each]);
  return interleave(spread([...shapes.values()]).map((same, index) => spread(same, (index * GOLDEN) % 1)));
}

function isBeyond({ bridges }: Survey, { fault }: Case): boolean {
  const beyond = fault && faultKind(fault.kind).beyond;
  return beyond !== undefined && bridges.some(({ limitations }) => limitations.includes(beyond));
}

export function makePlan(survey: Survey, kinds: readonly Kind[], { cases: most, isMine }: Share): Plan {
  const leftOut: Plan['leftOut'][number][] = [];
  const keep = (
    cases: PlannedCase[],
    reasonOf: (each: PlannedCase, index: number) => Reason | undefined,
  ): PlannedCase[] =>
    cases.filter((each, index) => {
      const reason = reasonOf(each, index);
      if (reason) leftOut.push({ kind: each.kind, reason });
      return !reason;
    });
  let rank = 0;
  const byKind = kinds.map((kind) => {
    const cases = kind.cases(survey).sort((a, b) => a.timeNs - b.timeNs);
    const ranked = cases.map((each) => ({ ...each, kind, rank: rank++ }));
    return spreadOverShapes(keep(ranked, (each) => (isBeyond(survey, each) ? 'undeliverable' : each.leftOut)));
  });
  const afforded = keep(interleave(byKind), (_, index) => (index < (most ?? rank) ? undefined : 'budget'));
  // Dealt out kind by kind, or the turns of the kinds could fall into step with those of the shards.
  const dealt = kinds.flatMap((kind) => afforded.filter((each) => each.kind === kind));
  const mine = new Set(dealt.filter((_, index) => isMine?.(index) ?? true));
  return { chosen: keep(afforded, (each) => (mine.has(each) ? undefined : 'shard')), leftOut };
}
