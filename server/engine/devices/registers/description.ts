// A register chip as a board describes it.
import { z } from 'zod';
import { addressSchema } from '../../../../protocol/bus.ts';
import { FieldError } from '../../../../protocol/errors.ts';
import { expected, flag, integer, oneOf, strict, word } from '../../../../protocol/schema.ts';
import { ACCESSES, type RegisterSpec } from '../../bus/registers.ts';
import { byName, checkRegisters, nameSchema } from '../declaration.ts';

const notBits = ({ input }: { input?: unknown }): string =>
  expected('a bit from 7 to 0, or a range such as "5:3"', input);

const bitsSchema = z.union([z.number(), z.string()], { error: notBits }).transform((input, context) => {
  const [, first, second = first] = /^([0-7])(?:\s*(?::|-|\.\.)\s*([0-7]))?$/.exec(String(input).trim()) ?? [];
  const ends = [Number(first), Number(second)];
  if (first === undefined) context.addIssue({ code: 'custom', message: notBits({ input }) });
  return { lsb: Math.min(...ends), width: Math.max(...ends) - Math.min(...ends) + 1 };
});

const longField = strict({
  bits: bitsSchema,
  access: word(ACCESSES).optional(),
  role: word(['power-flag', 'dac']).optional(),
  meaning: z.string().optional(),
});

// Not a union, whose refusal could not say what is wrong inside. Its JSON Schema is one, though.
const fieldSchema = z
  .preprocess((input) => (typeof input === 'object' && input !== null ? input : { bits: input }), longField)
  .meta({ type: ['object', 'integer', 'string'] });

const registerSchema = strict({
  subaddress: integer(0, 0xffff),
  reset: integer(0, 0xff).default(0),
  access: word(ACCESSES).default('read-write'),
  spare: word(['any', 'zero']).default('any').describe('Whether bits in no field must be written as 0'),
  fields: byName(fieldSchema).optional(),
});

export const DESCRIPTION = {
  address: addressSchema,
  title: nameSchema.optional().describe('its part number, for messages'),
  maxSpeedHz: integer(100, 5_000_000, 'Hz').optional().describe('400 kHz is assumed'),
  subaddressBytes: oneOf([0, 1, 2])
    .default(1)
    .describe('high byte first; with 0, every message starts at subaddress 0'),
  autoIncrement: flag().default(true).describe('the subaddress goes up after each byte'),
  unlisted: word(['ignore', 'nack', 'store']).optional().describe('what a subaddress with no register does'),
  registers: byName(registerSchema).default({}).describe('by name, each with its subaddress, reset, access and fields'),
};
export type Description = z.output<z.ZodObject<typeof DESCRIPTION>>;

export function registersOf({ registers, subaddressBytes }: Description): RegisterSpec[] {
  const specs = Object.entries(registers).map(([name, { fields, ...register }]) => {
    if (subaddressBytes === 1 && register.subaddress > 0xff) {
      throw new FieldError(['registers', name, 'subaddress'], 'it does not fit in one byte; set subaddressBytes to 2');
    }
    const listed = Object.entries(fields ?? {}).map(([field, { bits, ...rest }]) => ({
      name: field,
      ...bits,
      ...rest,
    }));
    return { name, ...register, fields: listed.length > 0 ? listed : undefined };
  });
  checkRegisters(specs, (index, field) => ['registers', specs[index]?.name ?? '', ...(field ? ['fields', field] : [])]);
  return specs;
}
