import { z } from 'zod';
import { LIMITS } from './limits.ts';
import { between, duration, flag, strict, tagged, word } from './schema.ts';
import { MS } from './units.ts';

export const standardSchema = word([
  'pal',
  'secam',
  'ntsc',
  'pal-100',
  'ntsc-120',
  'pal-progressive',
  'ntsc-progressive',
]);
export type Standard = z.output<typeof standardSchema>;

const patterns = [
  strict({ pattern: z.literal('flat'), y: between(0, 1).default(0.5) }),
  strict({ pattern: z.literal('ramp') }),
  strict({ pattern: z.literal('bars') }),
  strict({
    pattern: z.literal('sine'),
    mhz: between(0, 13.5, 'MHz'),
    y: between(0, 1).default(0.5),
    amplitude: between(0, 1).default(0.1),
  }),
] as const;

const patternSchema = tagged('pattern', patterns);
export type Pattern = z.output<typeof patternSchema>;

const scenesSchema = strict({
  pattern: z.literal('scenes'),
  scenes: z
    .array(strict({ source: patternSchema, durationNs: duration(MS).optional() }))
    .min(1)
    .max(LIMITS.scenes),
  repeat: flag().default(false),
}).superRefine(({ scenes, repeat }, context) => {
  const endless = scenes.findIndex((scene) => scene.durationNs === undefined);
  if (endless < 0 || (endless === scenes.length - 1 && !repeat)) return;
  const message = 'missing; only the last scene of a list that does not repeat may go without one';
  context.addIssue({ code: 'custom', path: ['scenes', endless, 'durationNs'], message });
});

export const sourceSchema = tagged('pattern', [...patterns, scenesSchema]);
export type Source = z.output<typeof sourceSchema>;

export const videoChangeSchema = strict({
  standard: standardSchema,
  source: sourceSchema,
  snrDb: between(0, 200, 'dB'),
  sandcastle: flag(),
  stillPicture: flag().describe('A VCR in still mode: no sync in the retrace'),
  phaseNs: duration(0, 20 * MS).describe('Delays every field by this much'),
}).partial();
export type VideoChange = z.input<typeof videoChangeSchema>;
export type VideoSettings = { [Key in keyof VideoChange]-?: NonNullable<z.output<typeof videoChangeSchema>[Key]> };

export const DEFAULT_VIDEO: VideoSettings = {
  standard: 'pal',
  source: { pattern: 'bars' },
  snrDb: 45,
  sandcastle: true,
  stillPicture: false,
  phaseNs: 0,
};

export function applyVideoChange(settings: VideoSettings, change: Partial<VideoSettings>): VideoSettings {
  return { ...settings, ...Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined)) };
}
