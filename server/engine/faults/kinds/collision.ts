import { FieldError } from '../../../../protocol/errors.ts';
import { canCollide } from '../../bus/registers.ts';
import type { ByteKind } from '../kind.ts';

export const collision: ByteKind<'collision'> = {
  trigger: 'byte',
  fixed: { direction: 'read' },
  check(_fault, { device, register, byte }, { devices }) {
    const chips = device ? [device] : devices;
    const able = chips.flatMap((chip) =>
      chip.type.readRegisters
        .filter(canCollide)
        .map((each) => ({ each, reached: byte === undefined || chip.reaches(each, 'read', byte) })),
    );
    if (able.length === 0)
      throw new FieldError(['device'], `${device?.name ?? 'the board'} has no register with a DV bit`);
    if (able.some(({ each, reached }) => reached && (!register || each.name === register.name))) return;
    const names = [...new Set(able.map(({ each }) => each.name))].join(', ');
    throw new FieldError([register ? 'register' : 'byte'], `it has no DV bit; only ${names} can collide`);
  },
  suits: ({ latched }) => latched?.collide !== undefined,
  strike(_strike, _passing, party) {
    if (party?.latched) party.chip.collide(party.latched);
  },
};
