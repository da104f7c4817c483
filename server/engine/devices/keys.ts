// What a board may say of a device, given its type.
import { z } from 'zod';
import { byteStringSchema, pinValueSchema } from '../../../protocol/board.ts';
import { between, duration, flag, integer, named, oneOf, strict, word } from '../../../protocol/schema.ts';
import type { Choice } from './chip.ts';
import type { Model } from './model.ts';

/** Keys that the engine or the command line reads, which no chip can have as a setting. */
export const COMMON_KEYS = ['type', 'address', 'pins', 'readings', 'parts', 'contents', 'image'];

function choiceSchema(name: string, choice: Choice): z.ZodType {
  if ('others' in choice) {
    const values = [choice.default, ...choice.others];
    if (values.every((value) => typeof value === 'string')) return word(values);
    if (values.every((value) => typeof value === 'number')) return oneOf(values);
    return typeof choice.default === 'boolean' && values.length === 2 ? flag() : z.literal(values);
  }
  if (name.endsWith('Ns')) return duration(choice.min, choice.max);
  return (choice.whole ? integer : between)(choice.min, choice.max);
}

function shapeOf(choices: Readonly<Record<string, Choice>> = {}): z.ZodRawShape {
  return Object.fromEntries(
    Object.entries(choices).map(([name, choice]) => [
      name,
      choiceSchema(name, choice)
        .default(choice.default)
        .describe(choice.meaning ?? ''),
    ]),
  );
}

/** Every key but `type` and `parts`. Pins are checked by the device, which knows their levels. */
export function keysOf({ declared, places, pins }: Model): z.ZodRawShape {
  const inputs = Object.keys(pins).filter((pin) => pins[pin]?.direction !== 'out');
  // Only a hint for editors, since a name may be written in any case.
  const properties = Object.fromEntries(inputs.map((pin) => [pin, { description: pins[pin]?.meaning ?? '' }]));
  return {
    ...(places.length > 0 && { address: integer(0, 0xff).optional().describe('7-bit') }),
    pins: named(pinValueSchema).default({}).meta({ properties }),
    readings: strict(shapeOf(declared.readings)).prefault({}),
    ...(declared.storageBytes && { contents: byteStringSchema.optional() }),
    ...shapeOf(declared.settings),
    ...declared.described?.keys,
  };
}
