import { MS } from '../../../../protocol/units.ts';
import { type Aim, type EventKind, victimOf } from '../kind.ts';

const BROWN_OUT_NS = MS;

const supplyFault = {
  trigger: 'instant',
  needsDevice: true,
  once: true,
  ready: (aim: Aim) => victimOf(aim).chip !== undefined,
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
      const before = victim.chip;
      restore();
      if (victim.chip === before) return;
      for (const register of victim.type.writeRegisters) victim.alter(register, () => Math.floor(random() * 256));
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
