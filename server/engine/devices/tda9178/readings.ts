import type { Choice } from '../chip.ts';
import { type PortReadings, portReadings } from '../register-port.ts';

export interface Readings extends PortReadings {
  collisionData: 'partial' | 'stale';
  dvHold: 'conversion' | 'until-next';
  firstConversionLine: number;
  coringMax: 30 | 45;
}

export const READINGS: Record<keyof Readings, Choice> = {
  collisionData: { default: 'partial', others: ['stale'], meaning: 'the data of a byte that meets its conversion' },
  dvHold: { default: 'conversion', others: ['until-next'], meaning: 'how long DV stays 0 after a collision' },
  // The longest blanking, 50 lines, less the two slots.
  firstConversionLine: {
    default: 4,
    min: 0,
    max: 34,
    whole: true,
    meaning: 'where in the blanking the conversions start',
  },
  coringMax: { default: 30, others: [45], meaning: 'the coring at CR = 63, in percent' },
  ...portReadings,
};
