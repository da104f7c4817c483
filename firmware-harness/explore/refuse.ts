import { SandbusError } from '../../protocol/errors.ts';
import type { Scenario } from '../scenario/scenario.ts';

export function refuse({ file }: Scenario, problem: string): never {
  throw new SandbusError('invalid', `cannot explore ${file}: ${problem}`);
}
