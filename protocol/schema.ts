// Building blocks for every schema, so that all refusals read alike: the field, the problem, the mend.
import { z } from 'zod';
import { FieldError, type Path, quote, unknownWord } from './errors.ts';
import { LIMITS } from './limits.ts';
import { parseDuration } from './units.ts';

/** An object that refuses unknown keys. */
export function strict<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? unknownWord('key', issue.keys[0], Object.keys(shape)) : undefined,
  });
}

/** An object whose keys are the user's own. */
export function named<Value extends z.ZodType>(
  value: Value,
): z.ZodType<Record<string, z.output<Value>>, Record<string, z.input<Value>>> {
  // Zod would drop this one key without a word.
  const refuseProto = (input: Record<string, z.input<Value>>, context: z.RefinementCtx): unknown => {
    if (typeof input === 'object' && input !== null && Object.hasOwn(input, '__proto__')) {
      context.addIssue({ code: 'custom', message: '"__proto__" cannot be a name', input });
    }
    return input;
  };
  return z.preprocess(refuseProto, z.record(z.string(), value));
}

export function integer(min: number, max: number): z.ZodNumber {
  const error = (issue: { input?: unknown }): string => expected(`a whole number from ${min} to ${max}`, issue.input);
  return z.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

export function between(min: number, max: number): z.ZodNumber {
  const error = (issue: { input?: unknown }): string => expected(`a number from ${min} to ${max}`, issue.input);
  return z.number({ error }).min(min, { error }).max(max, { error });
}

/** Whole nanoseconds, or a text with a unit. */
export function duration(minNs = 0, maxNs: number = LIMITS.benchLifeNs): z.ZodType<number, number | string> {
  const error = (issue: { input?: unknown }): string =>
    expected('whole nanoseconds, or a time with its unit such as "20ms"', issue.input);
  return z
    .union([z.number(), z.string()], { error })
    .transform((input, context) => {
      const ns = typeof input === 'string' ? parseDuration(input) : input;
      if (ns === undefined || !Number.isInteger(ns)) context.addIssue({ code: 'custom', message: error({ input }) });
      else if (ns >= minNs && ns <= maxNs) return ns;
      else context.addIssue({ code: 'custom', message: expected(`a time from ${minNs} to ${maxNs} ns`, input) });
      return z.NEVER;
    })
    .describe('Whole nanoseconds, or a time with its unit such as "20ms"');
}

export function expected(what: string, input: unknown): string {
  return input === undefined ? `missing; give ${what}` : `expected ${what}, got ${quote(input)}`;
}

const TYPE_WORDS: Readonly<Record<string, string>> = {
  array: 'a list',
  boolean: 'true or false',
  number: 'a number',
  object: 'an object',
  record: 'an object',
  string: 'a text',
};

function choice(input: unknown, values: readonly unknown[]): string {
  const known = values.map(String);
  return typeof input === 'string' && typeof values[0] === 'string'
    ? unknownWord('value', input, known)
    : expected(`one of ${known.join(', ')}`, input);
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return expected(TYPE_WORDS[issue.expected] ?? issue.expected, issue.input);
    case 'invalid_value':
      return choice(issue.input, issue.values);
    case 'invalid_union':
      return typeof issue.discriminator === 'string' && Array.isArray(issue.options)
        ? choice((issue.input as Record<string, unknown>)[issue.discriminator], issue.options)
        : undefined;
    case 'too_small':
      return issue.origin === 'array' ? `needs at least ${issue.minimum} in the list` : undefined;
    case 'too_big':
      return `too long; the limit is ${issue.maximum}`;
    default:
      return undefined;
  }
}

/** Checks `input`, found at `path`, and throws a FieldError for its first mistake. */
export function parse<Schema extends z.ZodType>(schema: Schema, input: unknown, path: Path = []): z.output<Schema> {
  const result = schema.safeParse(input, { error: explain });
  if (result.success) return result.data;
  // A misspelt key also leaves a required one missing, and the spelling is the mend.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? (issues[0] as z.core.$ZodIssue);
  const key = issue.code === 'unrecognized_keys' ? issue.keys.slice(0, 1) : [];
  throw new FieldError([...path, ...issue.path, ...key], issue.message);
}

export function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new FieldError([], `${what} is not valid JSON: ${(error as Error).message}`);
  }
}
