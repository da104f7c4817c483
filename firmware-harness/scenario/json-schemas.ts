// JSON Schemas for editors, made from the schemas that check the files. They describe the clean spellings.
import { z } from 'zod';
import { boardSchema } from '../../protocol/board.ts';
import type { Catalogue } from '../../server/engine/devices/catalogue.ts';
import { consoleSchema, SHORT_FORMS, STEP_SCHEMAS, scenarioSchema, trafficSchema, wantedSchema } from './schema.ts';

type Json = Record<string, unknown>;

const DRAFT = 'http://json-schema.org/draft-07/schema#';

function convert(schema: z.ZodType): Json & { properties: Record<string, Json> } {
  const { $schema, ...json } = z.toJSONSchema(schema, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      const short = SHORT_FORMS.get(zodSchema);
      if (!short) return;
      const full = { ...jsonSchema };
      for (const key of Object.keys(jsonSchema)) delete jsonSchema[key];
      jsonSchema.anyOf = [convert(short), full] as (typeof jsonSchema)[];
    },
  });
  return json as Json & { properties: Record<string, Json> };
}

function board(catalogue: Catalogue): Json {
  const json = convert(boardSchema);
  const types = catalogue.models.map(({ declared }) => catalogue.jsonSchema(declared.name));
  for (const type of types) {
    const { pins } = type.properties as Record<
      string,
      { properties?: Record<string, Json>; additionalProperties: unknown } | undefined
    >;
    if (!pins) continue;
    for (const pin of Object.values(pins.properties ?? {})) Object.assign(pin, pins.additionalProperties);
    pins.additionalProperties = false;
  }
  const settings = json.properties.rules?.additionalProperties;
  json.properties.rules = {
    type: 'object',
    additionalProperties: { anyOf: [{ enum: ['off', 'on', false, true] }, settings] },
  };
  json.properties.devices = { type: 'object', additionalProperties: { anyOf: types } };
  return json;
}

export function boardJsonSchema(catalogue: Catalogue): Json {
  return { $schema: DRAFT, title: 'Sandbus board', ...board(catalogue) };
}

export function scenarioJsonSchema(catalogue: Catalogue): Json {
  const json = convert(scenarioSchema);
  const expectations = { $ref: '#/definitions/expectations' };
  const steps = Object.entries(STEP_SCHEMAS).map(([name, schema]) => {
    const step = convert(schema);
    if (name === 'expect' || name === 'always') step.properties[name] = expectations;
    return step;
  });
  Object.assign(json.properties, {
    board: { anyOf: [{ type: 'string', description: "A board file's path" }, board(catalogue)] },
    always: expectations,
    steps: { type: 'array', minItems: 1, items: { anyOf: steps } },
  });
  const definitions = {
    expectations: {
      type: 'object',
      minProperties: 1,
      properties: { console: convert(consoleSchema), traffic: convert(trafficSchema) },
      additionalProperties: convert(wantedSchema),
    },
  };
  return { $schema: DRAFT, title: 'Sandbus scenario', ...json, definitions };
}
