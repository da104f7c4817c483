import { hex } from '../../../../protocol/units.ts';
import type { BusRule } from '../rule.ts';

export const missingStart: BusRule = {
  name: 'missing-start',
  severity: 'error',
  framing: true,
  watch({ on, report, traffic }) {
    on(['byte'], ({ role, byte }) => {
      // 0xFF never pulls SDA low: it is nine clocks to clear the bus.
      if (role !== 'stray' || byte === 0xff || traffic.garbled) return;
      report({
        transfer: '',
        message: `${hex(byte)} was sent with no START before it, so no chip heard it. Send a START`,
      });
    });
  },
};
