import { z } from 'zod';
import type { Path } from './errors.ts';
import { fileNameSchema } from './files.ts';
import { LIMITS } from './limits.ts';
import { between, duration, flag, integer, strict, tagged, word } from './schema.ts';
import { MS, US } from './units.ts';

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

export const SAMPLES_PER_LINE = 720;

/** What can be done to any pattern. */
const treatments = {
  setup: between(0, 0.5).optional().describe('Lifts black to this level, and keeps white'),
  letterbox: flag().optional().describe('Squeezes the picture to 16:9, between black bars'),
  moveX: integer(-SAMPLES_PER_LINE, SAMPLES_PER_LINE).optional().describe('Samples to the right, each field'),
  moveY: integer(-288, 288).optional().describe('Lines down, each field'),
};

function pattern<Name extends string, Shape extends z.ZodRawShape>(
  name: Name,
  shape: Shape,
): z.ZodObject<{ pattern: z.ZodLiteral<Name> } & Shape & typeof treatments, z.core.$strict> {
  return strict({ pattern: z.literal(name), ...shape, ...treatments });
}

const level = between(0, 1);
const tint = { u: between(-1, 1).optional(), v: between(-1, 1).optional() };
const colour = strict({ y: level, ...tint });

const patterns = [
  pattern('flat', { y: level.default(0.5), ...tint }),
  pattern('ramp', tint),
  pattern('bars', {}),
  pattern('sine', { mhz: between(0, 13.5, 'MHz'), y: level.default(0.5), amplitude: level.default(0.1), ...tint }),
  pattern('multiburst', { y: level.default(0.5), amplitude: level.default(0.1), ...tint }),
  pattern('step', {
    from: colour.default({ y: 0 }),
    to: colour.default({ y: 1 }),
    riseNs: duration(0, 20 * US).default(260),
  }),
  pattern('stripes', { levels: z.array(level).min(1).max(SAMPLES_PER_LINE), ...tint }),
  pattern('wheel', { y: level.default(0.5), chroma: level.default(0.45) }),
  pattern('landscape', {}),
  pattern('file', {
    name: fileNameSchema,
    repeat: flag().default(true).describe('A clip starts again; otherwise its last frame stays'),
  }),
] as const;

export const PATTERN_NAMES = patterns.map(({ shape }) => shape.pattern.value);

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

/** The files that a source shows, each with the path of its name. */
export function filesOf(source: Source): { name: string; path: Path }[] {
  if (source.pattern === 'file') return [{ name: source.name, path: ['name'] }];
  if (source.pattern !== 'scenes') return [];
  return source.scenes.flatMap((scene, index) =>
    filesOf(scene.source).map(({ name, path }) => ({ name, path: ['scenes', index, 'source', ...path] })),
  );
}

export const videoChangeSchema = strict({
  standard: standardSchema,
  source: sourceSchema,
  levelV: between(0.05, 2, 'V').describe('From black to white'),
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
  levelV: 1,
  snrDb: 45,
  sandcastle: true,
  stillPicture: false,
  phaseNs: 0,
};

export function applyVideoChange(settings: VideoSettings, change: Partial<VideoSettings>): VideoSettings {
  return { ...settings, ...Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined)) };
}
