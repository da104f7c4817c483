import { hex } from '../../../../protocol/units.ts';
import { label } from '../../bus/target.ts';
import type { ChipRule } from '../rule.ts';

export const subaddressBeforeRead: ChipRule = {
  name: 'subaddress-before-read',
  severity: 'warning',
  watch({ on, onByte, onGarbledWrite, onPowerOff, report, target }) {
    /** A subaddress with no data after it. 0 does not count: a read does start there. */
    let chosen = 0;
    let ended = false;
    const forget = (): void => {
      chosen = 0;
    };
    onByte('write', ({ note, byte, ack }) => {
      chosen = note === 'subaddress' && ack ? byte : 0;
      ended = false;
    });
    // The write may have been cut short of its data.
    on(['error', 'line'], forget);
    on(['stop'], () => {
      ended = true;
    });
    on(['vanish'], () => ended || forget());
    onGarbledWrite(forget);
    onPowerOff(forget);
    onByte('read', () => {
      if (chosen === 0) return;
      const problem = `subaddress ${hex(chosen)} was written before a read, but ${label(target)} always starts at its status byte`;
      report({
        message: `${problem}, and its controls cannot be read back. Read from the top, and pick out the byte that you need`,
      });
      forget();
    });
  },
};
