// The page holds one unbroken stretch of the traffic, and one of the ticks.
import type { Stretch } from '../../../protocol/inspection.ts';
import type { View } from './view.ts';

const MOST_EVENTS = 6000;

export function extend(old: Stretch, fresh: Stretch): Stretch {
  if (fresh.skipped) return fresh;
  if (fresh.events.length === 0) return { ...fresh, events: old.events, fromNs: old.fromNs };
  const events = [...old.events, ...fresh.events].slice(-MOST_EVENTS);
  const trimmed = events[0] !== (old.events[0] ?? fresh.events[0]);
  return { ...fresh, events, fromNs: trimmed ? (events[0]?.timeNs ?? 0) : old.fromNs };
}

export function covers({ fromNs, toNs }: Stretch, timeNs: number): boolean {
  return fromNs <= timeNs && timeNs <= toNs;
}

/** Whether the server may have more for this view. */
export function lacks({ fromNs, toNs, keptFromNs }: Stretch, view: View): boolean {
  return (view.fromNs < fromNs && keptFromNs < fromNs) || view.toNs > toNs;
}
