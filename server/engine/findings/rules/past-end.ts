import { hex } from '../../../../protocol/units.ts';
import { type Direction, label } from '../../bus/target.ts';
import type { ChipRule } from '../rule.ts';
import type { Message } from '../traffic.ts';

export const readPastEnd: ChipRule = {
  name: 'read-past-end',
  severity: 'error',
  watch({ onReadPastEnd, report, target, traffic }) {
    const count = target.type.readRegisters.length;
    onReadPastEnd(() => {
      if (traffic.message?.length !== count + 1 || traffic.lacks('read-length')) return;
      report({
        message: `a read went past the end of ${label(target)}. Read at most ${count} byte${count === 1 ? '' : 's'}`,
      });
    });
  },
};

export const writePastEnd: ChipRule = {
  name: 'write-past-end',
  severity: 'error',
  watch({ onByte, report, target, traffic }) {
    const last = target.type.writeRegisters.length - 1;
    let reported: Message | undefined;
    onByte('write', ({ note, byte }) => {
      const { message } = traffic;
      if (message === reported || !(note === 'past-end' || (note === 'subaddress' && byte > last))) return;
      reported = message;
      const subaddress = note === 'subaddress' ? byte : last + 1;
      report({
        message: `${label(target)} has no subaddress ${hex(subaddress)}. Write 0x00 to ${hex(last)} only, counting auto-increment`,
      });
    });
  },
};

function noRegister(direction: Direction): ChipRule {
  return {
    name: `${direction}-past-end`,
    severity: 'error',
    watch({ onByte, report, target, traffic }) {
      let reported: Message | undefined;
      onByte(direction, ({ note, register }) => {
        const { message } = traffic;
        if (note !== 'past-end' || message === reported) return;
        // A bridge that reads ahead may have gone further than its firmware asked.
        if (direction === 'read' && traffic.lacks('read-length') && message?.length !== 1) return;
        reported = message;
        const problem = `a ${direction} went ${register ? `to ${register}, ` : ''}where ${label(target)} has no register`;
        report({ message: `${problem}. Check the subaddress, counting auto-increment` });
      });
    },
  };
}

/** The same two, for a chip whose registers may be anywhere. */
export const readNoRegister = noRegister('read');
export const writeNoRegister = noRegister('write');
