// The measuring window: Tables 3, 7 and 8.
import { US } from '../../../../protocol/units.ts';
import { BURST_KEY_START_NS, LINE_BLANKING_NS } from '../../video/field.ts';
import { lineNs, type Timing } from '../../video/standards.ts';

export type WindowCodes = Record<'LWS' | 'LWP' | 'FWS' | 'FWP', number>;

export const DEFAULT_CODES: WindowCodes = { LWS: 2, LWP: 14, FWS: 9, FWP: 4 };

/** Microseconds count from the burst key's leading edge, and lines from the start of the blanking. */
export interface Window {
  lineStartUs: number;
  lineStopUs: number;
  fieldStartLine: number;
  fieldStopLine: number;
}

function toUs(ns: number): number {
  return Math.round(ns) / US;
}

/** Where the codes ask the window to stop, which may be past the field's end. The stop counts from the start. */
export function askedStopLine({ FWS, FWP }: WindowCodes): number {
  return 10 + 6 * FWS + 121 + 10 * FWP;
}

export function codedWindow(codes: WindowCodes, timing: Timing): Window {
  const stepNs = lineNs(timing) / 64;
  return {
    lineStartUs: toUs((4.5 + codes.LWS) * stepNs),
    lineStopUs: toUs((26.5 + 2 * codes.LWP) * stepNs),
    fieldStartLine: 10 + 6 * codes.FWS,
    fieldStopLine: Math.min(askedStopLine(codes), timing.linesPerField),
  };
}

/** All that the sandcastle does not blank. */
export function sandcastleWindow(timing: Timing): Window {
  return {
    lineStartUs: toUs((LINE_BLANKING_NS - BURST_KEY_START_NS) / timing.lineRate),
    lineStopUs: toUs(lineNs(timing) - BURST_KEY_START_NS / timing.lineRate),
    fieldStartLine: timing.blankingLines,
    fieldStopLine: timing.linesPerField,
  };
}
