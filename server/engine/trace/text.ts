import type { BenchEvent } from '../../../protocol/events.ts';
import { isEvent, type TraceEnd, type TraceEntry } from '../../../protocol/trace.ts';
import { formatMs } from '../../../protocol/units.ts';
import { decodeEvent, describeFinding } from './decode.ts';
import { droppedNotice, type TraceContext, type TraceWriter } from './writer.ts';

const BYTE_CLOCKS = 9;
const MOST_HELD = 64;
const ENDS_A_BYTE: readonly string[] = ['start', 'stop', 'byte', 'error', 'recovery', 'vanish'];

/** For reading. It leaves out the video's ticks, and the clocks that make up whole bytes. */
export class TextWriter implements TraceWriter {
  private readonly context: TraceContext;
  private readonly clocks: BenchEvent<'clock'>[] = [];
  /** A byte is told at its end and dated by its start, so what happens during it waits to be sorted in. */
  private held: { timeNs: number; text: string }[] = [];
  private inTransfer = false;

  constructor(context: TraceContext) {
    this.context = context;
    if (context.dropped.entries > 0) context.write(`# ${droppedNotice(context.dropped)}\n`);
  }

  add(entry: TraceEntry): void {
    if (!isEvent(entry) || entry.kind === 'field' || entry.kind === 'conversion') return;
    if (entry.kind === 'clock') {
      if (this.clocks.push(entry) === MOST_HELD + BYTE_CLOCKS) this.release(BYTE_CLOCKS);
      return;
    }
    if (entry.kind === 'byte' && entry.clocked) this.clocks.splice(-BYTE_CLOCKS);
    if (entry.kind === 'start' || entry.kind === 'stop') this.inTransfer = entry.kind === 'start';
    const timeNs = entry.kind === 'byte' ? entry.startNs : entry.timeNs;
    const count = this.held.push({ timeNs, text: decodeEvent(entry, this.context.typeOf) });
    if (!this.inTransfer || ENDS_A_BYTE.includes(entry.kind) || count > MOST_HELD) this.release();
  }

  end({ findings }: TraceEnd): void {
    this.release();
    for (const finding of findings) this.context.write(`# ${describeFinding(finding)}\n`);
  }

  private release(keepClocks = 0): void {
    const loose = this.clocks.splice(0, this.clocks.length - keepClocks);
    if (loose[0]) {
      const timeNs = loose[0].timeNs - this.context.bitNs;
      this.held.push({ timeNs, text: `${formatMs(timeNs)}  bus  clocks  SDA=${loose.map(({ sda }) => sda).join('')}` });
    }
    for (const { text } of this.held.sort((a, b) => a.timeNs - b.timeNs)) this.context.write(`${text}\n`);
    this.held = [];
  }
}
