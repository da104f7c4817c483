import type { z } from 'zod';
import { integer, oneOf, strict, word } from '../../../../protocol/schema.ts';
import { portReadings } from '../register-port.ts';

export const readingsSchema = strict({
  collisionData: word(['partial', 'stale']).default('partial'),
  dvHold: word(['conversion', 'until-next']).default('conversion'),
  // The longest blanking, 50 lines, less the two slots.
  firstConversionLine: integer(0, 34).default(4),
  coringMax: oneOf([30, 45]).default(30),
  ...portReadings,
});
export type Readings = z.output<typeof readingsSchema>;
