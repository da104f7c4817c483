import { z } from 'zod';
import { FieldError, type Path, quote, SandbusError, unknownWord } from '../../../protocol/errors.ts';
import { strict } from '../../../protocol/schema.ts';
import type { ChipRule } from '../findings/rule.ts';
import { checkDeclaration } from './declaration.ts';
import { keysOf } from './keys.ts';
import { type BuiltIn, type Model, modelOf } from './model.ts';
import { tda9170 } from './tda9170/tda9170.ts';
import { tda9178 } from './tda9178/tda9178.ts';

const BUILT_IN = ([tda9178, tda9170] as unknown as BuiltIn[]).map(modelOf);

/** The types of chip that a bench can have. */
export class Catalogue {
  readonly models: readonly Model[];
  /** Of every type, since a board may turn off a rule that it does not meet. */
  readonly rules: readonly ChipRule[];
  private readonly schemas = new Map<Model, z.ZodObject>();

  /** Checks `chips`. One with a built-in's name takes its place, so that no later release can break a user's board. */
  constructor(chips: readonly unknown[] = []) {
    const added = chips.map((chip) => modelOf(checkDeclaration(chip)));
    const names = added.map(({ declared }) => declared.name);
    const twice = names.find((name, index) => names.indexOf(name) < index);
    if (twice) throw new SandbusError('invalid', `two chips are named ${quote(twice)}; rename one`);
    this.models = [...BUILT_IN.filter(({ declared }) => !names.includes(declared.name)), ...added];
    this.rules = this.models.flatMap(({ rules }) => rules);
    for (const model of added) this.partsOf(model);
  }

  model(name: string, path: Path = []): Model {
    const model = this.models.find(({ declared }) => declared.name === name.toLowerCase());
    if (model) return model;
    const names = this.models.map(({ declared }) => declared.name);
    throw new FieldError(path, unknownWord('type', name, names));
  }

  partsOf({ declared }: Model): [name: string, model: Model][] {
    return Object.entries(declared.parts ?? {}).map(([name, { type }]) => {
      const path = [declared.name, 'parts', name, 'type'];
      const model = this.model(type, path);
      if (model.declared.parts) throw new FieldError(path, 'a part cannot have parts of its own');
      return [name, model];
    });
  }

  /** Checks a device's keys, apart from `type`. */
  schema(model: Model): z.ZodObject {
    const parts = this.partsOf(model).map(([name, part]) => [name, this.schema(part).partial().optional()]);
    const schema =
      this.schemas.get(model) ??
      strict({ ...keysOf(model), ...(parts.length > 0 && { parts: strict(Object.fromEntries(parts)).optional() }) });
    this.schemas.set(model, schema);
    return schema;
  }

  /** For editors: a device of this type, as a board file writes it. */
  jsonSchema(type: string): Record<string, unknown> {
    const model = this.model(type);
    const { name, storageBytes, summary = '' } = model.declared;
    const device = z.strictObject({
      type: z.literal([...new Set([name, name.toUpperCase()])]),
      ...this.schema(model).shape,
      ...(storageBytes && { image: z.string().optional().describe('A file with its contents') }),
    });
    const { $schema, ...schema } = z.toJSONSchema(device.describe(summary), { io: 'input', unrepresentable: 'any' });
    return schema;
  }
}

/** The built-in chips alone. A catalogue never changes, so benches can share one. */
export const STANDARD_CATALOGUE = new Catalogue();
