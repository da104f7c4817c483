import { FieldError } from '../../../../protocol/errors.ts';
import type { CheckedFault, FaultName } from '../../../../protocol/faults.ts';
import type { VideoSettings } from '../../../../protocol/video.ts';
import type { EventKind } from '../kind.ts';

/** Overrides the video settings for every field that starts within the duration, counted from the next one. */
function videoFault<Name extends FaultName>(
  change: (fault: CheckedFault<Name>) => Partial<VideoSettings>,
): EventKind<Name> {
  return {
    trigger: 'field',
    once: true,
    strike({ clock, fault, lasting, video }) {
      const { durationNs } = fault as CheckedFault;
      const undo = video.override(change(fault));
      lasting(undo, durationNs && video.upcoming.startNs + Math.max(1, durationNs - 1) - clock.nowNs);
    },
  };
}

export const sandcastleLoss = videoFault<'sandcastle-loss'>(() => ({ sandcastle: false }));

export const noiseBurst = videoFault<'noise-burst'>(({ snrDb }) => ({ snrDb }));

export const stillPicture = videoFault<'still-picture'>(() => ({ stillPicture: true }));

export const standardChange: EventKind<'standard-change'> = {
  ...videoFault<'standard-change'>(({ standard }) => ({ standard })),
  check({ standard }, _aim, { devices, video }) {
    if (standard === video.upcoming.settings.standard)
      throw new FieldError(['standard'], `the signal is ${standard} already`);
    for (const device of devices) device.checkStandard(standard, () => ['standard']);
  },
};
