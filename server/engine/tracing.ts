// Puts a bench's record through a trace format.
import type { TraceFormat } from '../../protocol/trace.ts';
import type { Bench } from './bench.ts';
import { FORMATS } from './trace/formats.ts';

/** Writes what the bench has kept, and then all that happens. The function that it returns ends the file. */
export function streamTrace(
  bench: Bench,
  format: TraceFormat,
  write: (chunk: string | Uint8Array) => void,
): () => void {
  const writer = new FORMATS[format].Writer({
    board: bench.board,
    bitNs: bench.bus.bitNs,
    chips: bench.devices,
    dropped: bench.recorder.dropped,
    levels: bench.recorder.levels,
    typeOf: (device) => bench.device(device).type,
    write,
  });
  const stop = bench.recorder.follow((entry) => writer.add(entry));
  return () => {
    stop();
    writer.end({ kind: 'end', timeNs: bench.clock.nowNs, findings: bench.findings.list() });
  };
}

/** The record as a whole file: text, or Base64 for a format that is binary. */
export function renderTrace(bench: Bench, format: TraceFormat): string {
  const parts: string[] = [];
  const write = (chunk: string | Uint8Array): void => {
    parts.push(typeof chunk === 'string' ? chunk : Array.from(chunk, (byte) => String.fromCharCode(byte)).join(''));
  };
  streamTrace(bench, format, write)();
  return format === 'pcapng' ? btoa(parts.join('')) : parts.join('');
}
