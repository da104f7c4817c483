import { FieldError, type Path, unknownWord } from '../../../protocol/errors.ts';
import type { ChipRule } from '../findings/rule.ts';
import type { ChipType } from './chip.ts';
import { tda9170 } from './tda9170/tda9170.ts';
import { tda9178 } from './tda9178/tda9178.ts';

export const CHIP_TYPES: ReadonlyMap<string, ChipType> = new Map<string, ChipType>([
  ['tda9178', tda9178],
  ['tda9170', tda9170],
]);

export const CHIP_RULES: readonly ChipRule[] = [...new Set([...CHIP_TYPES.values()].flatMap(({ rules }) => rules))];

export function chipType(name: string, path: Path): ChipType {
  const type = CHIP_TYPES.get(name);
  if (!type) throw new FieldError(path, unknownWord('type', name, [...CHIP_TYPES.keys()]));
  return type;
}
