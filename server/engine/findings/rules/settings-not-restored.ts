import { formatMs, SECOND } from '../../../../protocol/units.ts';
import { extract, maskOfAll, powerFlagOf } from '../../bus/registers.ts';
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
    /** Whether the firmware has moved each register from its power-on value, and the moved ones that a cut has reset. */
    const settings = new Map<string | undefined, { reset: number; mask: number; moved: boolean }>(
      writeRegisters.map(({ name, reset, fields }) => [name, { reset, mask: maskOfAll(fields), moved: false }]),
    );
    const lost = new Set<string | undefined>();

    onByte('write', ({ register: name, byte, ack }) => {
      const setting = settings.get(name);
      if (!setting || !ack) return;
      setting.moved = ((byte ^ setting.reset) & setting.mask) !== 0;
      if (lost.size > 0 && lost.delete(name) && lost.size === 0) deadline.cancel();
    });
    // That may have been the reload, and the firmware cannot know that it failed.
    onGarbledWrite(() => {
      lost.clear();
      deadline.cancel();
    });
    onPowerOff(() => {
      for (const [name, { moved }] of settings) if (moved) lost.add(name);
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
