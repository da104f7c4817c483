// Everything that can be asked of a bench. The HTTP routes, the OpenAPI document and WebSocket calls all come from here.
import { z } from 'zod';
import { byteStringSchema, pinsSchema } from './board.ts';
import { advanceSchema, BUS_ERRORS, messagesSchema, opsSchema, resultSchema, stampSchema } from './bus.ts';
import { faultSchema, faultStatusSchema } from './faults.ts';
import { fileInfoSchema, fileNameSchema, y4mSchema } from './files.ts';
import { findingSchema } from './findings.ts';
import { LIMITS } from './limits.ts';
import { lineQuerySchema, lineSchema, measurementsSchema, measureQuerySchema } from './picture.ts';
import { duration, integer, named, strict, word } from './schema.ts';
import { stateSchema } from './state.ts';
import { droppedSchema, traceFormatSchema } from './trace.ts';
import { videoChangeSchema } from './video.ts';

export interface Control {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  /** Under /v1/benches/:id. Its first parameter, if any, is a call's `target`; a second is a key of a GET's body. */
  path: string;
  summary: string;
  /** For a GET, its query. */
  body?: z.ZodType;
  answer: z.ZodType;
  status?: number;
}

const timeNs = z.number().describe("The bench's time afterwards");
const message = z.string().optional().describe('The cause of the error');

export const powerStateSchema = word(['on', 'off', 'cycle']);
export type PowerState = z.output<typeof powerStateSchema>;

export const CONTROLS = {
  state: { method: 'GET', path: '', summary: 'Look at a bench. Looking clears nothing', answer: stateSchema },
  bus: {
    method: 'POST',
    path: '/bus',
    summary: 'Run bus operations. One that fails ends the list',
    body: strict({ ops: opsSchema, timeNs: stampSchema.optional() }),
    answer: z.object({ results: z.array(resultSchema), timeNs, message }),
  },
  transfer: {
    method: 'POST',
    path: '/transfer',
    summary: 'Run a whole transfer, from START to STOP',
    body: strict({ messages: messagesSchema }),
    answer: z.object({ reads: z.array(z.array(z.number())), timeNs, error: z.enum(BUS_ERRORS).optional(), message }),
  },
  advance: {
    method: 'POST',
    path: '/advance',
    summary: 'Let time pass',
    body: strict({ ns: advanceSchema }),
    answer: z.object({ timeNs }),
  },
  power: {
    method: 'POST',
    path: '/devices/:name/power',
    summary: "Switch a chip's supply",
    body: strict({
      state: powerStateSchema,
      durationNs: duration().optional().describe('How long a cycle keeps the chip off'),
    }).refine(({ state, durationNs }) => state === 'cycle' || durationNs === undefined, {
      path: ['durationNs'],
      error: 'only a cycle takes a duration; use state "cycle" for a cut that ends by itself',
    }),
    answer: z.object({ timeNs }),
  },
  pins: {
    method: 'PATCH',
    path: '/devices/:name/pins',
    summary: "Set a chip's input pins",
    body: pinsSchema,
    answer: z.object({ timeNs }),
  },
  fields: {
    method: 'PATCH',
    path: '/devices/:name/fields',
    summary: "Set a chip's register fields, read-only ones too, with no traffic",
    body: named(integer(0, 0xff)),
    answer: z.object({ timeNs }),
  },
  contents: {
    method: 'GET',
    path: '/devices/:name/contents',
    summary: "Read an EEPROM's contents, with no traffic",
    answer: z.object({ contents: z.string().describe('Two hex digits for each byte') }),
  },
  setContents: {
    method: 'PATCH',
    path: '/devices/:name/contents',
    summary: "Change an EEPROM's contents, with no traffic",
    body: strict({ contents: byteStringSchema, offset: integer(0, LIMITS.storageBytes).default(0) }),
    answer: z.object({ timeNs }),
  },
  video: {
    method: 'PATCH',
    path: '/video',
    summary: 'Change the video signal, from the next field on',
    body: videoChangeSchema,
    answer: z.object({ timeNs, effectiveNs: z.number().describe('When the next field starts') }),
  },
  upload: {
    method: 'POST',
    path: '/files',
    summary: 'Give the bench a PNG image or a Y4M clip, for a source to name',
    // Over HTTP the body is the file itself.
    body: strict({ name: fileNameSchema, y4m: y4mSchema }),
    answer: fileInfoSchema,
    status: 201,
  },
  line: {
    method: 'GET',
    path: '/devices/:name/line/:n',
    summary: "One line of the present field, at a chip's input and output",
    body: lineQuerySchema,
    answer: lineSchema,
  },
  measurements: {
    method: 'GET',
    path: '/devices/:name/measurements',
    summary: "Measure the present field, at a chip's input and output",
    body: measureQuerySchema,
    answer: measurementsSchema,
  },
  injectFault: {
    method: 'POST',
    path: '/faults',
    summary: 'Inject a fault. One that could never fire is refused',
    body: faultSchema,
    answer: z.object({ id: z.string() }),
    status: 201,
  },
  faults: {
    method: 'GET',
    path: '/faults',
    summary: 'List the faults, with their hit counts',
    answer: z.object({ faults: z.array(faultStatusSchema) }),
  },
  liftFault: {
    method: 'DELETE',
    path: '/faults/:fault',
    summary: 'Lift a fault, and end what it is doing',
    answer: z.object({}),
    status: 204,
  },
  findings: {
    method: 'GET',
    path: '/findings',
    summary: "List the firmware's mistakes",
    answer: z.object({ findings: z.array(findingSchema) }),
  },
  trace: {
    method: 'GET',
    path: '/trace',
    summary: "The bench's record, as a file",
    body: strict({ format: traceFormatSchema.default('text') }),
    answer: z.object({
      format: traceFormatSchema,
      data: z.string().describe('Base64 for pcapng'),
      dropped: droppedSchema,
    }),
  },
} as const satisfies Record<string, Control>;

export type ControlName = keyof typeof CONTROLS;
export type BodyOf<Name extends ControlName> = (typeof CONTROLS)[Name] extends { body: infer Body extends z.ZodType }
  ? z.output<Body>
  : undefined;
export type AnswerOf<Name extends ControlName> = z.output<(typeof CONTROLS)[Name]['answer']>;
