import { SECOND } from '../../../../protocol/units.ts';
import { label } from '../../bus/target.ts';
import type { ChipRule } from '../../findings/rule.ts';
import { ASLEEP } from '../../time/events.ts';
import { TIMINGS } from '../../video/standards.ts';
import { askedStopLine, type WindowCodes } from './window.ts';

export const writtenAsleep: ChipRule = {
  name: 'written-asleep',
  severity: 'warning',
  deadlineNs: SECOND / 2,
  watch({ onByte, onGarbledWrite, onPowerOff, intended, report, target, traffic, deadline: makeDeadline }) {
    const deadline = makeDeadline();
    onByte('write', ({ register, byte, ack }) => {
      if (!register || !ack) return;
      if (intended('CONTROL')?.SLP !== 0) return deadline.cancel();
      // A control byte of 0 sets nothing: it is how firmware hands the chip back to its pins.
      if (register === 'CONTROL' && (byte & 0x1f) === 0) return;
      const transfer = traffic.describe();
      deadline.start(() => {
        const problem = `settings were written to ${label(target)}, but it stays asleep, where only its pins count`;
        report({ transfer, message: `${problem}. Set SLP, bit 0 of subaddress 0x00, to 1` });
      });
    });
    onPowerOff(() => deadline.cancel());
    onGarbledWrite(() => deadline.cancel());
  },
};

export const windowOutrunsField: ChipRule = {
  name: 'window-outruns-field',
  severity: 'error',
  deadlineNs: SECOND / 2,
  watch({ on, onByte, intended, report, target, video, deadline: makeDeadline }) {
    const deadline = makeDeadline();

    const complaint = (): string | undefined => {
      const controls = intended('CONTROL', 'FIELD');
      if (!controls?.SLP || !controls.WD1) return undefined;
      const stopLine = askedStopLine(controls as WindowCodes);
      const { standard } = video.settings;
      const { linesPerField } = TIMINGS[standard];
      // A fault may have changed the standard, and firmware may or may not have followed.
      if (stopLine <= Math.max(linesPerField, video.overrides('standard') ? video.field.timing.linesPerField : 0))
        return undefined;
      const problem = `the window of ${label(target)} stops at line ${stopLine}, but a ${standard} field has ${linesPerField}`;
      return `${problem}. Lower FWS or FWP: the stop counts from the start`;
    };
    const complain = (): void => {
      const message = complaint();
      if (message) report({ message });
    };

    onByte('write', ({ register }) => {
      if (register === 'CONTROL' || register === 'FIELD') messageEnd.awake = true;
    });
    // Judged when the message ends, since one message may switch to the user window and then set it.
    const messageEnd = on(
      ['start', 'stop'],
      () => {
        messageEnd.awake = false;
        deadline.cancel();
        complain();
      },
      ASLEEP,
    );
    on(['video'], () => complaint() && deadline.start(complain));
  },
};
