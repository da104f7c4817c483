// Puts a bench's record through a trace format.
import type { TraceEnd, TraceFormat } from '../../protocol/trace.ts';
import type { Bench } from './bench.ts';
import { FORMATS } from './trace/formats.ts';
import type { TraceWriter } from './trace/writer.ts';

type Write = (chunk: string | Uint8Array) => void;

/** For the record as it stands now. */
export function traceWriter(bench: Bench, format: TraceFormat, write: Write): TraceWriter {
  return new FORMATS[format].Writer({
    board: bench.board,
    bitNs: bench.bus.bitNs,
    chips: bench.devices,
    dropped: bench.recorder.dropped,
    levels: bench.recorder.levels,
    typeOf: (device) => bench.device(device).type,
    write,
  });
}

/** The last line of a trace that ends now. */
export function traceEnd({ clock, findings }: Bench): TraceEnd {
  return { kind: 'end', timeNs: clock.nowNs, findings: findings.list() };
}

/** Writes what the bench has kept, and then all that happens. The function that it returns ends the file. */
export function streamTrace(bench: Bench, format: TraceFormat, write: Write): () => void {
  const writer = traceWriter(bench, format, write);
  const stop = bench.recorder.follow((entry) => writer.add(entry));
  return () => {
    stop();
    writer.end(traceEnd(bench));
  };
}

/** The record as a whole file: text, or Base64 for a format that is binary. */
export function renderTrace(bench: Bench, format: TraceFormat): string {
  const parts: string[] = [];
  const write: Write = (chunk) => {
    parts.push(typeof chunk === 'string' ? chunk : Array.from(chunk, (byte) => String.fromCharCode(byte)).join(''));
  };
  streamTrace(bench, format, write)();
  return format === 'pcapng' ? btoa(parts.join('')) : parts.join('');
}
