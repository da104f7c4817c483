import { FieldError } from '../../../../protocol/errors.ts';
import type { CheckedFault, FaultName } from '../../../../protocol/faults.ts';
import type { VideoSettings } from '../../../../protocol/video.ts';
import type { EventKind, Scene } from '../kind.ts';

/** Whether the signal is like that already, or noisier still. */
function changesNothing(change: Partial<VideoSettings>, { video }: Scene): boolean {
  const { settings } = video.upcoming;
  if (change.snrDb !== undefined) return change.snrDb >= settings.snrDb;
  return Object.entries(change).every(([key, value]) => settings[key as keyof VideoSettings] === value);
}

/** Overrides the video settings for every field that starts within the duration, counted from the next one. */
function videoFault<Name extends FaultName>(
  change: (fault: CheckedFault<Name>) => Partial<VideoSettings>,
): EventKind<Name> {
  return {
    trigger: 'field',
    once: true,
    check(fault, _aim, scene) {
      const { standard } = change(fault);
      if (standard) for (const device of scene.devices) device.checkStandard(standard, () => ['standard']);
      const { atNs, afterNs, field } = fault as CheckedFault;
      // For a later time there is no telling. If it changes nothing then, it scores no hit.
      if ((atNs ?? afterNs ?? field) !== undefined || !changesNothing(change(fault), scene)) return;
      const [key] = Object.keys(change(fault)) as [keyof VideoSettings];
      throw new FieldError([], `it would change nothing: ${key} is ${scene.video.upcoming.settings[key]} already`);
    },
    ready: (_aim, strike) => !changesNothing(change(strike.fault), strike),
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

export const standardChange = videoFault<'standard-change'>(({ standard }) => ({ standard }));
