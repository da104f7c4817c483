import { formatAddress } from '../../../../protocol/units.ts';
import { isAt, label } from '../../bus/target.ts';
import type { BusRule } from '../rule.ts';

export const addressConflict: BusRule = {
  name: 'address-conflict',
  severity: 'error',
  watch({ onAddress, report, targets }) {
    onAddress(({ byte, device }) => {
      if (!device) return;
      let count = 0;
      for (const target of targets) if (target.chip && isAt(target, byte >> 1)) count++;
      if (count < 2) return;
      const chips = targets.filter((target) => target.chip && isAt(target, byte >> 1));
      const problem = `${chips.map(label).join(' and ')} answer together at ${formatAddress(byte >> 1)}`;
      report({ device, subject: byte >> 1, message: `${problem}. Strap one to another address` });
    });
  },
};
