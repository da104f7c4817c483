import { hex } from '../../../../protocol/units.ts';
import { label } from '../../bus/target.ts';
import { ASLEEP } from '../../time/events.ts';
import type { ChipRule } from '../rule.ts';

export const subaddressBeforeRead: ChipRule = {
  name: 'subaddress-before-read',
  severity: 'warning',
  watch({ on, onByte, onGarbledWrite, onPowerOff, report, target }) {
    /** A subaddress with no data after it. 0 does not count: a read does start there. */
    let chosen = 0;
    const forget = (): void => {
      chosen = 0;
    };
    onByte('write', ({ note, byte, ack }) => {
      chosen = note === 'subaddress' && ack ? byte : 0;
      unended.awake = chosen !== 0;
      reads.awake = chosen !== 0;
    });
    // The write may have been cut short of its data.
    on(['error', 'line'], forget);
    const unended = on(
      ['stop', 'vanish'],
      ({ kind }) => {
        if (kind === 'vanish') forget();
        unended.awake = false;
      },
      ASLEEP,
    );
    onGarbledWrite(forget);
    onPowerOff(forget);
    const reads = onByte('read', () => {
      reads.awake = false;
      if (chosen === 0) return;
      const problem = `subaddress ${hex(chosen)} was written before a read, but ${label(target)} always starts at its status byte`;
      report({
        message: `${problem}, and its controls cannot be read back. Read from the top, and pick out the byte that you need`,
      });
      forget();
    });
  },
};
