import { type Direction, label } from '../../bus/target.ts';
import type { ChipRule } from '../rule.ts';

/** Only a message's first register counts: a block transfer may well run across one that it cannot use. */
function wrongWay(name: string, direction: Direction, problem: string): ChipRule {
  return {
    name,
    severity: 'warning',
    watch({ onByte, report, target, traffic }) {
      const { registers, readRegisters, writeRegisters } = target.type;
      const usable = new Set((direction === 'read' ? readRegisters : writeRegisters).map((each) => each.name));
      const closed = new Set(registers.map((each) => each.name).filter((each) => !usable.has(each)));
      if (closed.size === 0) return;
      let judged = traffic.message;
      onByte(direction, ({ register }) => {
        if (register === undefined || traffic.message === judged) return;
        judged = traffic.message;
        if (closed.has(register)) report({ subject: register, message: `${register} of ${label(target)} ${problem}` });
      });
    },
  };
}

export const readOnlyWritten = wrongWay(
  'read-only-written',
  'write',
  'was written, but is read-only. Check the subaddress',
);

export const writeOnlyRead = wrongWay(
  'write-only-read',
  'read',
  'was read, but is write-only. Keep a copy of what was written',
);
