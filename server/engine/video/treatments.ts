// What can be done to any picture: move it, lift its black, and put it between black bars.
import { type Pattern, SAMPLES_PER_LINE } from '../../../protocol/video.ts';
import type { Drawing } from './frame.ts';
import { fill } from './line.ts';

/** Of a 4:3 screen's height, above and below a 16:9 picture. */
const BAR_SHARE = 1 / 8;

const spare = new Float64Array(SAMPLES_PER_LINE);

function wrap(value: number, size: number): number {
  return ((value % size) + size) % size;
}

function rotate(samples: Float64Array, by: number): void {
  spare.set(samples);
  for (let x = 0; x < SAMPLES_PER_LINE; x++) {
    samples[x] = spare[x < by ? x - by + SAMPLES_PER_LINE : x - by] as number;
  }
}

function moved(drawing: Drawing, right: number, down: number, lines: number): Drawing {
  return {
    draw(n, line) {
      drawing.draw(wrap(n - down, lines), line);
      rotate(line.y, right);
      rotate(line.u, right);
      rotate(line.v, right);
    },
    standIn: (n) => wrap(drawing.standIn(wrap(n - down, lines)) + down, lines),
  };
}

function lifted(drawing: Drawing, setup: number): Drawing {
  return {
    draw(n, line) {
      drawing.draw(n, line);
      const { y, u, v } = line;
      for (let x = 0; x < SAMPLES_PER_LINE; x++) {
        y[x] = setup + (1 - setup) * (y[x] as number);
        u[x] = (1 - setup) * (u[x] as number);
        v[x] = (1 - setup) * (v[x] as number);
      }
    },
    standIn: drawing.standIn,
  };
}

function letterboxed(drawing: Drawing, lines: number): Drawing {
  const bar = Math.round(BAR_SHARE * lines);
  const squeeze = (lines - 2 * bar) / lines;
  const inBar = (n: number): boolean => n < bar || n >= lines - bar;
  const inner = (n: number): number => Math.floor((n - bar + 0.5) / squeeze);
  return {
    draw: (n, line) => (inBar(n) ? fill(line, {}) : drawing.draw(inner(n), line)),
    standIn: (n) => (inBar(n) ? 0 : bar + Math.floor(drawing.standIn(inner(n)) * squeeze)),
  };
}

/** `drawing` as `pattern` asks for it, `fields` after it came on. */
export function treated(drawing: Drawing, pattern: Pattern, lines: number, fields: number): Drawing {
  const { moveX = 0, moveY = 0, setup, letterbox } = pattern;
  let result = drawing;
  if (moveX || moveY) result = moved(result, wrap(moveX * fields, SAMPLES_PER_LINE), moveY * fields, lines);
  if (setup) result = lifted(result, setup);
  return letterbox ? letterboxed(result, lines) : result;
}
