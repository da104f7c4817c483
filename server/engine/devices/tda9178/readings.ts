import { z } from 'zod';
import { integer, strict } from '../../../../protocol/schema.ts';
import { portReadings } from '../register-port.ts';

export const readingsSchema = strict({
  collisionData: z.enum(['partial', 'stale']).default('partial'),
  dvHold: z.enum(['conversion', 'until-next']).default('conversion'),
  // The longest blanking, 50 lines, less the two slots.
  firstConversionLine: integer(0, 34).default(4),
  coringMax: z.literal([30, 45]).default(30),
  ...portReadings,
});
export type Readings = z.output<typeof readingsSchema>;
