import { MS } from '../../../../protocol/units.ts';
import { maskOf } from '../../bus/registers.ts';
import { type Aim, type EventKind, familyOf, victimOf } from '../kind.ts';

const BROWN_OUT_NS = MS;

const supplyFault = {
  trigger: 'instant',
  needsDevice: true,
  once: true,
  ready: (aim: Aim) => familyOf(victimOf(aim)).some(({ chip }) => chip),
} as const;

export const powerOff: EventKind<'power-off'> = {
  ...supplyFault,
  strike({ aim, fault, lasting }) {
    lasting(victimOf(aim).cutPower(), fault.durationNs);
  },
};

export const powerCycle: EventKind<'power-cycle'> = {
  ...supplyFault,
  strike({ aim, fault, lasting }) {
    const restore = victimOf(aim).cutPower();
    if (fault.durationNs === undefined) restore();
    else lasting(restore, fault.durationNs);
  },
};

/** A dip too shallow for a clean reset: the chip's flag tells of it, but its registers hold anything. */
export const brownOut: EventKind<'brown-out'> = {
  ...supplyFault,
  strike({ aim, fault, lasting, random }) {
    const victim = victimOf(aim);
    const restore = victim.cutPower();
    const recover = (): void => {
      const unpowered = familyOf(victim).filter(({ chip }) => !chip);
      restore();
      for (const each of unpowered.filter(({ chip }) => chip)) {
        for (const register of each.type.writeRegisters) {
          const kept = register.fields.reduce((mask, field) => mask & ~maskOf(field), ~register.spare.mask);
          each.alter(register, (byte) => (byte & kept) | (Math.floor(random() * 256) & ~kept));
        }
      }
    };
    lasting(recover, fault.durationNs ?? BROWN_OUT_NS);
  },
};

export const slowStart: EventKind<'slow-start'> = {
  trigger: 'power-on',
  beyond: 'address-nack',
  traffic: 'obstructs',
  needsDevice: true,
  strike({ aim, fault, lasting }) {
    lasting(victimOf(aim).deafen(), fault.delayNs);
  },
};
