import { z } from 'zod';
import { LIMITS } from './limits.ts';
import { between, duration, expected, integer, oneOf, strict, tagged, word } from './schema.ts';
import { MS } from './units.ts';
import { standardSchema } from './video.ts';

const MOST = Number.MAX_SAFE_INTEGER;

const envelope = {
  device: z.string().optional(),
  direction: word(['read', 'write']).optional(),
  register: z.string().optional(),
  byte: integer(0, MOST).optional().describe('Its place in a message: 0 is the address, 1 the byte after it'),
  atNs: duration().optional().describe("On the bench's clock"),
  afterNs: duration().optional().describe('From now'),
  field: integer(0, LIMITS.benchLifeNs / (20 * MS)).optional(),
  line: integer(0, 624).optional().describe("From the start of the field's blanking"),
  nth: integer(1, MOST).optional().describe('Lets the matches before this one pass'),
  count: integer(1, MOST).optional(),
  durationNs: duration(1).optional(),
  probability: between(0, 1)
    .refine((chance) => chance > 0, { error: 'a fault with probability 0 could never fire' })
    .optional(),
};

const bitSchema = integer(0, 7);
const moment = {
  bit: z
    .union([bitSchema, word(['ack'])], { error: (issue) => expected('a bit from 7 to 0, or "ack"', issue.input) })
    .optional()
    .describe('Strikes just before this bit of the byte; bit 7 is sent first'),
};

function kind<Name extends string, Extra extends z.ZodRawShape>(
  name: Name,
  extra: Extra,
): z.ZodObject<{ kind: z.ZodLiteral<Name> } & typeof envelope & Extra, z.core.$strict> {
  return strict({ kind: z.literal(name), ...envelope, ...extra });
}

export const faultSchema = tagged('kind', [
  kind('collision', {}),
  kind('power-off', moment),
  kind('power-cycle', moment),
  kind('brown-out', moment),
  kind('slow-start', { delayNs: duration(1).default(50 * MS) }),
  kind('flip-register-bit', { bit: bitSchema }),
  kind('stuck-register-bit', { bit: bitSchema, value: oneOf([0, 1]) }),
  kind('nack-address', {}),
  kind('nack-data', {}),
  kind('flip-bit', { bit: bitSchema.default(0) }),
  kind('stretch-clock', { stretchNs: duration(1).default(MS) }),
  kind('hold-sda', { ...moment, clocks: integer(1, MOST).optional().describe('Lets go after this many SCL pulses') }),
  kind('hold-scl', moment),
  kind('lose-arbitration', {}),
  kind('master-reset', moment),
  kind('sandcastle-loss', {}),
  kind('standard-change', { standard: standardSchema }),
  kind('noise-burst', { snrDb: between(0, 200, 'dB').default(20) }),
  kind('still-picture', {}),
]);

/** A fault as its user writes it. */
export type Fault = z.input<typeof faultSchema>;
export type FaultName = Fault['kind'];
export type CheckedFault<Name extends FaultName = FaultName> = Extract<z.output<typeof faultSchema>, { kind: Name }>;

const progressSchema = z.object({
  id: z.string(),
  state: z.enum(['waiting', 'active', 'done']).describe('Before its time; able to hit, or still in effect; over'),
  hits: z.number(),
});

export const faultStatusSchema = z.looseObject({ ...progressSchema.shape, kind: z.string() });
/** A fault as it was given, with how it has fared. */
export type FaultStatus = CheckedFault & z.output<typeof progressSchema>;
