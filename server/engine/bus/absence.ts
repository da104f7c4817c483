import { formatAddress, hex } from '../../../protocol/units.ts';
import type { Target } from './target.ts';

export function label({ name, title }: Target): string {
  return `${name} (${title})`;
}

/** Why nobody ACKed `address`, and what was probably meant. */
export function explainAbsence(targets: readonly Target[], address: number): string {
  const owner = targets.find((target) => target.address === address);
  if (owner) return `${label(owner)} at ${formatAddress(address)} ${owner.chip ? 'did not answer' : 'has no power'}`;
  const nobody = `no chip at ${hex(address)}`;
  // Shifting an 8-bit spelling once more drops its top bit.
  const doubled = targets.find((target) => ((target.address << 1) & 0x7e) === (address & 0x7e));
  if (doubled) {
    const spelling = (doubled.address << 1) | (address & 1);
    const lost = spelling === address ? '' : `, which is ${hex(address)} without its top bit`;
    return `${nobody}. ${label(doubled)} is at ${hex(doubled.address)}; ${hex(spelling)} is its 8-bit spelling${lost}`;
  }
  const halved = targets.find((target) => target.address >> 1 === address);
  if (halved) return `${nobody}. ${label(halved)} is at ${formatAddress(halved.address)}; shift its 7-bit address left`;
  const present = targets.map((target) => `${target.name} at ${formatAddress(target.address)}`);
  return `${nobody}. The board has ${present.join(', ') || 'no chips'}`;
}
