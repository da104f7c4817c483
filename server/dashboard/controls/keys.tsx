// Inputs made from the protocol's own schemas, so that a new fault or pattern needs nothing here.
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { toJSONSchema, type ZodType } from 'zod';
import { parseJson } from '../../../protocol/schema.ts';

export interface Key {
  name: string;
  required: boolean;
  type?: string | string[];
  enum?: readonly unknown[];
  default?: unknown;
  description?: string;
  minimum?: number;
  maximum?: number;
}

interface ObjectSchema {
  properties: Record<string, Omit<Key, 'name' | 'required'>>;
  required?: string[];
  oneOf: ObjectSchema[];
}

function jsonSchemaOf(schema: ZodType): ObjectSchema {
  return toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as unknown as ObjectSchema;
}

function keysIn({ properties, required = [] }: ObjectSchema): Key[] {
  return Object.entries(properties).map(([name, key]) => ({ ...key, name, required: required.includes(name) }));
}

export function keysOf(schema: ZodType): Key[] {
  return keysIn(jsonSchemaOf(schema));
}

/** The kinds of a tagged schema, each with the keys of its own and those that most kinds share. */
export function kindsOf(schema: ZodType, tag: string): Map<string, { own: Key[]; shared: Key[] }> {
  const { oneOf: kinds } = jsonSchemaOf(schema);
  const isShared = ({ name }: Key): boolean =>
    kinds.filter(({ properties }) => name in properties).length >= kinds.length - 1;
  return new Map(
    kinds.map((kind) => {
      const keys = keysIn(kind).filter(({ name }) => name !== tag);
      const { const: name } = kind.properties[tag] as { const: string };
      return [name, { own: keys.filter((key) => !isShared(key)), shared: keys.filter(isShared) }];
    }),
  );
}

export function textOf(value: unknown): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value ?? '');
}

/** What was typed for these keys. The server reads numbers and units from text; only lists and objects are JSON. */
export function valuesOf(form: FormData, keys: readonly Key[]): Record<string, unknown> {
  return Object.fromEntries(
    keys.flatMap(({ name, type }) => {
      const text = String(form.get(name) ?? '').trim();
      if (text === '') return [];
      return [[name, type === 'array' || type === 'object' ? parseJson(text, name) : text]];
    }),
  );
}

function hintFor({ name, type, default: usual, minimum, maximum = Number.POSITIVE_INFINITY }: Key): string {
  if (usual !== undefined) return textOf(usual);
  if (name.endsWith('Ns')) return 'such as 20ms';
  if (type === 'array') return '[ … ]';
  return maximum < 10_000 ? `${minimum} to ${maximum}` : '';
}

/** `value` is what the bench has now. It is put in again whenever it changes. */
export function KeyInput({ spec, value }: { spec: Key; value?: unknown }): JSX.Element {
  const { name, required, description } = spec;
  const choices = spec.type === 'boolean' ? [true, false] : spec.enum;
  const text = textOf(value);
  const common = { id: useId(), name, required };
  return (
    <label for={common.id} title={description}>
      <span>{name}</span>
      {choices ? (
        <select key={text} {...common}>
          {value === undefined && <option value="">–</option>}
          {choices.map(textOf).map((choice) => (
            <option key={choice} {...{ defaultSelected: choice === text }}>
              {choice}
            </option>
          ))}
        </select>
      ) : (
        <input key={text} {...common} defaultValue={text} placeholder={hintFor(spec)} />
      )}
    </label>
  );
}

export function Choice(props: {
  name: string;
  value: string;
  choices: Iterable<string>;
  onChoose(value: string): void;
}): JSX.Element {
  const { name, value, choices, onChoose } = props;
  return (
    <label>
      <span>{name}</span>
      <select name={name} value={value} onChange={({ currentTarget }) => onChoose(currentTarget.value)}>
        {[...choices].map((choice) => (
          <option key={choice} value={choice}>
            {choice || '–'}
          </option>
        ))}
      </select>
    </label>
  );
}
