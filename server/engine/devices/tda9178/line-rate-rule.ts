import { SECOND } from '../../../../protocol/units.ts';
import { label } from '../../bus/target.ts';
import type { ChipRule } from '../../findings/rule.ts';
import { TIMINGS } from '../../video/standards.ts';

export const lineRateRule: ChipRule = {
  name: 'fhs-mismatch',
  severity: 'error',
  deadlineNs: SECOND / 2,
  watch({ on, onByte, onPowerOff, intended, report, target, video, deadline: makeDeadline }) {
    const deadline = makeDeadline();
    let inUse = false;
    let chosen = false;

    /** Firmware may set FHS just ahead of a change that it has asked for, and cannot know of one that a fault makes. */
    const atOdds = (): boolean => {
      const rates = [video.field.settings, video.upcoming.settings, video.settings].map(
        ({ standard }) => TIMINGS[standard].lineRate,
      );
      const controls = intended('CONTROL1');
      return controls !== undefined && !video.overrides('standard') && !rates.includes(controls.FHS ? 2 : 1);
    };
    const complain = (): void => {
      if (!atOdds()) return;
      const { standard } = video.settings;
      const { lineRate } = TIMINGS[standard];
      const problem = `${label(target)} has FHS = ${2 - lineRate}, but the ${standard} signal is ${lineRate}fH`;
      report({ message: `${problem}. Set FHS to ${lineRate - 1}` });
    };

    onByte('write', ({ register, ack }) => {
      if (!register || !ack) return;
      inUse = true;
      if (register === 'CONTROL1') {
        deadline.cancel();
        chosen = true;
        complain();
      } else if (!chosen && video.field.timing.lineRate === 2 && atOdds()) {
        deadline.start(complain);
      }
    });
    on(['video'], () => {
      if (inUse && atOdds()) deadline.start(complain);
      else deadline.cancel();
    });
    onPowerOff(() => {
      inUse = false;
      chosen = false;
      deadline.cancel();
    });
  },
};
