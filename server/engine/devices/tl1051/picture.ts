// The video outputs as pictures: path.ts's signal path, sample by sample. Their means are the pins' levels.
import type { Processing } from '../../picture/signal.ts';
import { blue, clamp, green, type Line, red, setRgb } from '../../video/line.ts';
import type { PinReader } from '../chip.ts';
import { INPUT_WHITE_VOLTS, OUTPUT_WHITE_VOLTS, ratioOf, SWITCH_CLIP_VOLTS, whiteClip } from './curves.ts';
import { COLOURS, type Controls, type Readings, switchShares } from './path.ts';
import { REF2V_VOLTS } from './pins.ts';

type Transfer = (value: number) => number;
type Levels = Readonly<Record<string, number>>;

/** From a channel's level in the scene, 0 to 1. */
interface Channel {
  /** Where 1 is 250 mV. */
  readonly output: Transfer;
  readonly switchedVolts: Transfer;
  readonly share: number;
  readonly blackVolts: number;
}

/** What a clamp makes of the signal on the pin `input`. Without its pulses, the signal's mean becomes its black. */
function clampOf({ isOpen, isHigh }: PinReader, levels: Levels, input: string, pulse: string, black: number): Transfer {
  if (!isOpen(pulse) && isHigh(pulse)) return () => 0;
  const mean = levels[input] as number;
  const zero = isOpen(pulse) ? black : mean;
  return isOpen(input) ? (volts) => volts - zero : () => mean - zero;
}

function channelsOf(pins: PinReader, readings: Readings, controls: Controls, levels: Levels, iris: number): Channel[] {
  const { pin, isHigh } = pins;
  const gain = ratioOf(controls.gainDb);
  const shares = switchShares(pins);
  return COLOURS.map((colour, index) => {
    const balance = ratioOf([controls.redGainDb, 0, controls.blueGainDb][index] as number);
    const outputBalance = readings.balancedOutputs === 'all' ? balance : 1;
    const whiteVolts = INPUT_WHITE_VOLTS * pin('light') * pin(`cast${colour}`) * iris;
    const blackVolts = pin(`CLPLVL${colour}`) - REF2V_VOLTS;
    const clamped = isHigh('PBL') ? () => 0 : clampOf(pins, levels, `${colour}IN`, 'PCL1', 0);
    const limited = (level: number, ratio: number): number =>
      Math.min(SWITCH_CLIP_VOLTS, ratio * clamped(whiteVolts * clamp(level, 0, 1)));
    return {
      output: (level) => (blackVolts + gain * limited(level, outputBalance)) / INPUT_WHITE_VOLTS,
      switchedVolts: (level) => blackVolts + limited(level, balance),
      share: shares[index] as number,
      blackVolts,
    };
  });
}

/** From volts on YSW to YOUT, where 1 is 340 mV. */
function yStageOf(pins: PinReader, controls: Controls, levels: Levels, channels: readonly Channel[]): Transfer {
  const gain = ratioOf(controls.gainDb);
  const kneeVolts = (controls.kneePercent / 100) * OUTPUT_WHITE_VOLTS;
  const held = pins.isOpen('YAGCIN') ? undefined : levels.YAGCIN;
  const black = held === undefined ? channels.reduce((sum, { blackVolts, share }) => sum + blackVolts * share, 0) : 0;
  const clamped = clampOf(pins, levels, 'YCLAMP', 'PCL2', pins.isOpen('YCLAMP') ? black : 0);
  return (volts) => {
    const level = clamped(black + gain * ((held ?? volts) - black)) / INPUT_WHITE_VOLTS;
    return whiteClip(level * OUTPUT_WHITE_VOLTS, kneeVolts) / OUTPUT_WHITE_VOLTS;
  };
}

/** An output as a grey picture. */
function grey(levelOf: (r: number, g: number, b: number) => number): Processing['process'] {
  return ({ y, u, v }) => {
    for (let x = 0; x < y.length; x++) {
      const [level, inU, inV] = [y[x] as number, u[x] as number, v[x] as number];
      y[x] = levelOf(red(level, inV), green(level, inU, inV), blue(level, inU));
    }
    u.fill(0);
    v.fill(0);
  };
}

/** `levels` are the pins' means. The main output is ROUT, GOUT and BOUT together, in colour. */
export function pictureOf(
  pins: PinReader,
  readings: Readings,
  controls: Controls,
  levels: Levels,
  iris: number,
): Processing {
  const channels = channelsOf(pins, readings, controls, levels, iris);
  const [r, g, b] = channels as [Channel, Channel, Channel];
  const yStage = yStageOf(pins, controls, levels, channels);
  // The multiplex is far faster than a sample, which so holds each channel for its share of the time.
  const part = ({ share, switchedVolts }: Channel, level: number): number => share * yStage(switchedVolts(level));
  const idle = (1 - r.share - g.share - b.share) * yStage(0);
  return {
    process(line: Line): void {
      for (let x = 0; x < line.y.length; x++) {
        const [y, u, v] = [line.y[x] as number, line.u[x] as number, line.v[x] as number];
        setRgb(line, x, r.output(red(y, v)), g.output(green(y, u, v)), b.output(blue(y, u)));
      }
    },
    outputs: {
      ROUT: grey((level) => r.output(level)),
      GOUT: grey((_r, level) => g.output(level)),
      BOUT: grey((_r, _g, level) => b.output(level)),
      YOUT: grey((inR, inG, inB) => idle + part(r, inR) + part(g, inG) + part(b, inB)),
    },
  };
}
