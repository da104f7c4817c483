import { HOUR, MS, US } from '../../../protocol/units.ts';
import { clamp } from '../format.ts';

/** The part of time that the timeline shows. */
export interface View {
  fromNs: number;
  toNs: number;
}

/** Where the timeline and the log are. Without `middleNs` they follow the bench. */
export interface Place {
  spanNs: number;
  middleNs?: number;
  /** The chosen moment, and the log's row if it was chosen there. */
  chosen?: { timeNs: number; row?: number };
}

export const FOLLOWING: Place = { spanNs: 100 * MS };
/** A field's blanking and a transfer on each side of it. */
const CLOSE_SPAN_NS = 2.5 * MS;

export function middleOf({ fromNs, toNs }: View): number {
  return (fromNs + toNs) / 2;
}

export function viewOf({ spanNs, middleNs }: Place, nowNs: number): View {
  const fromNs = middleNs === undefined ? Math.max(0, nowNs - 0.98 * spanNs) : middleNs - spanNs / 2;
  return { fromNs, toNs: fromNs + spanNs };
}

export function movedBy(place: Place, nowNs: number, shiftNs: number): Place {
  const middleNs = middleOf(viewOf(place, nowNs));
  return { ...place, middleNs: clamp(middleNs + shiftNs, 0, Math.max(nowNs, middleNs)) };
}

/** Keeps `aboutNs` where it is. Without it, a timeline that follows goes on following. */
export function zoomed(place: Place, nowNs: number, factor: number, aboutNs?: number): Place {
  const spanNs = clamp(place.spanNs * factor, 20 * US, HOUR);
  if (aboutNs === undefined) return { ...place, spanNs };
  const middleNs = aboutNs + ((middleOf(viewOf(place, nowNs)) - aboutNs) * spanNs) / place.spanNs;
  return { ...place, spanNs, middleNs: Math.max(0, middleNs) };
}

export function closeUp(place: Place, timeNs: number, row?: number): Place {
  return { spanNs: Math.min(place.spanNs, CLOSE_SPAN_NS), middleNs: timeNs, chosen: { timeNs, row } };
}
