// The datasheet's tabulated points. Its Figures 1 to 4 were not at hand, so each curve runs straight between its
// points and level beyond them.

type Curve = readonly (readonly [volts: number, value: number])[];

function along(curve: Curve, volts: number): number {
  const next = curve.findIndex(([at]) => at >= volts);
  const [toVolts, to] = curve.at(next) as Curve[number];
  if (next <= 0) return to;
  const [fromVolts, from] = curve[next - 1] as Curve[number];
  return from + ((to - from) * (volts - fromVolts)) / (toVolts - fromVolts);
}

/** 100% at the inputs, at YSW and at YAGC (Notes 2 and 4). */
export const INPUT_WHITE_VOLTS = 0.25;
/** 100% at YOUT and YALC (Note 3). */
export const OUTPUT_WHITE_VOLTS = 0.34;
export const SWITCH_CLIP_VOLTS = 4 * INPUT_WHITE_VOLTS;
export const ALC_CLIP_VOLTS = 0.8;
const WHITE_CLIP_VOLTS = 4 * OUTPUT_WHITE_VOLTS;
const KNEE_COMPRESSION_DB = 15.5;

/** By CONTB and CONTA, as a two-bit number. */
export const DIGITAL_BALANCE_VOLTS = [2.4, 2.7, 3, 3.5] as const;

// biome-ignore format: one curve to a line
const CURVES = {
  redDb: [[2.4, -3], [2.7, -1], [3, 1], [3.5, 3]],
  blueDb: [[2.4, 4], [2.7, 1.5], [3, -1.5], [3.5, -4]],
  gainDb: [[1.5, 0], [4.5, 12.5]],
  limitDb: [[0, 0], [5, 12.5]],
  kneePercent: [[2, 35], [3, 236]],
  setPointPercent: [[1.5, 12], [3.5, 41]],
} as const satisfies Record<string, Curve>;

export function curve(name: keyof typeof CURVES, volts: number): number {
  return along(CURVES[name], volts);
}

/** Where the open pins must float for the curves to give their tabulated 118% and 24%. */
export const OPEN_WCPCONT_VOLTS = 2 + (118 - 35) / (236 - 35);
export const OPEN_AGCSET_VOLTS = 1.5 + (2 * (24 - 12)) / (41 - 12);

export function ratioOf(db: number): number {
  return 10 ** (db / 20);
}

const KNEE_SLOPE = ratioOf(-KNEE_COMPRESSION_DB);

/** YOUT, for `volts` ahead of the white clip. */
export function whiteClip(volts: number, kneeVolts: number): number {
  return Math.min(WHITE_CLIP_VOLTS, volts <= kneeVolts ? volts : kneeVolts + (volts - kneeVolts) * KNEE_SLOPE);
}
