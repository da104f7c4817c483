import { isAt, label } from '../../bus/target.ts';
import type { BusRule } from '../rule.ts';

/** The fastest that I2C was when a chip without a stated speed was made. */
const FAST_MODE_HZ = 400_000;

export const busTooFast: BusRule = {
  name: 'bus-too-fast',
  severity: 'error',
  watch({ onAddress, report, speedHz, targets }) {
    const slow = targets.filter(({ type }) => type.maxSpeedHz < speedHz);
    if (slow.length === 0) return;
    onAddress(({ byte, ack }) => {
      if (!ack) return;
      for (const target of slow.filter((each) => isAt(each, byte >> 1))) {
        const { maxSpeedHz, speedAssumed } = target.type;
        const limit = `${speedAssumed ? 'is assumed to allow' : 'allows'} ${maxSpeedHz / 1000} kHz`;
        report({
          device: target.name,
          severity: speedAssumed && speedHz <= FAST_MODE_HZ ? 'warning' : 'error',
          message: `the bus runs at ${speedHz / 1000} kHz, and ${label(target)} ${limit}. Slow the bus down`,
        });
      }
    });
  },
};
