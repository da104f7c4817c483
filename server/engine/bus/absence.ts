import { formatAddress, hex } from '../../../protocol/units.ts';
import { label, type Target } from './target.ts';

export interface Misspelling {
  readonly target: Target;
  readonly explanation: string;
  /** The match holds only because the top bit fell off, so it may well be chance. */
  readonly truncated: boolean;
}

/** The chip that `address` would name, had 7-bit and 8-bit spellings not been mixed up. */
export function misspelling(targets: readonly Target[], address: number): Misspelling | undefined {
  const nobody = `no chip at ${hex(address)}`;
  const doubled =
    targets.find((target) => target.address === address >> 1) ??
    targets.find((target) => target.address === (address >> 1) + 0x40);
  if (doubled) {
    const spelling = (doubled.address << 1) | (address & 1);
    const truncated = spelling !== address;
    const lost = truncated ? `, which is ${hex(address)} without its top bit` : '';
    const explanation = `${nobody}. ${label(doubled)} is at ${hex(doubled.address)}; ${hex(spelling)} is its 8-bit spelling${lost}`;
    return { target: doubled, explanation, truncated };
  }
  const halved = targets.find((target) => target.address >> 1 === address);
  if (!halved) return undefined;
  const explanation = `${nobody}. ${label(halved)} is at ${formatAddress(halved.address)}; shift its 7-bit address left`;
  return { target: halved, explanation, truncated: false };
}

/** Why nobody ACKed `address`, and what was probably meant. */
export function explainAbsence(targets: readonly Target[], address: number): string {
  const owner = targets.find((target) => target.address === address);
  if (owner) return `${label(owner)} at ${formatAddress(address)} ${owner.chip ? 'did not answer' : 'has no power'}`;
  const present = targets.map((target) => `${target.name} at ${formatAddress(target.address)}`);
  return (
    misspelling(targets, address)?.explanation ??
    `no chip at ${hex(address)}. The board has ${present.join(', ') || 'no chips'}`
  );
}
