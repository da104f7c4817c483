import { formatMs, MS, SECOND } from '../../../../protocol/units.ts';
import type { BusRule } from '../rule.ts';

export const missingStop: BusRule = {
  name: 'missing-stop',
  severity: 'error',
  framing: true,
  deadlineNs: 100 * MS,
  realtimeDeadlineNs: 2 * SECOND,
  watch({ on, report, traffic, deadlineNs, deadline: makeDeadline }) {
    const silence = makeDeadline();
    let open = false;
    let lastNs = 0;
    /** Firmware that never sends a STOP may still poll too often for any one pause to be long. */
    let pausedNs = 0;

    const complain = (): void => {
      if (open && !traffic.garbled && !traffic.lacks('stop')) {
        const problem = `the bus was left open, with no STOP, for ${formatMs(deadlineNs)}`;
        report({
          device: traffic.message?.device,
          message: `${problem}. End every transfer with a STOP, also after a NACK`,
        });
      }
      open = false;
    };

    on(['start', 'byte', 'clock'], (event) => {
      const freeNs = event.timeNs - traffic.sclLowNs(event.timeNs);
      if (event.kind === 'start') {
        pausedNs = open && event.repeated ? pausedNs + freeNs - lastNs : 0;
        if (pausedNs > deadlineNs) complain();
        else open = true;
      }
      lastNs = freeNs;
      silence.cancel();
      if (open) silence.start(complain);
    });
    on(['stop', 'error', 'vanish'], (event) => {
      if (event.kind === 'error' && event.otherMaster) return;
      open = false;
      silence.cancel();
    });
  },
};
