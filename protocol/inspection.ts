// What a watcher needs beside a bench's state: the chips' tables, and the record in pieces of a bounded size.
import { z } from 'zod';
import type { BenchEvent, EventKind } from './events.ts';
import { findingSchema } from './findings.ts';
import { duration, integer, strict } from './schema.ts';

const fieldSchema = z.object({
  name: z.string().describe("Its key in the state's `fields`"),
  label: z.string().optional().describe("The datasheet's name, where several registers share it"),
  lsb: z.number(),
  width: z.number(),
  access: z.string(),
  meaning: z.string().optional(),
});

const registerSchema = z.object({
  name: z.string(),
  subaddress: z.number().optional(),
  reset: z.number(),
  fields: z.array(fieldSchema),
});

const pinSchema = z.object({
  kind: z.enum(['logic', 'analog', 'quantity']),
  direction: z.enum(['in', 'out', 'both']),
  meaning: z.string().optional(),
});

const chipTablesSchema = z.object({
  title: z.string(),
  summary: z.string().optional(),
  hasPicture: z.boolean(),
  registers: z.array(registerSchema),
  pins: z.record(z.string(), pinSchema),
});
export type ChipTables = z.output<typeof chipTablesSchema>;

const recordingSchema = z.object({
  file: z.string(),
  endNs: z.number(),
  findings: z.array(findingSchema),
  notices: z.array(z.string()).describe('Each way in which the trace is not whole, or does not replay'),
  replayed: z.boolean().describe("Whether the chips' state at its end is known"),
});
export type RecordingInfo = z.output<typeof recordingSchema>;

export const descriptionSchema = z.object({
  devices: z.record(z.string(), chipTablesSchema),
  recording: recordingSchema.optional().describe('Only from `sandbus view`'),
});
export type Description = z.output<typeof descriptionSchema>;

const MOST_EXCERPT_ENTRIES = 5000;

export const excerptQuerySchema = strict({
  cursor: integer(0, Number.MAX_SAFE_INTEGER).default(0).describe('From an earlier answer: only what came after it'),
  aroundNs: duration().optional().describe('The entries nearest this time, in place of the newest'),
  limit: integer(1, MOST_EXCERPT_ENTRIES).default(1000).describe("For each list. The record's inputs count too"),
});
export type ExcerptQuery = z.output<typeof excerptQuerySchema>;

/** A `video` event comes without its settings, which can be large. */
export type Line<Kind extends EventKind = EventKind> = Kind extends EventKind
  ? Omit<BenchEvent<Kind>, 'video'> & { n: number; text: string }
  : never;

const lineSchema = z.looseObject({
  kind: z.string(),
  timeNs: z.number(),
  n: z.number().describe('Its place in the record'),
  text: z.string().describe('As in a text trace'),
});

const stretchSchema = z.object({
  events: z.array(lineSchema),
  skipped: z.boolean().describe('Entries between the cursor and these were left out, or have been dropped'),
  fromNs: z.number().describe('Nothing after the cursor is missing between this and `toNs`'),
  toNs: z.number(),
  keptFromNs: z.number().describe('What came before this has been dropped'),
});
export type Stretch = Omit<z.output<typeof stretchSchema>, 'events'> & { events: Line[] };

export const excerptSchema = z.object({
  run: z.string().describe("Changes when another bench takes this id; an earlier one's cursor then means nothing"),
  cursor: z.number(),
  timeNs: z.number(),
  traffic: stretchSchema,
  ticks: stretchSchema.describe('Fields and conversions'),
});
export type Excerpt = Omit<z.output<typeof excerptSchema>, 'traffic' | 'ticks'> & { traffic: Stretch; ticks: Stretch };
