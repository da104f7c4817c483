// A bench's record as a file, written a little at a time.
import { finished, Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { type AnswerOf, CONTROLS } from '../../protocol/controls.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { parse } from '../../protocol/schema.ts';
import type { TraceFormat } from '../../protocol/trace.ts';
import { FORMATS } from '../engine/trace/formats.ts';
import { traceEnd, traceWriter } from '../engine/tracing.ts';
import type { HostedBench } from './hosted-bench.ts';
import { inTurns, type Slices } from './turns.ts';

const PART_BYTES = 1 << 16;

/** The record as it stands now. The bench may go on, or end, while this is read. */
class Snapshot {
  /** To be called once, when it is no longer read. */
  readonly release: () => void;
  private readonly steps: Slices;
  private chunks: Uint8Array[] = [];
  private bytes = 0;

  constructor({ bench, room }: HostedBench, format: TraceFormat) {
    const { recorder } = bench;
    const write = (chunk: string | Uint8Array): void => {
      const bytes = Buffer.from(chunk);
      this.chunks.push(bytes);
      this.bytes += bytes.length;
    };
    const writer = traceWriter(bench, format, write);
    this.release = room?.admitFetch(recorder.size) ?? ((): void => {});
    const entries = recorder.snapshot();
    const end = traceEnd(bench);
    this.steps = (function* (): Slices {
      for (const entry of entries) yield writer.add(entry);
      writer.end(end);
    })();
  }

  /** The next `bytes` or more; at the end, what is left. */
  *read(bytes: number): Slices<Buffer> {
    while (this.bytes < bytes && !this.steps.next().done) yield;
    const part = Buffer.concat(this.chunks);
    this.chunks = [];
    this.bytes = 0;
    return part;
  }
}

export function* traceAnswer(hosted: HostedBench, query: unknown): Slices<AnswerOf<'trace'>> {
  const { format } = parse(CONTROLS.trace.body, query);
  const { id, recorder } = hosted.bench;
  const [{ dropped }, snapshot] = [recorder, new Snapshot(hosted, format)];
  try {
    const file = yield* snapshot.read(LIMITS.traceAnswerBytes + 1);
    if (file.length <= LIMITS.traceAnswerBytes) {
      return { format, data: file.toString(format === 'pcapng' ? 'base64' : 'utf8'), dropped };
    }
  } finally {
    snapshot.release();
  }
  const mend = `fetch it over HTTP, from /v1/benches/${id}/trace?format=${format}`;
  throw new SandbusError('conflict', `this trace is over ${LIMITS.traceAnswerBytes} bytes; ${mend}`);
}

/** No more is written than the client has read, and the bench does not wait for it. */
export function sendTraceStream(hosted: HostedBench, query: unknown, reply: FastifyReply): void {
  const { format } = parse(CONTROLS.trace.body, query);
  const snapshot = new Snapshot(hosted, format);
  finished(reply.raw, snapshot.release);
  const stream = new Readable({
    read(): void {
      inTurns(snapshot.read(PART_BYTES)).then(
        (part) => this.push(part.length > 0 ? part : null),
        (error: Error) => this.destroy(error),
      );
    },
  });
  reply
    .type(FORMATS[format].mediaType)
    .headers({ 'x-content-type-options': 'nosniff', 'sandbus-dropped-entries': hosted.bench.recorder.dropped.entries })
    .send(stream);
}
