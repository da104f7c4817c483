import { z } from 'zod';
import { quote } from './errors.ts';
import { faultSchema } from './faults.ts';
import { y4mSchema } from './files.ts';
import { rulesSchema } from './findings.ts';
import { LIMITS } from './limits.ts';
import { between, expected, integer, named, strict, word } from './schema.ts';
import { applyVideoChange, DEFAULT_VIDEO, videoChangeSchema } from './video.ts';

export const pinValueSchema = z.union([between(-1e9, 1e9, 'V'), word(['low', 'high', 'open'])], {
  error: (issue) => expected('volts such as 1.5 or "1500 mV", or low, high or open', issue.input),
});
export type PinValue = z.output<typeof pinValueSchema>;
/** A pin's value as its user writes it. */
export type PinSetting = PinValue | `${number}${'' | ' '}${'V' | 'mV'}`;

export const pinsSchema = named(pinValueSchema);

export const clockSchema = word(['virtual', 'realtime']);
export type ClockKind = z.output<typeof clockSchema>;

const notBytes = (issue: { input?: unknown }): string =>
  expected('a list of bytes, or pairs of hex digits in quotes such as "00 ff 1a"', issue.input);

export const byteStringSchema = z
  .union([z.string().refine(isHex, { error: notBytes }), z.array(integer(0, 0xff))], { error: notBytes })
  .describe('A list of bytes, or pairs of hex digits');

function isHex(text: string): boolean {
  return text.split(/\s+/).every((word) => word.length % 2 === 0 && !/[^\da-f]/i.test(word));
}

export function bytesOf(contents: string | readonly number[]): Uint8Array {
  if (typeof contents !== 'string') return Uint8Array.from(contents);
  return Uint8Array.from(contents.match(/\S\S/g) ?? [], (pair) => Number.parseInt(pair, 16));
}

export function hexOf(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

// Which types there are, and which pins, readings and other keys each has, is for the engine's catalogue to say.
const deviceSchema = z.looseObject({
  type: z.string().trim().toLowerCase(),
  pins: pinsSchema.default({}),
  readings: named(
    z.union([z.string(), z.number(), z.boolean()], { error: (issue) => expected('a word or a number', issue.input) }),
  ).default({}),
});
export type DeviceSettings = z.output<typeof deviceSchema>;

const devicesSchema = named(deviceSchema).superRefine((devices, context) => {
  const names = Object.keys(devices);
  if (names.length > LIMITS.devices) {
    context.addIssue({ code: 'custom', message: `too many; the limit is ${LIMITS.devices}` });
  }
  for (const name of names.filter((each) => !/^[A-Za-z][\w-]{0,31}$/.test(each))) {
    const message = `${quote(name)} cannot be a name: start with a letter, then up to 31 letters, digits, _ or -`;
    context.addIssue({ code: 'custom', path: [name], message });
  }
});

export const boardSchema = strict({
  clock: clockSchema.default('virtual'),
  seed: integer(0, 0xffff_ffff).default(1),
  bus: strict({ speedHz: integer(100, 5_000_000, 'Hz').default(100_000) }).prefault({}),
  video: videoChangeSchema.transform((change) => applyVideoChange(DEFAULT_VIDEO, change)).prefault({}),
  files: named(y4mSchema).optional().describe('The images and clips that sources name'),
  devices: devicesSchema.prefault({ pic: { type: 'tda9178' }, hist: { type: 'tda9170' }, cam: { type: 'tl1051' } }),
  faults: z.array(faultSchema).max(LIMITS.faults).default([]),
  rules: rulesSchema.default({}),
  trace: strict({ maxEntries: integer(100, LIMITS.traceEntries).default(50_000) }).prefault({}),
});

/** A board as its user writes it. */
export type Board = z.input<typeof boardSchema>;
/** A board with every default filled in. */
export type FullBoard = z.output<typeof boardSchema>;
