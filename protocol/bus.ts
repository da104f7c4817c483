import { z } from 'zod';
import { quote } from './errors.ts';
import { LIMITS } from './limits.ts';
import { duration, flag, integer, oneOf, strict, tagged } from './schema.ts';
import { hex } from './units.ts';

const byteSchema = integer(0, 255);
export const levelSchema = oneOf([0, 1]);
export type Level = z.output<typeof levelSchema>;

export const addressSchema = integer(0, 255)
  .superRefine((address, context) => {
    if (address < 0x80) return;
    const message = `addresses are 7-bit; ${hex(address)} looks like the 8-bit spelling of ${hex(address >> 1)}`;
    context.addIssue({ code: 'custom', message });
  })
  .describe('7-bit');

const messageSchema = strict({
  address: addressSchema,
  write: z.array(byteSchema).max(LIMITS.bytesPerRequest).optional(),
  read: integer(0, LIMITS.bytesPerRequest).optional().describe('How many bytes'),
}).refine(({ write, read }) => (write === undefined) !== (read === undefined), {
  error: 'give either write, a list of bytes, or read, a count',
});
export type Message = z.output<typeof messageSchema>;

export const messagesSchema = z.array(messageSchema).min(1).max(LIMITS.opsPerRequest);

// The clients' `advance('20')` shows no key, and so no unit.
export const advanceSchema = duration(0, LIMITS.advancePerRequestNs, { textNeedsUnit: true });
export const stampSchema = integer(0, LIMITS.benchLifeNs).describe("The sender's own clock");

const previousAck = flag().optional().describe("The master's answer to a read before this op that had no `ack`");

const opSchema = tagged('op', [
  strict({ op: z.literal('start'), previousAck }),
  strict({ op: z.literal('write'), byte: byteSchema, previousAck }),
  strict({ op: z.literal('read'), ack: flag().optional(), previousAck }),
  strict({ op: z.literal('stop'), previousAck }),
  strict({ op: z.literal('clock'), sda: levelSchema, previousAck }),
  strict({ op: z.literal('transfer'), messages: messagesSchema, previousAck }),
  strict({ op: z.literal('advance'), ns: advanceSchema, previousAck }),
]);
export type Op = z.input<typeof opSchema>;
export type CheckedOp = z.output<typeof opSchema>;

export const opsSchema = z.array(opSchema).max(LIMITS.opsPerRequest);

/** In the order of the .proto's `Error`, from 1. */
export const BUS_ERRORS = [
  'bus-busy',
  'address-nack',
  'data-nack',
  'timeout',
  'arbitration-lost',
  'master-reset',
] as const;
export type BusErrorKind = (typeof BUS_ERRORS)[number];

export const resultSchema = z.object({
  ack: z.boolean().optional(),
  byte: byteSchema.optional(),
  sda: levelSchema.optional(),
  reads: z.array(z.array(byteSchema)).optional(),
  error: z.enum(BUS_ERRORS).optional(),
});
export type Result = z.output<typeof resultSchema>;

/** In the order of the .proto's `Limitation`, from 1. */
export const LIMITATIONS = [
  'stop',
  'master-ack',
  'read-length',
  'address-nack',
  'data-nack',
  'stuck-line',
  'clock-stretch',
  'arbitration-loss',
  'master-reset',
] as const;
export type Limitation = (typeof LIMITATIONS)[number];

export const helloSchema = strict({
  name: z.string().max(200).default(''),
  limitations: z
    .array(z.enum(LIMITATIONS, { error: (issue) => `unknown limitation ${quote(issue.input)}` }))
    .max(100)
    .default([]),
  recoverBus: z.boolean().default(false),
  timeoutNs: duration(0, LIMITS.advancePerRequestNs).default(0),
});
/** What a bridge says about itself: what it cannot see or deliver, and how it treats a stuck bus. */
export type Hello = z.input<typeof helloSchema>;
export type CheckedHello = z.output<typeof helloSchema>;
