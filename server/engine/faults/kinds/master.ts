// Faults that take the bus away from the master in mid-byte.
import { FieldError } from '../../../../protocol/errors.ts';
import { Abort } from '../../bus/tap.ts';
import { type ByteKind, clockOfBit } from '../kind.ts';

const MID_BYTE_BIT = 4;

export const loseArbitration: ByteKind<'lose-arbitration'> = {
  trigger: 'byte',
  beyond: 'arbitration-loss',
  traffic: 'garbles',
  anyByte: true,
  check(_fault, aim) {
    if (!aim.register) aim.byte ??= 0;
    if (aim.byte === 0) return;
    if (aim.direction === 'read')
      throw new FieldError(['direction'], 'only a master that is sending can lose arbitration');
    aim.direction = 'write';
  },
  strike({ bus }, passing) {
    passing.before(clockOfBit(MID_BYTE_BIT), () => {
      bus.forfeit();
      throw new Abort('arbitration-lost', 'another master won the bus; start the transfer again');
    });
  },
};

export const masterReset: ByteKind<'master-reset'> = {
  trigger: 'byte',
  beyond: 'master-reset',
  traffic: 'garbles',
  once: true,
  strike({ fault }, passing, party) {
    // Unless told where, a read stops where the chip drives a 0, which is the case that sticks the bus.
    const sent = party?.latched?.byte ?? 0;
    const bit = fault.bit ?? [MID_BYTE_BIT, 3, 2, 1, 0, 5, 6, 7].find((each) => ((sent >> each) & 1) === 0);
    passing.before(clockOfBit(bit ?? MID_BYTE_BIT), () => {
      throw new Abort('master-reset', 'the master was reset in mid-byte, and the chips are where it left them');
    });
  },
};
