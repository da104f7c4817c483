import type { ByteKind } from '../kind.ts';

export const flipBit: ByteKind<'flip-bit'> = {
  trigger: 'byte',
  traffic: 'garbles',
  flips: ({ bit }) => 1 << bit,
};
