import { closeSync, openSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { SandbusError } from '../protocol/errors.ts';
import { type TraceFormat, traceFormatSchema } from '../protocol/trace.ts';
import type { Bench } from '../server/engine/bench.ts';
import { FORMATS } from '../server/engine/trace/formats.ts';
import { streamTrace } from '../server/engine/tracing.ts';
import { fileError } from './files.ts';

const BUFFER_CHUNKS = 2048;
/** How much of a trace a killed process can lose. */
const FLUSH_MS = 200;

function formatOf(file: string): TraceFormat {
  const extension = extname(file).toLowerCase();
  const format = traceFormatSchema.options.find((name) => FORMATS[name].extensions.includes(extension));
  if (format) return format;
  const known = Object.values(FORMATS).map(({ extensions }) => extensions[0]);
  throw new SandbusError(
    'invalid',
    `cannot tell the trace format of ${file}; end its name with one of ${known.join(' ')}`,
  );
}

function streamToFile(bench: Bench, file: string, format: TraceFormat): () => SandbusError | undefined {
  let descriptor: number;
  try {
    descriptor = openSync(file, 'w');
  } catch (cause) {
    throw fileError('write', file, cause);
  }
  let failure: SandbusError | undefined;
  const chunks: Uint8Array[] = [];
  // A full disk must not throw into the middle of a transfer, so the failure waits for the end.
  const flush = (): void => {
    const data = Buffer.concat(chunks.splice(0));
    try {
      if (!failure && data.length > 0) writeFileSync(descriptor, data);
    } catch (cause) {
      failure = fileError('write', file, cause);
    }
  };
  const timer = setInterval(flush, FLUSH_MS).unref();
  const end = streamTrace(bench, format, (chunk) => {
    if (chunks.push(typeof chunk === 'string' ? Buffer.from(chunk) : chunk) >= BUFFER_CHUNKS) flush();
  });
  return () => {
    clearInterval(timer);
    end();
    flush();
    closeSync(descriptor);
    return failure;
  };
}

/** Streams the bench's whole trace to each file. The function that it returns finishes them, and throws if one is not whole. */
export function recordTraces(bench: Bench, files: readonly string[] = []): () => void {
  const wanted = [...new Set(files)].map((file) => ({ file, format: formatOf(file) }));
  const finishers = wanted.map(({ file, format }) => streamToFile(bench, file, format));
  return () => {
    const failure = finishers
      .splice(0)
      .map((finish) => finish())
      .find(Boolean);
    if (failure) throw failure;
  };
}
