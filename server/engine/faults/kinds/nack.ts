import { FieldError } from '../../../../protocol/errors.ts';
import type { Passing } from '../../bus/tap.ts';
import { type Aim, type ByteKind, familyOf } from '../kind.ts';

function refuse({ aim }: { aim: Aim }, passing: Passing): void {
  passing.refusers.push(...(aim.device ? familyOf(aim.device) : passing.parties.map(({ target }) => target)));
}

export const nackAddress: ByteKind<'nack-address'> = {
  trigger: 'byte',
  beyond: 'address-nack',
  traffic: 'obstructs',
  fixed: { byte: 0 },
  strike: refuse,
};

export const nackData: ByteKind<'nack-data'> = {
  trigger: 'byte',
  beyond: 'data-nack',
  traffic: 'obstructs',
  fixed: { direction: 'write' },
  check({ byte }) {
    if (byte === 0) throw new FieldError(['byte'], 'byte 0 is the address; use nack-address');
  },
  strike: refuse,
};
