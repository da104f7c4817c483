import { EVENT_KINDS } from '../../../protocol/events.ts';
import { TRACE_VERSION, type TraceEnd, type TraceEntry, type TraceHeader } from '../../../protocol/trace.ts';
import type { TraceContext, TraceWriter } from './writer.ts';

export class JsonLinesWriter implements TraceWriter {
  private readonly context: TraceContext;

  constructor(context: TraceContext) {
    this.context = context;
    const { board, dropped } = context;
    this.add({ kind: 'sandbus-trace', version: TRACE_VERSION, board, events: EVENT_KINDS, dropped });
  }

  add(line: TraceHeader | TraceEntry | TraceEnd): void {
    this.context.write(`${JSON.stringify(line)}\n`);
  }

  end(end: TraceEnd): void {
    this.add(end);
  }
}
