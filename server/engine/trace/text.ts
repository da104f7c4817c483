import type { BenchEvent } from '../../../protocol/events.ts';
import { isEvent, type TraceEnd, type TraceEntry } from '../../../protocol/trace.ts';
import { formatMs } from '../../../protocol/units.ts';
import { decodeEvent, describeFinding } from './decode.ts';
import { droppedNotice, type TraceContext, type TraceWriter } from './writer.ts';

const BYTE_CLOCKS = 9;
const CLOCKS_PER_LINE = 64;

/** For reading. It leaves out the video's ticks, and the clocks that make up whole bytes. */
export class TextWriter implements TraceWriter {
  private readonly context: TraceContext;
  private clocks: BenchEvent<'clock'>[] = [];
  /** Lines that came while the clocks were being held back. */
  private held: string[] = [];

  constructor(context: TraceContext) {
    this.context = context;
    const notice = droppedNotice({ ...context.dropped, ticks: context.dropped.entries && context.dropped.ticks });
    if (notice) context.write(`# ${notice}\n`);
  }

  add(entry: TraceEntry): void {
    if (!isEvent(entry) || entry.kind === 'field' || entry.kind === 'conversion') return;
    if (entry.kind === 'clock') {
      if (this.clocks.push(entry) === CLOCKS_PER_LINE + BYTE_CLOCKS) this.release(BYTE_CLOCKS);
      return;
    }
    const line = decodeEvent(entry, this.context.typeOf);
    if (['start', 'stop', 'byte', 'error', 'recovery', 'vanish'].includes(entry.kind)) {
      if (entry.kind === 'byte' && entry.clocked) this.clocks.splice(-BYTE_CLOCKS);
      this.release();
      this.context.write(`${line}\n`);
    } else if (this.held.push(line) > CLOCKS_PER_LINE || this.clocks.length === 0) {
      this.release();
    }
  }

  end({ findings }: TraceEnd): void {
    this.release();
    for (const finding of findings) this.context.write(`# ${describeFinding(finding)}\n`);
  }

  private release(keep = 0): void {
    const loose = this.clocks.splice(0, this.clocks.length - keep);
    const [first] = loose;
    if (first) {
      const levels = loose.map(({ sda }) => sda).join('');
      this.context.write(`${formatMs(first.timeNs - this.context.bitNs)}  bus  clocks  SDA=${levels}\n`);
    }
    for (const line of this.held.splice(0)) this.context.write(`${line}\n`);
  }
}
