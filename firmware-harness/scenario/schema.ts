// A scenario file. It is a stored format: whatever a release accepted, every later one must.
import { z } from 'zod';
import { pinValueSchema } from '../../protocol/board.ts';
import { addressSchema, BUS_ERRORS } from '../../protocol/bus.ts';
import { powerStateSchema } from '../../protocol/controls.ts';
import { faultSchema } from '../../protocol/faults.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { pictureQuerySchema } from '../../protocol/picture.ts';
import {
  between,
  duration,
  durationWithUnit,
  expected,
  flag,
  integer,
  isObject,
  named,
  strict,
  word,
} from '../../protocol/schema.ts';
import { HOUR, SECOND } from '../../protocol/units.ts';
import { videoChangeSchema } from '../../protocol/video.ts';
import { LAST_BUS, NACK_ERRNOS } from '../launch/linux.ts';

const timeSchema = durationWithUnit(0, 24 * HOUR);

/** The short form of each schema that has one, for the editors' JSON Schema. */
export const SHORT_FORMS = new Map<z.core.$ZodType, z.ZodType>();

function withShortForm<Schema extends z.ZodType>(schema: Schema, short: z.ZodType): Schema {
  SHORT_FORMS.set(schema, short);
  return schema;
}

/** One of two forms, told apart by the value's type so that a mistake inside the full one is named precisely. */
function shorthand<Full extends z.ZodType, Short extends z.ZodType>(
  full: Full,
  short: Short,
  expand: (input: z.input<Short>) => unknown,
): z.ZodType<z.output<Full>> {
  return withShortForm(
    z.preprocess((input) => (isObject(input) ? input : expand(input as z.input<Short>)), full),
    short,
  );
}

function oneOrMany<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return withShortForm(
    z.preprocess((input) => (Array.isArray(input) ? input : [input]), z.array(item).min(1)),
    item,
  );
}

const scalarSchema = z.union([z.number(), z.string(), z.boolean()], {
  error: (issue) => expected('a number, a word, or { min, max }', issue.input),
});
export type Scalar = z.output<typeof scalarSchema>;

const boundSchema = z.union([z.number(), z.string()], { error: (issue) => expected('a number', issue.input) });

export const wantedSchema = shorthand(
  strict({ is: scalarSchema, not: scalarSchema, min: boundSchema, max: boundSchema })
    .partial()
    .refine((wanted) => Object.keys(wanted).length > 0, { error: 'give a value, or min, max or not' }),
  scalarSchema,
  (is) => ({ is }),
);
export type Wanted = z.output<typeof wantedSchema>;

const countSchema = shorthand(
  strict({ min: integer(0, 1e9).default(0), max: integer(0, 1e9).optional() }).refine(
    ({ min, max }) => (max === undefined ? min > 0 : min <= max),
    { error: 'every count or none would fit; give a min above 0, or a max that is not below it' },
  ),
  integer(0, 1e9),
  (count) => ({ min: count, max: count }),
).default({ min: 1 });
export type Count = z.output<typeof countSchema>;

export const consoleSchema = oneOrMany(
  shorthand(
    strict({
      contains: z.string().min(1).optional(),
      matches: z.string().min(1).optional(),
      count: countSchema,
    }).refine(({ contains, matches }) => (contains === undefined) !== (matches === undefined), {
      error: 'give either contains, a text, or matches, a regular expression',
    }),
    z.string(),
    (contains) => ({ contains }),
  ),
);

export const trafficSchema = oneOrMany(
  strict({
    device: z.string().optional(),
    direction: word(['read', 'write']).optional(),
    register: z.string().optional(),
    address: addressSchema.optional().describe('Matches address bytes in place of data'),
    value: wantedSchema.optional(),
    ack: flag().optional(),
    count: countSchema,
  }),
);

// Its other keys name things on the bench, which only the bench can check.
const expectationsSchema = named(z.unknown()).describe('DEVICE.FIELD, DEVICE.PIN, console, traffic and more');
export type Expectations = z.output<typeof expectationsSchema>;

const commandSchema = z.union([z.string().min(1), z.array(z.union([z.string(), z.number()])).min(1)], {
  error: (issue) => expected('a command, as one text or as a list of its words', issue.input),
});
export type CommandText = z.output<typeof commandSchema>;

export const BRIDGES = ['native', 'linux', 'qemu', 'renode', 'avr'] as const;
export type Bridge = (typeof BRIDGES)[number];

export const firmwareSchema = strict({
  native: commandSchema.describe('A program linked with the C client'),
  linux: commandSchema.describe('An unmodified program that uses /dev/i2c-N'),
  qemu: commandSchema.describe('A whole QEMU command'),
  renode: commandSchema.describe('A whole Renode command'),
  avr: commandSchema.describe('An ATmega328P image, as Intel HEX or .bin'),
  env: named(z.union([z.string(), z.number()])),
  bus: z.union([integer(0, LAST_BUS), z.string()]).describe("linux: N of /dev/i2c-N. qemu: the bus's path"),
  nackErrno: word(NACK_ERRNOS).describe('linux: the errno of a NACK'),
  controller: z.string().describe("renode: the I2C controller's name"),
  policy: z.string().describe('renode: the read policy'),
  clockHz: between(1e5, 1e8, 'Hz').describe("avr: the CPU's clock"),
})
  .partial()
  .refine((firmware) => BRIDGES.filter((bridge) => firmware[bridge] !== undefined).length === 1, {
    error: `give exactly one of ${BRIDGES.join(', ')}`,
  });
export type FirmwareSettings = z.output<typeof firmwareSchema>;

/** By the key that names the step. */
export const STEP_SCHEMAS = {
  wait: strict({ wait: timeSchema }),
  pins: strict({ pins: named(pinValueSchema).describe('DEVICE.PIN: value') }),
  fields: strict({ fields: named(integer(0, 0xff)).describe('DEVICE.FIELD: value, set with no traffic') }),
  video: strict({ video: videoChangeSchema }),
  power: strict({ power: strict({ device: z.string(), state: powerStateSchema, durationNs: duration().optional() }) }),
  fault: strict({
    fault: faultSchema,
    as: z.string().optional().describe('A name to lift it by; its kind by default'),
  }),
  lift: strict({ lift: z.string() }),
  transfer: strict({
    transfer: z.string().describe("In i2ctransfer's syntax"),
    reads: z.array(wantedSchema).optional().describe('The bytes that it must read'),
    error: word(BUS_ERRORS).optional().describe('How it must fail'),
  }),
  picture: strict({
    picture: strict({
      device: z.string(),
      file: z.string().regex(/\.png$/i, 'it would be a PNG; end its name with .png'),
      ...pictureQuerySchema.shape,
    }),
  }),
  restart: strict({ restart: word(['firmware']) }),
  expect: strict({ expect: expectationsSchema, within: timeSchema.optional(), for: timeSchema.optional() }),
  always: strict({ always: expectationsSchema }),
} as const;
export type StepName = keyof typeof STEP_SCHEMAS;
export type StepOf<Name extends StepName> = z.output<(typeof STEP_SCHEMAS)[Name]>;

export const scenarioSchema = strict({
  $schema: z.string().optional(),
  name: z.string().min(1).optional(),
  board: z.unknown().optional().describe("A board file's path, or the board itself"),
  seed: integer(0, 0xffff_ffff).optional().describe("In place of the board's"),
  firmware: firmwareSchema.optional(),
  steps: z.array(z.unknown()).min(1),
  always: expectationsSchema.optional(),
  allow: strict({
    findings: z.array(z.string()).default([]),
    crash: flag().default(false),
    unfiredFaults: flag().default(false),
  }).prefault({}),
  strict: flag().default(false).describe('Warnings fail it too'),
  disturb: z
    .array(faultSchema)
    .max(LIMITS.faults)
    .default([])
    .describe('Faults that the firmware gets time to recover from'),
  recovery: timeSchema.default(SECOND),
  timeout: timeSchema.default(60 * SECOND).describe('On the wall clock'),
});
