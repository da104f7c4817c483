// Checks a user's ChipType, which may come from plain JavaScript, before any bench relies on it.
import { z } from 'zod';
import { FieldError, type Path, quote, SandbusError } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { expected, integer, named, parse, strict } from '../../../protocol/schema.ts';
import { hex } from '../../../protocol/units.ts';
import { ACCESSES, isReadable, isWritable, maskOf, type RegisterSpec, ROLES, registerMap } from '../bus/registers.ts';
import { BENCH_RULES } from '../findings/catalogue.ts';
import type { ChipType } from './chip.ts';
import { COMMON_KEYS } from './keys.ts';

const NAME = /^[A-Za-z][\w+-]{0,31}$/;
const NAME_RULE = 'a name: a letter, then up to 31 letters, digits, _, + or -';

export const nameSchema = z.string().regex(NAME, { error: ({ input }) => expected(NAME_RULE, input) });

export function byName<Value extends z.ZodType>(value: Value): ReturnType<typeof named<Value>> {
  return named(value).superRefine((record, context) => {
    const name = Object.keys(record).find((key) => !NAME.test(key));
    if (name !== undefined) context.addIssue({ code: 'custom', path: [name], message: expected(NAME_RULE, name) });
  });
}

const text = z.string().optional();
const value = z.union([z.string(), z.number(), z.boolean()]);
const hook = z.custom((input) => typeof input === 'function', { error: ({ input }) => expected('a function', input) });
const range = z.tuple([z.number(), z.number()]).refine(([low, high]) => low <= high, 'give the lower number first');
const address = integer(0, 0x7f);

const choiceSchema = strict({
  default: value,
  others: z.array(value).optional(),
  min: z.number().optional(),
  max: z.number().optional(),
  whole: z.boolean().optional(),
  meaning: text,
}).refine(
  ({ default: usual, others, min = Number.NaN, max = Number.NaN }) =>
    others ? Number.isNaN(min) && Number.isNaN(max) : typeof usual === 'number' && min <= usual && usual <= max,
  'give either `others`, or a `min` and a `max` that hold the default',
);

const pinSchema = strict({
  kind: z.enum(['logic', 'analog', 'quantity']),
  direction: z.enum(['in', 'out', 'both']).optional(),
  open: z.number().optional(),
  rated: range.optional(),
  thresholds: range.optional(),
  meaning: text,
}).refine(({ kind, direction = 'in' }) => kind !== 'quantity' || direction === 'in', 'a quantity can only be an input');

const access = z.enum(ACCESSES).optional();
const fieldSchema = strict({
  name: nameSchema,
  lsb: integer(0, 7),
  width: integer(1, 8).optional(),
  access,
  meaning: text,
  label: text,
  role: z.enum(ROLES).optional(),
});
const registerSchema = strict({
  name: nameSchema,
  subaddress: integer(0, 0xffff_ffff).optional(),
  reset: integer(0, 0xff).optional(),
  access,
  spare: z.enum(['zero', 'any']).optional(),
  fields: z.array(fieldSchema).optional(),
});

const typeSchema = strict({
  name: z.string().regex(/^[a-z\d][a-z\d_-]{0,31}$/, {
    error: ({ input }) => expected('up to 32 lower-case letters, digits, _ or -', input),
  }),
  title: text,
  summary: text,
  addresses: z
    .array(
      z.union([address, z.array(address).min(1)], {
        error: ({ input }) => expected('a 7-bit address, or a list of them', input),
      }),
    )
    .optional(),
  straps: z.array(z.string()).optional(),
  maxSpeedHz: integer(100, 5_000_000).optional(),
  speedAssumed: z.boolean().optional(),
  pins: byName(pinSchema).optional(),
  registers: z.array(registerSchema).optional(),
  readings: byName(choiceSchema).optional(),
  settings: byName(choiceSchema).optional(),
  storageBytes: integer(1, LIMITS.storageBytes).optional(),
  findings: byName(z.enum(['error', 'warning'])).optional(),
  parts: byName(z.looseObject({ type: z.string() })).optional(),
  wires: named(hook).optional(),
  create: hook,
});

/** Refuses a table in which a name, a subaddress or a bit is used twice. `pathOf` says where each is written. */
export function checkRegisters(
  specs: readonly RegisterSpec[],
  pathOf: (register: number, field?: string) => Path,
): void {
  const seen = new Map<string, string>();
  const claim = (what: string, register: string, path: Path): void => {
    if (seen.has(what)) throw new FieldError(path, `${what} is taken already, by ${seen.get(what)}`);
    seen.set(what, register);
  };
  for (const [index, { name, subaddress, fields }] of registerMap(specs).registers.entries()) {
    claim(`the register name ${name.toUpperCase()}`, name, pathOf(index));
    for (const [access, carried] of Object.entries({ writing: isWritable, reading: isReadable })) {
      if (subaddress !== undefined && fields.some(carried))
        claim(`for ${access}, subaddress ${hex(subaddress)}`, name, pathOf(index));
    }
    for (const field of fields) {
      const path = pathOf(index, field.name);
      if (maskOf(field) > 0xff) throw new FieldError(path, 'it goes past bit 7; a register is one byte');
      claim(`the field name ${field.name.toUpperCase()}`, name, path);
      for (let bit = field.lsb; bit < field.lsb + field.width; bit++) claim(`bit ${bit} of ${name}`, field.name, path);
    }
  }
}

function checkWhole({
  addresses = [],
  straps,
  pins = {},
  registers = [],
  settings = {},
  findings = {},
}: ChipType): void {
  const refuse = (path: Path, problem: string): never => {
    throw new FieldError(path, problem);
  };
  if (straps && addresses.length !== 2 ** straps.length) {
    refuse(['addresses'], `the straps choose among ${2 ** straps.length} addresses, not ${addresses.length}`);
  }
  const loose = straps?.find((pin) => pins[pin]?.kind !== 'logic' || pins[pin]?.direction === 'out');
  if (loose !== undefined) refuse(['straps'], `${quote(loose)} is not among the logic inputs in \`pins\``);
  for (const key of COMMON_KEYS) if (key in settings) refuse(['settings', key], 'every device has this key; rename it');
  for (const { name } of BENCH_RULES)
    if (name in findings) refuse(['findings', name], 'the bench has this rule; rename it');
  checkRegisters(registers, (index) => ['registers', index]);
}

export function checkDeclaration(chip: unknown): ChipType {
  try {
    parse(typeSchema, chip);
    checkWhole(chip as ChipType);
    return chip as ChipType;
  } catch (error) {
    if (!(error instanceof FieldError)) throw error;
    const name = (chip as Partial<ChipType> | undefined)?.name;
    throw new SandbusError(
      'invalid',
      `${name ? `the chip ${quote(name)}` : 'a chip'} is badly declared: ${error.message}`,
    );
  }
}
