// Building blocks for every schema, so that all refusals read alike: the field, the problem, the mend.
import { z } from 'zod';
import { FieldError, type Path, quote, unknownWord } from './errors.ts';
import { LIMITS, TOO_DEEP } from './limits.ts';
import { doubtAbout, findWord, readNumber, readQuantity, readSuffixedHex, type Unit } from './spelling.ts';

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

/** The same entries under the names in `known`, however their keys were spelled. */
export function byKnownName<Value>(
  entries: Readonly<Record<string, Value>>,
  known: readonly string[],
  noun: string,
  path: Path = [],
): Record<string, Value> {
  const found: Record<string, Value> = {};
  for (const [key, value] of Object.entries(entries)) {
    const name = findWord(key, known);
    if (name === undefined) throw new FieldError([...path, key], unknownWord(noun, key, known));
    if (Object.hasOwn(found, name)) throw new FieldError([...path, key], `${name} is given twice; keep one`);
    found[name] = value;
  }
  return found;
}

/** Passes a text through `respell` first. What that cannot read is left for `schema` to refuse. */
function respelled<Schema extends z.ZodType>(
  schema: Schema,
  respell: (text: string) => unknown,
): z.ZodType<z.output<Schema>, z.input<Schema>> {
  return z.preprocess(
    (input: z.input<Schema>) => (typeof input === 'string' ? (respell(input) ?? input) : input),
    schema,
  );
}

/** One of these words, in any letter case. Use it in place of `z.enum` for what users write. */
export function word<const Word extends string>(
  options: readonly Word[],
): z.ZodType<Word, Word> & { options: readonly Word[] } {
  return Object.assign(respelled(z.enum(options), (text) => findWord(text, options)) as z.ZodType<Word, Word>, {
    options,
  });
}

/** One of these numbers. */
export function oneOf<const Value extends number>(values: readonly Value[]): z.ZodType<Value, Value> {
  return respelled(z.literal(values), (text) => readPlain(text, true));
}

const FLAG_WORDS = ['true', 'yes', 'on', 'false', 'no', 'off'];

/** True or false. Use it in place of `z.boolean` for what users write. */
export function flag(): z.ZodType<boolean, boolean> {
  return respelled(z.boolean(), (text) => {
    const found = findWord(text, FLAG_WORDS);
    return found && FLAG_WORDS.indexOf(found) < 3;
  });
}

type Kinds = readonly [z.ZodObject, ...z.ZodObject[]];

/** Objects told apart by the word under `key`, in any letter case. Use it in place of `z.discriminatedUnion`. */
export function tagged<Options extends Kinds>(
  key: string,
  options: Options,
): z.ZodType<z.output<Options[number]>, z.input<Options[number]>> {
  const tags = options.flatMap(({ shape }) => [...(shape[key] as z.ZodLiteral<string>).values]);
  const retag = (input: z.input<Options[number]>): unknown => {
    const tag = (input as Record<string, unknown> | null | undefined)?.[key];
    const found = typeof tag === 'string' ? findWord(tag, tags) : undefined;
    return found === undefined || found === tag ? input : { ...input, [key]: found };
  };
  return z.preprocess(retag, z.discriminatedUnion(key, options));
}

interface NumberRule {
  /** For JSON Schema. */
  meta: { type: 'integer' | 'number'; minimum: number; maximum: number };
  read(text: string): number | undefined;
  /** What was expected, in place of a value that is out of range or, with undefined, of one that cannot be read. */
  wanted(value: number | undefined): string;
}

/** One check does it all, since every byte on the bus passes through here. */
function numeric<Input>({ meta, read, wanted }: NumberRule): z.ZodType<number, Input> {
  const { type, minimum, maximum } = meta;
  const check = (payload: z.core.ParsePayload): void => {
    const input = payload.value;
    const value = typeof input === 'number' ? input : typeof input === 'string' ? read(input) : undefined;
    const fits = value !== undefined && (type === 'number' || Number.isInteger(value));
    if (fits && value >= minimum && value <= maximum) payload.value = value;
    else {
      const message = expected(wanted(fits ? value : undefined), input, type === 'integer');
      payload.issues.push({ code: 'custom', input, message });
    }
  };
  const written = z
    .unknown()
    .check(check)
    .meta({ ...meta, type: [type, 'string'] });
  return written.pipe(z.number().meta(meta)) as z.ZodType as z.ZodType<number, Input>;
}

function readPlain(text: string, whole: boolean, unit?: Unit): number | undefined {
  if (doubtAbout(text, whole)) return undefined;
  return readNumber(text) ?? (unit ? readQuantity(text, unit) : whole ? readSuffixedHex(text) : undefined);
}

function range(type: 'integer' | 'number', minimum: number, maximum: number, unit?: Unit): NumberRule {
  const whole = type === 'integer';
  return {
    meta: { type, minimum, maximum },
    read: (text) => readPlain(text, whole, unit),
    wanted: () => `a ${whole ? 'whole ' : ''}number from ${minimum} to ${maximum}${unit ? ` ${unit}` : ''}`,
  };
}

/** Also as a text: `"32"`, `0x20`, `20h`. With a `unit`, `400 kHz` takes the place of `20h`. */
export function integer(min: number, max: number): z.ZodType<number, number>;
export function integer(min: number, max: number, unit: Unit): z.ZodType<number, number | string>;
export function integer(min: number, max: number, unit?: Unit): z.ZodType<number, unknown> {
  return numeric(range('integer', min, max, unit));
}

/** Also as a text: `"1.5"`, and with a `unit`, `1500 mV`. */
export function between(min: number, max: number): z.ZodType<number, number>;
export function between(min: number, max: number, unit: Unit): z.ZodType<number, number | string>;
export function between(min: number, max: number, unit?: Unit): z.ZodType<number, unknown> {
  return numeric(range('number', min, max, unit));
}

const WITH_UNIT = 'a time with its unit such as "20ms"';

/** Whole nanoseconds, or a text with a unit: for a key that ends in `Ns`. Any other key takes `durationWithUnit`. */
export function duration(
  minNs = 0,
  maxNs: number = LIMITS.benchLifeNs,
  { textNeedsUnit = false } = {},
): z.ZodType<number, number | string> {
  return numeric<number | string>({
    meta: { type: 'integer', minimum: minNs, maximum: maxNs },
    read: (text) => (textNeedsUnit ? readQuantity(text, 'ns') : readPlain(text, true, 'ns')),
    wanted: (ns) => (ns === undefined ? `whole nanoseconds, or ${WITH_UNIT}` : `a time from ${minNs} to ${maxNs} ns`),
  }).describe(`Whole nanoseconds, or ${WITH_UNIT}`);
}

/** For a key that names no unit, where `wait: 20` could mean anything. Gives nanoseconds. */
export function durationWithUnit(minNs = 0, maxNs: number = LIMITS.benchLifeNs): z.ZodType<number, string> {
  const error = (issue: { input?: unknown }): string => expected(WITH_UNIT, issue.input);
  const readable = (text: string, context: z.RefinementCtx): void => {
    if (readQuantity(text, 'ns') !== undefined) return;
    context.addIssue({ code: 'custom', message: expected(WITH_UNIT, text) });
  };
  return z
    .string({ error })
    .superRefine(readable)
    .pipe(duration(minNs, maxNs) as z.ZodType<number, string>)
    .describe('A time with its unit such as "20ms"');
}

export function expected(what: string, input: unknown, whole = false): string {
  if (input === undefined) return `missing; give ${what}`;
  const doubt = typeof input === 'string' && doubtAbout(input, whole);
  return `expected ${what}, got ${quote(input)}${doubt ? `; ${doubt}` : ''}`;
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
  // Zod is slower with options, so only a mistake pays for them.
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  // A misspelt key also leaves a required one missing, and the spelling is the mend.
  const { issues } = schema.safeParse(input, { error: explain }).error ?? result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? (issues[0] as z.core.$ZodIssue);
  const key = issue.code === 'unrecognized_keys' ? issue.keys.slice(0, 1) : [];
  throw new FieldError([...path, ...issue.path, ...key], issue.message);
}

function isDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeper(inner, levels - 1));
}

export function parseJson(text: string, what: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new FieldError([], `${what} is not valid JSON: ${(error as Error).message}`);
  }
  if (isDeeper(value, LIMITS.nesting)) throw new FieldError([], `in ${what}, ${TOO_DEEP}`);
  return value;
}

/** As JSON means it: neither null nor a list. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
