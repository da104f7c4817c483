import { formatMs, SECOND } from '../../../../protocol/units.ts';
import { extract, powerFlagOf } from '../../bus/registers.ts';
import { label } from '../../bus/target.ts';
import { ASLEEP } from '../../time/events.ts';
import type { ChipRule } from '../rule.ts';

export const settingsNotRestored: ChipRule = {
  name: 'settings-not-restored',
  severity: 'warning',
  deadlineNs: SECOND / 2,
  watch({ on, onByte, onGarbledWrite, onPowerOff, report, target, traffic, deadlineNs, deadline: makeDeadline }) {
    const { writeRegisters } = target.type;
    const { register: status, flag } = powerFlagOf(target.type) ?? {};
    if (!flag) return;
    const deadline = makeDeadline();
    /** Registers that the firmware has moved from their power-on values, and those of them that a cut has reset. */
    const set = new Set<string>();
    const lost = new Set<string>();

    onByte('write', ({ register: name, byte, ack }) => {
      const register = writeRegisters.find((each) => each.name === name);
      if (!register || !ack) return;
      if (register.fields.every((field) => extract(field, byte) === extract(field, register.reset)))
        set.delete(register.name);
      else set.add(register.name);
      if (lost.delete(register.name) && lost.size === 0) deadline.cancel();
    });
    // That may have been the reload, and the firmware cannot know that it failed.
    onGarbledWrite(() => {
      lost.clear();
      deadline.cancel();
    });
    onPowerOff(() => {
      for (const name of set) lost.add(name);
      flagReads.awake = true;
      deadline.cancel();
    });
    const flagInFlight = on(
      ['stop', 'error'],
      (event) => {
        // A read that fails gives its driver no data, so the flag never reached the firmware.
        if (event.kind === 'error' && event.error !== 'bus-busy') deadline.cancel();
        flagInFlight.awake = false;
      },
      ASLEEP,
    );
    const flagReads = onByte('read', ({ register, byte }) => {
      flagReads.awake = lost.size > 0;
      // A chip that has gone in mid-byte leaves ones on the wire, which are no flag.
      if (register !== status?.name || !extract(flag, byte) || lost.size === 0 || !target.chip) return;
      const transfer = traffic.describe();
      flagInFlight.awake = true;
      deadline.start(() => {
        const names = writeRegisters.map(({ name }) => name).filter((name) => lost.has(name));
        const problem = `${label(target)} told of a power cut, but ${formatMs(deadlineNs)} later ${names.join(', ')} had not been written again`;
        report({ transfer, message: `${problem}. Reload every setting whenever ${flag.name} reads 1` });
      });
    });
  },
};
