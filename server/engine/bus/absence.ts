import { formatAddress, hex } from '../../../protocol/units.ts';
import { isAt, label, type Target } from './target.ts';

export interface Misspelling {
  readonly target: Target;
  readonly explanation: string;
  /** The match holds only because the top bit fell off, so it may well be chance. */
  readonly truncated: boolean;
}

function seatsOf(targets: readonly Target[]): { target: Target; address: number }[] {
  return targets.flatMap((target) => target.addresses.map((address) => ({ target, address })));
}

/** The chip that `address` would name, had 7-bit and 8-bit spellings not been mixed up. */
export function misspelling(targets: readonly Target[], address: number): Misspelling | undefined {
  const nobody = `no chip at ${hex(address)}`;
  const seats = seatsOf(targets);
  const doubled =
    seats.find((seat) => seat.address === address >> 1) ?? seats.find((seat) => seat.address === (address >> 1) + 0x40);
  if (doubled) {
    const spelling = (doubled.address << 1) | (address & 1);
    const truncated = spelling !== address;
    const lost = truncated ? `, which is ${hex(address)} without its top bit` : '';
    const explanation = `${nobody}. ${label(doubled.target)} is at ${hex(doubled.address)}; ${hex(spelling)} is its 8-bit spelling${lost}`;
    return { target: doubled.target, explanation, truncated };
  }
  const halved = seats.find((seat) => seat.address >> 1 === address);
  if (!halved) return undefined;
  const explanation = `${nobody}. ${label(halved.target)} is at ${formatAddress(halved.address)}; shift its 7-bit address left`;
  return { target: halved.target, explanation, truncated: false };
}

/** Why nobody ACKed `address`, and what was probably meant. */
export function explainAbsence(targets: readonly Target[], address: number): string {
  const owner = targets.find((target) => isAt(target, address));
  if (owner) return `${label(owner)} at ${formatAddress(address)} ${owner.chip ? 'did not answer' : 'has no power'}`;
  const present = targets.flatMap(({ name, addresses: [first] }) =>
    first === undefined ? [] : [`${name} at ${formatAddress(first)}`],
  );
  return (
    misspelling(targets, address)?.explanation ??
    `no chip at ${hex(address)}. The board has ${present.join(', ') || 'no chips'}`
  );
}
