// The ways in which people write one word or number. What could mean two things is not guessed at.
import { HOUR, MS, SECOND, US } from './units.ts';

/** Each unit's spellings, in lower case, and how many of the unit they are. */
const UNITS = {
  V: { v: 1, mv: 1e-3, μv: 1e-6, uv: 1e-6 },
  Hz: { hz: 1, khz: 1e3, mhz: 1e6, 'bit/s': 1, 'kbit/s': 1e3, 'mbit/s': 1e6 },
  MHz: { hz: 1e-6, khz: 1e-3, mhz: 1 },
  dB: { db: 1 },
  ns: { ns: 1, us: US, μs: US, ms: MS, s: SECOND, sec: SECOND, min: 60 * SECOND, h: HOUR },
} as const;
export type Unit = keyof typeof UNITS;

/** Letter case, kinds of space, the two micro signs and the two minus signs make no difference. */
function fold(text: string): string {
  return text
    .trim()
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replaceAll('\u00b5', '\u03bc')
    .replace(/^\u2212/, '-');
}

/** The one of `known` that `text` spells. */
export function findWord<Word extends string>(text: string, known: readonly Word[]): Word | undefined {
  if (known.includes(text as Word)) return text as Word;
  const folded = fold(text);
  return known.find((word) => word.toLowerCase() === folded);
}

/** Why a number's digits could mean two things, and the mend. */
export function doubtAbout(text: string, whole = false): string | undefined {
  const [, digits] = /^[-+]?0+([1-9]\d+)$/.exec(text.trim()) ?? [];
  if (digits)
    return `a leading zero could mean octal, hex or binary: write ${digits} if it is decimal, or use 0x or 0b`;
  if (/^[-+]?[\d.]+,\d/.test(text.trim())) {
    return 'a comma could mark decimals or thousands: write decimals with a point, and thousands with nothing';
  }
  if (whole && /^[1-9]\d{0,2}(\.\d{3})+$/.test(text.trim())) {
    return 'the point could mark decimals or thousands: write the whole number without it';
  }
  return undefined;
}

const DECIMAL = /^([-+]?(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?) ?(\D*)$/;
const PREFIXED = /^0(?:x[\da-f]+(?:_[\da-f]+)*|o[0-7]+|b[01]+(?:_[01]+)*)$/;

/** The amount of `unit` in a text that names its unit, such as `1500 mV`. */
export function readQuantity(text: string, unit: Unit): number | undefined {
  const [, amount, spelled = ''] = DECIMAL.exec(fold(text)) ?? [];
  const scales: Readonly<Record<string, number>> = UNITS[unit];
  if (amount === undefined || !Object.hasOwn(scales, spelled)) return undefined;
  const value = Number(amount.replaceAll('_', '')) * (scales[spelled] as number);
  // 1100 × 0.001 is not quite the 1.1 of a clean file.
  return unit === 'ns' ? Math.round(value) : Number(value.toPrecision(15));
}

/** A number with no unit: `32`, `1.5`, `0x20` or `0b0010_0000`. */
export function readNumber(text: string): number | undefined {
  const folded = fold(text);
  const [, amount, unit] = DECIMAL.exec(folded) ?? [];
  const digits = PREFIXED.test(folded) ? folded : unit === '' ? amount : undefined;
  return digits === undefined ? undefined : Number(digits.replaceAll('_', ''));
}

/** The datasheets' `20h`. */
export function readSuffixedHex(text: string): number | undefined {
  const [, digits] = /^([\da-f]+)h$/.exec(fold(text)) ?? [];
  return digits === undefined ? undefined : Number.parseInt(digits, 16);
}
