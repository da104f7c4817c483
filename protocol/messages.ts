// The .proto's Request and Response, as plain data. In-process callers use these without the codec.
import { z } from 'zod';
import { helloSchema, opsSchema, type Result, stampSchema } from './bus.ts';
import { type BenchEvent, EVENT_KINDS } from './events.ts';
import { strict } from './schema.ts';

export const SUBPROTOCOL = 'sandbus.v1';

export const requestSchema = strict({
  timeNs: stampSchema.optional(),
  ops: opsSchema.optional(),
  hello: helloSchema.optional(),
  subscribe: z.array(z.enum(EVENT_KINDS)).max(100).optional(),
  call: strict({ method: z.string(), target: z.string(), json: z.string() }).optional(),
  wantAddresses: z.boolean().optional(),
  wantPromise: z.boolean().optional(),
}).refine(({ call, ...rest }) => !call || Object.values(rest).every((part) => part === undefined), {
  path: ['call'],
  error: 'a call stands alone; send the rest in a request of its own',
});
export type Request = z.input<typeof requestSchema>;
export type CheckedRequest = z.output<typeof requestSchema>;

export interface Response {
  timeNs: number;
  results: Result[];
  sdaLow: boolean;
  sclLow: boolean;
  /** The request was refused, and none of it ran. */
  refusal?: Refusal;
  message?: string;
  welcome?: { realtime: boolean; speedHz: number };
  json?: string;
  events?: BenchEvent[];
  addresses?: number[];
  promised?: number[];
}

/** In the order of the .proto's `Refusal`, from 1. */
export const REFUSALS = ['invalid', 'not-found', 'conflict'] as const;
export type Refusal = (typeof REFUSALS)[number];
