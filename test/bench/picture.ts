// Times one 720×288 field through the TDA9178 with every feature on. Run it with `npm run bench:picture`.
import { cpus, loadavg } from 'node:os';
import { getHeapStatistics } from 'node:v8';
import { Bench } from '../../server/engine/bench.ts';
import { callControl } from '../../server/engine/controls.ts';
import { meterOf } from '../../server/engine/devices/tda9178/picture.ts';
import type { Controls } from '../../server/engine/devices/tda9178/registers.ts';
import { stageOf } from '../../server/engine/picture/path.ts';
import { Signal } from '../../server/engine/picture/signal.ts';
import { Frame, oneLineInEight } from '../../server/engine/video/frame.ts';
import { type Line, newLine } from '../../server/engine/video/line.ts';
import { addNoise } from '../../server/engine/video/noise.ts';

const REAL_TIME_MS = 20;
const WARM_UP = 30;
const RUNS = 101;
/** From subaddress 0. Only DEM, FHS and WPO are 0, since each would switch something off or change the line rate. */
const EVERY_FEATURE = [0x00, 0x6d, 0x21, 0xff, 0x3f, 63, 63, 44, 50, 63, 10, 50];

const SOURCES = [
  { title: 'landscape', source: { pattern: 'landscape' }, snrDb: 45 },
  { title: 'landscape, 30 dB noise', source: { pattern: 'landscape' }, snrDb: 30 },
  { title: 'colour wheel', source: { pattern: 'wheel', y: 0.8 }, snrDb: 45 },
  {
    title: 'red multiburst, 20 dB noise',
    source: { pattern: 'multiburst', amplitude: 0.4, u: -0.15, v: 0.25 },
    snrDb: 20,
  },
];

/** The processor's time, not the wall's, so that other work on the machine counts for little. */
function cpuMs(work: () => void): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

function bytesAllocated(work: () => void): number {
  const before = getHeapStatistics().used_heap_size;
  work();
  return getHeapStatistics().used_heap_size - before;
}

function sorted(take: () => number): number[] {
  return Array.from({ length: RUNS }, take).sort((a, b) => a - b);
}

function median(values: readonly number[]): number {
  return values[RUNS >> 1] as number;
}

function measure({ title, source, snrDb }: (typeof SOURCES)[number]): object {
  const bench = new Bench({ video: { source }, devices: { pic: { type: 'tda9178' } } });
  callControl(bench, 'transfer', { messages: [{ address: 0x20, write: EVERY_FEATURE }] });
  callControl(bench, 'advance', { ns: '1s' });
  const pic = bench.device('pic');
  const { frame } = bench.video.field;
  // Drawn beforehand: the source is not the chip's work.
  const stored = Array.from({ length: frame.lines }, (_, n) => {
    const line = newLine();
    frame.drawing.draw(n, line);
    addNoise(line.y, snrDb, 1, 0, n);
    return line;
  });
  const draw = (n: number, line: Line): void => {
    const { y, u, v } = stored[n] as Line;
    line.y.set(y);
    line.u.set(u);
    line.v.set(v);
  };
  const copy = new Frame(frame.timing, { draw, standIn: oneLineInEight(frame.lines) });
  const meter = meterOf(pic.state().fields as Controls);
  const line = newLine();
  const pixels = (stage = stageOf(pic, new Signal(copy, 1))): void => {
    for (let n = 0; n < copy.lines; n++) {
      draw(n, line);
      stage(line);
    }
  };
  const field = (): void => {
    meter.measure(new Signal(copy, 1));
    pixels();
  };
  for (let run = 0; run < WARM_UP; run++) field();
  const times = sorted(() => cpuMs(field));
  const allocated = (work: () => void): number => median(sorted(() => bytesAllocated(work)));
  return {
    source: title,
    'median ms': Number(median(times).toFixed(1)),
    'fastest ms': Number(times[0]?.toFixed(1)),
    'real time': median(times) < REAL_TIME_MS,
    // Less what asking for the heap's size takes.
    'bytes allocated by 288 lines': allocated(pixels) - allocated(() => {}),
  };
}

console.log(`${cpus()[0]?.model}, Node ${process.version}; ${RUNS} fields each; load ${loadavg()[0]?.toFixed(1)}`);
console.table(SOURCES.map(measure));
