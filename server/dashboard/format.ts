import { MS, SECOND, US } from '../../protocol/units.ts';

export function formatNumber(value: number): string {
  return String(Number(value.toPrecision(4)));
}

export function formatSpan(ns: number): string {
  if (ns >= SECOND) return `${formatNumber(ns / SECOND)} s`;
  return ns >= MS ? `${formatNumber(ns / MS)} ms` : `${formatNumber(ns / US)} µs`;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value));
}
