import { z } from 'zod';
import { FieldError, type Path, quote, SandbusError, unknownWord } from '../../../protocol/errors.ts';
import { strict } from '../../../protocol/schema.ts';
import type { ChipType } from './chip.ts';
import { checkDeclaration } from './declaration.ts';
import { EEPROMS } from './eeprom.ts';
import { keysOf } from './keys.ts';
import { type BuiltIn, type Model, modelOf } from './model.ts';
import { pcf8574, pcf8574a } from './pcf8574.ts';
import { pcf8591 } from './pcf8591.ts';
import { registerChip } from './registers/register-chip.ts';
import { tda8444 } from './tda8444.ts';
import { tda9170 } from './tda9170/tda9170.ts';
import { tda9178 } from './tda9178/tda9178.ts';
import { tl1051 } from './tl1051/tl1051.ts';

const TYPES = [tda9178, tda9170, tl1051, tda8444, pcf8574, pcf8574a, pcf8591, ...EEPROMS, registerChip];
const BUILT_IN = (TYPES as unknown as BuiltIn[]).map(modelOf);

/** The types of chip that a bench can have. */
export class Catalogue {
  readonly models: readonly Model[];
  private readonly schemas = new Map<Model, z.ZodObject>();

  /** Checks `chips`. One with a built-in's name takes its place, so that no later release can break a user's board. */
  constructor(chips: readonly unknown[] = []) {
    const added = chips.map((chip) => modelOf(checkDeclaration(chip)));
    const names = added.map(({ declared }) => declared.name);
    const twice = names.find((name, index) => names.indexOf(name) < index);
    if (twice) throw new SandbusError('invalid', `two chips are named ${quote(twice)}; rename one`);
    this.models = [...BUILT_IN.filter(({ declared }) => !names.includes(declared.name)), ...added];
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
    const known = this.schemas.get(model);
    if (known) return known;
    const parts = this.partsOf(model).map(([name, part]) => [name, this.schema(part).partial().optional()]);
    const schema = strict({
      ...keysOf(model),
      ...(parts.length > 0 && { parts: strict(Object.fromEntries(parts)).optional() }),
    });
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

export interface ChipOptions {
  /** Types of chip that boards may use, beside the built-in ones. */
  chips?: readonly ChipType<unknown, unknown>[];
}

export function catalogueWith({ chips = [] }: ChipOptions): Catalogue {
  return chips.length > 0 ? new Catalogue(chips) : STANDARD_CATALOGUE;
}
