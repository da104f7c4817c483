import { formatAddress } from '../../../../protocol/units.ts';
import { label } from '../../bus/target.ts';
import type { BusRule } from '../rule.ts';

export const addressConflict: BusRule = {
  name: 'address-conflict',
  severity: 'error',
  watch({ on, report, targets, traffic }) {
    on(['byte'], ({ role, byte, device }) => {
      if (role !== 'address' || !device || traffic.garbled) return;
      const chips = targets.filter(({ addresses, chip }) => chip && addresses.includes(byte >> 1));
      if (chips.length < 2) return;
      const problem = `${chips.map(label).join(' and ')} answer together at ${formatAddress(byte >> 1)}`;
      report({ device, subject: byte >> 1, message: `${problem}. Strap one to another address` });
    });
  },
};
