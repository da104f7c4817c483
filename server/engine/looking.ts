// The only place where whole pictures are drawn. It changes nothing.
import { FieldError, SandbusError, unknownWord } from '../../protocol/errors.ts';
import type { LineSamples, Measurements, MeasureOptions } from '../../protocol/picture.ts';
import { findWord } from '../../protocol/spelling.ts';
import { SAMPLES_PER_LINE } from '../../protocol/video.ts';
import type { Bench } from './bench.ts';
import type { Device } from './devices/device.ts';
import { stageOf } from './picture/path.ts';
import type { Signal, Stage } from './picture/signal.ts';
import { rounded, Tally } from './picture/statistics.ts';
import type { Field } from './video/field.ts';
import { blue, fill, green, type Line, newLine, red } from './video/line.ts';
import { addNoise } from './video/noise.ts';

/** Three bytes a pixel: red, green and blue. */
export interface Bitmap {
  readonly width: number;
  readonly height: number;
  readonly rgb: Uint8ClampedArray;
}

const ROW_BYTES = 3 * SAMPLES_PER_LINE;
const TRANSFER_STEPS = 100;
/** More lines than an interlaced field has. A field's lines are shown twice, which gives a picture its shape. */
const WHOLE_FRAME_LINES = 400;

function samplesOf({ y, u, v }: Line): LineSamples['in'] {
  return { y: Array.from(y, rounded), u: Array.from(u, rounded), v: Array.from(v, rounded) };
}

function sumOf({ y, u, v }: Line): number {
  let sum = 0;
  for (let x = 0; x < y.length; x++) sum += (y[x] as number) + (u[x] as number) + (v[x] as number);
  return sum;
}

function paint({ y, u, v }: Line, rgb: Uint8ClampedArray, start: number): void {
  for (let x = 0; x < SAMPLES_PER_LINE; x++) {
    rgb[start + 3 * x] = 255 * red(y[x] as number, v[x] as number);
    rgb[start + 3 * x + 1] = 255 * green(y[x] as number, u[x] as number, v[x] as number);
    rgb[start + 3 * x + 2] = 255 * blue(y[x] as number, u[x] as number);
  }
}

export function sideBySide(left: Bitmap, right: Bitmap): Bitmap {
  const rgb = new Uint8ClampedArray(2 * left.rgb.length);
  for (let start = 0; start < left.rgb.length; start += ROW_BYTES) {
    rgb.set(left.rgb.subarray(start, start + ROW_BYTES), 2 * start);
    rgb.set(right.rgb.subarray(start, start + ROW_BYTES), 2 * start + ROW_BYTES);
  }
  return { width: 2 * left.width, height: left.height, rgb };
}

/** The present field, on both sides of one chip. */
export class Look {
  private readonly device: Device;
  private readonly field: Field;
  private readonly seed: number;
  private readonly signal: Signal;
  private readonly stage: Stage;
  private readonly outputs: string[];
  private readonly sides = { in: newLine(), out: newLine() };

  constructor(bench: Bench, name: string, output?: string) {
    const device = bench.device(name);
    if (device.videoRole === 'none') {
      const others = bench.devices.filter(({ videoRole }) => videoRole !== 'none').map((each) => each.name);
      const mend = others.length > 0 ? `look at ${others.join(' or ')}` : 'no device on this board has';
      throw new SandbusError('not-found', `${name} (${device.type.title}) has no picture; ${mend}`);
    }
    this.outputs = device.pictureOutputs;
    const pin = output === undefined ? undefined : findWord(output, this.outputs);
    if (output !== undefined && pin === undefined) {
      throw new FieldError(['output'], unknownWord(`${device.type.title} output`, output, this.outputs));
    }
    this.device = device;
    this.field = bench.video.field;
    this.seed = bench.board.seed;
    this.signal = bench.signalPath.inputOf(device);
    this.stage = stageOf(device, this.signal, pin);
  }

  line(n: number): LineSamples {
    this.draw(this.checked(n, 'n'));
    return { in: samplesOf(this.sides.in), out: samplesOf(this.sides.out) };
  }

  measure(area: MeasureOptions): Measurements {
    const { lines } = this.signal.frame;
    const { left = 0, right = SAMPLES_PER_LINE - 1 } = area;
    const top = this.checked(area.top ?? 0, 'top');
    const bottom = this.checked(area.bottom ?? lines - 1, 'bottom');
    if (right < left) throw new FieldError(['right'], `${right} is less than left, ${left}; swap them`);
    if (bottom < top) throw new FieldError(['bottom'], `${bottom} is less than top, ${top}; lines count downwards`);
    const [before, after] = [new Tally(), new Tally()];
    for (let n = top; n <= bottom; n++) {
      this.draw(n);
      before.add(this.sides.in, left, right);
      after.add(this.sides.out, left, right);
    }
    const adaptation = Object.entries(this.device.chip?.adaptation() ?? {}).map(([key, value]) => [
      key,
      Array.isArray(value) ? value.map(rounded) : rounded(value),
    ]);
    return {
      field: this.field.index,
      lines,
      in: before.result(),
      out: after.result(),
      transfer: Array.from({ length: TRANSFER_STEPS + 1 }, (_, step) => this.outputFor(step / TRANSFER_STEPS)),
      adaptation: Object.fromEntries(adaptation),
      outputs: this.outputs,
    };
  }

  bitmap(side: 'in' | 'out'): Bitmap {
    const { lines } = this.signal.frame;
    const repeats = lines < WHOLE_FRAME_LINES ? 2 : 1;
    const rgb = new Uint8ClampedArray(ROW_BYTES * repeats * lines);
    for (let n = 0; n < lines; n++) {
      this.draw(n);
      for (let repeat = 0; repeat < repeats; repeat++) paint(this.sides[side], rgb, ROW_BYTES * (repeats * n + repeat));
    }
    return { width: SAMPLES_PER_LINE, height: repeats * lines, rgb };
  }

  private checked(n: number, key: string): number {
    const { lines } = this.signal.frame;
    if (n < lines) return n;
    throw new FieldError([key], `a ${this.field.settings.standard} field has active lines 0 to ${lines - 1}, not ${n}`);
  }

  private readonly disturb = (n: number, line: Line): void => {
    addNoise(line.y, this.field.settings.snrDb, this.seed, this.field.index, n);
  };

  private draw(n: number): void {
    const { in: input, out } = this.sides;
    this.signal.draw(n, input, this.disturb);
    out.y.set(input.y);
    out.u.set(input.u);
    out.v.set(input.v);
    this.stage(out);
    // Only a user's own chip can do this, and JSON would show it as null.
    if (Number.isFinite(sumOf(out))) return;
    throw new SandbusError(
      'conflict',
      `the picture at ${this.device.name} has samples that are not numbers; mend the model`,
    );
  }

  private outputFor(y: number): number {
    const { out } = this.sides;
    fill(out, { y });
    this.stage(out);
    return rounded(out.y[SAMPLES_PER_LINE / 2] as number);
  }
}
