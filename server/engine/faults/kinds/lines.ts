import { ACK_CLOCK } from '../../bus/tap.ts';
import type { ByteKind, EventKind } from '../kind.ts';

/** As a real chip does it: from the end of a byte's ACK, so that whatever comes next must wait. */
export const stretchClock: ByteKind<'stretch-clock'> = {
  trigger: 'byte',
  beyond: 'clock-stretch',
  strike({ bus, fault, lasting }, passing) {
    passing.before(ACK_CLOCK + 1, () => lasting(bus.lines.hold('scl'), fault.stretchNs));
  },
};

export const holdSda: EventKind<'hold-sda'> = {
  trigger: 'instant',
  beyond: 'stuck-line',
  traffic: 'garbles',
  once: true,
  strike({ bus, fault, lasting }) {
    const release = bus.lines.hold('sda', fault.clocks, () => end());
    const end = lasting(release, fault.durationNs);
  },
};

export const holdScl: EventKind<'hold-scl'> = {
  trigger: 'instant',
  beyond: 'stuck-line',
  once: true,
  strike({ bus, fault, lasting }) {
    lasting(bus.lines.hold('scl'), fault.durationNs);
  },
};
