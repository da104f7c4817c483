import { z } from 'zod';
import { clockSchema, pinValueSchema } from './board.ts';
import { levelSchema } from './bus.ts';
import { sourceSchema, standardSchema } from './video.ts';

const deviceStateSchema = z.object({
  type: z.string(),
  powered: z.boolean(),
  address: z.number().optional().describe('7-bit; the first, if it has several'),
  addresses: z.array(z.number()).describe('All that it answers at; none for a chip that is not on the bus'),
  fields: z.record(z.string(), z.number()).describe("Register fields, by the datasheet's names"),
  pins: z.record(z.string(), pinValueSchema),
  effective: z
    .record(z.string(), z.union([z.number(), z.string(), z.boolean()]))
    .describe('The settings in effect, in physical units'),
});
export type DeviceState = z.output<typeof deviceStateSchema>;

const sandcastleSchema = z.enum(['none', 'blanking', 'burst-key']);
export type SandcastleLevel = z.output<typeof sandcastleSchema>;

export const stateSchema = z.object({
  id: z.string(),
  timeNs: z.number(),
  clock: clockSchema,
  bus: z.object({ speedHz: z.number(), sda: levelSchema, scl: levelSchema }),
  video: z.object({
    standard: standardSchema,
    source: sourceSchema,
    levelV: z.number(),
    snrDb: z.number(),
    sandcastle: z.boolean(),
    stillPicture: z.boolean(),
    phaseNs: z.number(),
    field: z.number(),
    line: z.number().describe("From the start of the field's blanking"),
    sandcastleLevel: sandcastleSchema,
  }),
  devices: z.record(z.string(), deviceStateSchema),
});
export type BenchState = z.output<typeof stateSchema>;
