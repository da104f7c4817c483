import type { TraceFormat } from '../../../protocol/trace.ts';
import { JsonLinesWriter } from './jsonl.ts';
import { PcapngWriter } from './pcapng.ts';
import { TextWriter } from './text.ts';
import { VcdWriter } from './vcd.ts';
import type { TraceContext, TraceWriter } from './writer.ts';

export interface Format {
  readonly Writer: new (context: TraceContext) => TraceWriter;
  readonly extensions: readonly string[];
  readonly mediaType: string;
}

export const FORMATS: Readonly<Record<TraceFormat, Format>> = {
  text: { Writer: TextWriter, extensions: ['.txt', '.log', '.text'], mediaType: 'text/plain; charset=utf-8' },
  vcd: { Writer: VcdWriter, extensions: ['.vcd'], mediaType: 'text/plain; charset=utf-8' },
  pcapng: { Writer: PcapngWriter, extensions: ['.pcapng'], mediaType: 'application/x-pcapng' },
  jsonl: { Writer: JsonLinesWriter, extensions: ['.jsonl'], mediaType: 'application/jsonl' },
};
