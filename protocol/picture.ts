// Looking at the picture on each side of a chip.
import { z } from 'zod';
import { integer, strict, word } from './schema.ts';
import { SAMPLES_PER_LINE } from './video.ts';

/** Which lines there are depends on the standard, so the bench has the last word. */
const lineNumber = integer(0, 9999);
const sampleNumber = integer(0, SAMPLES_PER_LINE - 1);
const output = z.string().optional().describe("Another of the chip's picture outputs, by pin, such as SOUT");

export const lineQuerySchema = strict({ n: lineNumber.describe('An active line, from 0'), output });

const samples = z.array(z.number());
const samplesSchema = z.object({ y: samples, u: samples, v: samples });
export const lineSchema = z.object({ in: samplesSchema, out: samplesSchema });
export type LineSamples = z.output<typeof lineSchema>;

export const measureQuerySchema = strict({
  output,
  left: sampleNumber.optional().describe('The first sample to measure'),
  right: sampleNumber.optional().describe('The last'),
  top: lineNumber.optional().describe('The first line to measure'),
  bottom: lineNumber.optional().describe('The last'),
});
export type MeasureOptions = z.input<typeof measureQuerySchema>;

const statisticsSchema = z.object({
  meanY: z.number(),
  minY: z.number(),
  maxY: z.number(),
  deviationY: z.number().describe('The RMS about the mean'),
  meanU: z.number(),
  meanV: z.number(),
  chroma: z.number().describe('The length of the mean (U, V)'),
  hueDegrees: z.number().describe('Its angle, as on a vectorscope; 0 for grey'),
  histogram: z.array(z.number()).describe('The shares of five equal bands of Y'),
  fineHistogram: z.array(z.number()).describe('The same in 50 bands'),
});
export type Statistics = z.output<typeof statisticsSchema>;

export const measurementsSchema = z.object({
  field: z.number(),
  lines: z.number().describe('The active lines of a field'),
  in: statisticsSchema,
  out: statisticsSchema,
  transfer: z.array(z.number()).describe('Y out for a grey input of 0%, 1% and so on to 100%'),
  adaptation: z
    .record(z.string(), z.union([z.number(), z.array(z.number())]))
    .describe('What the chip has measured in its own window, and made of it'),
  outputs: z.array(z.string()).describe('What `output` can be'),
});
export type Measurements = z.output<typeof measurementsSchema>;

export const pictureQuerySchema = strict({
  view: word(['in', 'out', 'both']).default('out').describe('`both` is the input and the output side by side'),
  output,
});
export type PictureOptions = z.input<typeof pictureQuerySchema>;
