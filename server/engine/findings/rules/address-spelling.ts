import { misspelling } from '../../bus/absence.ts';
import type { BusRule } from '../rule.ts';

/** Three addresses in a row make a scan. Two are only the write and read spellings of one chip. */
const SCAN_LENGTH = 3;

function follows(addresses: readonly number[], last: number, address: number): boolean {
  return addresses[addresses.indexOf(address) - 1] === last;
}

export const addressSpelling: BusRule = {
  name: 'address-spelling',
  severity: 'warning',
  watch({ onAddress, report, targets, types }) {
    const answered = new Set<string>();
    let searching = false;
    /** The run of neighbouring addresses that the last one belongs to, and the ways to withdraw its reports. */
    let run = { last: Number.NaN, step: 0, length: 0, reports: [] as (() => void)[] };
    /** Reports that rest on a lost top bit, which the chip's own address refutes. */
    const doubts = new Map<string, (() => void)[]>();

    onAddress(({ byte, ack, device }) => {
      const address = byte >> 1;
      const { last } = run;
      const step = address - last;
      if (Math.abs(step) === 1 && step !== -run.step) run = { ...run, last: address, step, length: run.length + 1 };
      else if (step !== 0) run = { last: address, step: 0, length: 1, reports: [] };
      if (run.length >= SCAN_LENGTH) {
        for (const withdraw of run.reports.splice(0)) withdraw();
        return;
      }
      if (device && !answered.has(device)) {
        answered.add(device);
        for (const withdraw of doubts.get(device) ?? []) withdraw();
      }
      // Trying a chip's other strap is a search, not a slip.
      if (ack || targets.some(({ type }) => type.addresses.includes(address))) return;
      // So is going from one strap to the next of a chip that the board lacks, or trying that one again.
      searching = step === 0 ? searching : types.some(({ addresses }) => follows(addresses, last, address));
      if (searching) return;
      const slip = misspelling(targets, address);
      if (!slip || (slip.truncated && answered.has(slip.target.name))) return;
      const { name } = slip.target;
      const mend = 'Give a driver the 7-bit address, and put address << 1 | read on the wire';
      const withdraw = report({ device: name, subject: address >> 1, message: `${slip.explanation}. ${mend}` });
      run.reports.push(withdraw);
      if (slip.truncated) doubts.set(name, [...(doubts.get(name) ?? []), withdraw]);
    });
  },
};
