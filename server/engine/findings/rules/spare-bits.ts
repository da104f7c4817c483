import { hex } from '../../../../protocol/units.ts';
import type { Register } from '../../bus/registers.ts';
import { label } from '../../bus/target.ts';
import type { ChipRule, ChipWatch } from '../rule.ts';

function isDac({ fields }: Register): boolean {
  return fields.length === 1 && fields[0]?.role === 'dac' && fields[0].lsb === 0;
}

function onSpareBits({ onByte, target }: ChipWatch, listener: (register: Register, byte: number) => void): void {
  const spared = target.type.writeRegisters.filter(({ spare }) => spare.mask);
  const registers = new Map<string | undefined, Register>(spared.map((each) => [each.name, each]));
  const anySpare = spared.reduce((mask, { spare }) => mask | spare.mask, 0);
  if (anySpare === 0) return;
  onByte('write', ({ register: name, note, byte }) => {
    const register = byte & anySpare ? registers.get(name) : undefined;
    if (register && note !== 'past-end' && byte & register.spare.mask) listener(register, byte);
  });
}

export const reservedBit: ChipRule = {
  name: 'reserved-bit',
  severity: 'error',
  watch(watch) {
    onSpareBits(watch, (register, byte) => {
      if (isDac(register) || register.spare.kind !== 'zero') return;
      const set = [7, 6, 5, 4, 3, 2, 1, 0].filter((bit) => ((byte & register.spare.mask) >> bit) & 1);
      const problem = `${hex(byte)} was written to ${register.name} of ${label(watch.target)}, where bit ${set.join(' and bit ')} must be 0`;
      watch.report({
        subject: register.name,
        message: `${problem}. Mask the value with ${hex(~register.spare.mask & 0xff)}`,
      });
    });
  },
};

export const dacRange: ChipRule = {
  name: 'dac-range',
  severity: 'error',
  watch(watch) {
    onSpareBits(watch, (register, byte) => {
      if (!isDac(register)) return;
      const most = ~register.spare.mask & 0xff;
      watch.report({
        subject: register.name,
        // Where the datasheet does not care about the top bits, only the intent is in doubt.
        severity: register.spare.kind === 'zero' ? 'error' : 'warning',
        message: `${byte} was written to ${register.name} of ${label(watch.target)}, which takes it as ${byte & most}. Clamp the value to ${most}`,
      });
    });
  },
};
