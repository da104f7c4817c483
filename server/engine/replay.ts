import { z } from 'zod';
import { FieldError, SandbusError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { integer, parse, parseJson } from '../../protocol/schema.ts';
import {
  droppedSchema,
  isEvent,
  TICK_KINDS,
  TRACE_VERSION,
  type TraceEnd,
  type TraceEntry,
} from '../../protocol/trace.ts';
import { Bench } from './bench.ts';
import { Connection } from './connection.ts';
import { callControl } from './controls.ts';
import type { Catalogue } from './devices/catalogue.ts';
import { traceEnd } from './tracing.ts';

const headerSchema = z.object({
  version: z.number(),
  board: z.unknown(),
  events: z.array(z.string()),
  dropped: droppedSchema,
});
const lineSchema = z.looseObject({ kind: z.string(), timeNs: integer(-1e9, LIMITS.benchLifeNs) });
type Line = z.output<typeof lineSchema>;
const masterSchema = z.object({ master: integer(1, Number.MAX_SAFE_INTEGER) });
const callSchema = z.object({ method: z.string(), target: z.string(), body: z.unknown().optional() });

/** Bounds the memory that an idle day in real time takes. */
const MOST_WAITING = 1_000_000;

/** One side is undefined where the other has an entry too many. */
export interface Difference {
  readonly line: number;
  readonly recorded: Line | undefined;
  readonly replayed: TraceEntry | TraceEnd | { kind: 'refusal'; message: string } | undefined;
}

/** A later release may add keys and reword messages, and neither is a difference. */
function agrees(recorded: unknown, replayed: unknown): boolean {
  if (typeof recorded !== 'object' || recorded === null) return recorded === replayed;
  if (typeof replayed !== 'object' || replayed === null) return false;
  if (Array.isArray(recorded) && recorded.length !== (replayed as unknown[]).length) return false;
  return Object.entries(recorded).every(
    ([key, value]) => key === 'message' || agrees(value, Reflect.get(replayed, key)),
  );
}

/** Each side, short enough to read. */
export function describeDifference({ recorded, replayed }: Difference): { recorded: string; replayed: string } {
  const show = (side: object | undefined): string => (side ? JSON.stringify(side).slice(0, 500) : 'nothing');
  return { recorded: show(recorded), replayed: show(replayed) };
}

export function readHeader(text: string): z.output<typeof headerSchema> {
  if (!/^\s*\{.*"sandbus-trace"/.test(text))
    throw new FieldError([], 'this is not a Sandbus trace; only the .jsonl format can be replayed');
  const value = parseJson(text, 'the line');
  const { version } = parse(headerSchema.pick({ version: true }), value);
  if (version !== TRACE_VERSION) {
    throw new FieldError(
      [],
      `the trace is of version ${version}, and this Sandbus reads ${TRACE_VERSION}; upgrade Sandbus`,
    );
  }
  return parse(headerSchema, value);
}

/** Gives a recorded trace's inputs to a fresh bench, line by line, and holds what happens against the record. */
export class Replay {
  readonly bench: Bench;
  /** Whether the trace's last line has been seen. */
  ended = false;
  private readonly connections = new Map<number, Connection>();
  private readonly ignored: (kind: string) => boolean;
  /** What the bench has done that the record has not yet confirmed. */
  private ahead: TraceEntry[] = [];
  private confirmed = 0;
  private readonly waiting: { recorded: Line; number: number }[] = [];

  constructor(firstLine: string, catalogue?: Catalogue) {
    const { board, events, dropped } = readHeader(firstLine);
    if (dropped.entries > 0) {
      throw new FieldError(
        [],
        `its first ${dropped.entries} entries were dropped, so it cannot be replayed; record it with --trace`,
      );
    }
    try {
      this.bench = new Bench(board, undefined, catalogue);
    } catch (error) {
      throw error instanceof FieldError ? error.under(['board']) : error;
    }
    this.ignored = (kind) => !events.includes(kind) || (dropped.ticks > 0 && TICK_KINDS.includes(kind));
    this.bench.recorder.follow((entry) => {
      if (!isEvent(entry) || !this.ignored(entry.kind)) this.ahead.push(entry);
    });
  }

  /** Lines wait until their input's last one is in, so a difference may come out of a later call, or of `finish`. */
  feed(text: string, number = 0): Difference | undefined {
    const recorded = parse(lineSchema, parseJson(text, 'the line'));
    const { kind, timed } = recorded;
    if (this.ended) throw new FieldError([], 'the trace goes on after its end');
    if (TICK_KINDS.includes(kind) && this.ignored(kind)) return undefined;
    if (kind === 'call') parse(callSchema, recorded);
    if (kind === 'request' || kind === 'disconnect') parse(masterSchema, recorded);
    const isInput = !isEvent(recorded as TraceEntry) && !timed;
    const difference = isInput || this.waiting.length >= MOST_WAITING ? this.finish() : undefined;
    this.waiting.push({ recorded, number });
    this.ended = kind === 'end';
    return difference ?? (this.ended ? this.finish() : undefined);
  }

  /** Replays the lines that are waiting. */
  finish(): Difference | undefined {
    const lines = this.waiting.splice(0);
    const timed = new Map<number, Line[]>();
    for (const { recorded } of lines.filter((line) => line.recorded.timed)) {
      timed.set(recorded.timeNs, [...(timed.get(recorded.timeNs) ?? []), recorded]);
    }
    for (const [timeNs, calls] of timed) {
      this.bench.clock.atLast(timeNs, () => {
        for (const call of calls) this.apply(call);
      });
    }
    for (const { recorded, number } of lines) {
      const replayed = this.replay(recorded);
      const difference =
        recorded.kind === 'end' && !replayed
          ? this.compareEnds(recorded)
          : !agrees(recorded, replayed) && { recorded, replayed };
      if (difference) return { line: number, ...difference };
    }
    return undefined;
  }

  /** A later release may find more, but what was found must be found again. */
  private compareEnds(recorded: Line): Omit<Difference, 'line'> | undefined {
    const replayed = traceEnd(this.bench);
    const found = (finding: unknown): boolean => replayed.findings.some((each) => agrees(finding, each));
    const same =
      recorded.timeNs === replayed.timeNs && Array.isArray(recorded.findings) && recorded.findings.every(found);
    return same ? undefined : { recorded, replayed };
  }

  /** What the bench does in the place of this line. */
  private replay(recorded: Line): Difference['replayed'] {
    if (this.confirmed >= this.ahead.length) {
      this.ahead = [];
      this.confirmed = 0;
      // In real time the wall moved the bench, and that is no input.
      if (this.bench.board.clock === 'realtime') this.bench.clock.advanceTo(recorded.timeNs);
      const refusal = this.ahead.length === 0 ? this.apply(recorded) : undefined;
      if (refusal !== undefined) return { kind: 'refusal', message: refusal };
    }
    return this.ahead[this.confirmed++];
  }

  /** Gives the bench's refusal, if there is one. */
  private apply(line: Line): string | undefined {
    if (line.kind === 'call') {
      const { method, target, body } = parse(callSchema, line);
      try {
        callControl(this.bench, method, body, target);
      } catch (error) {
        if (error instanceof SandbusError) return error.message;
        throw error;
      }
    } else if (line.kind === 'request') {
      const { refusal, message } = this.connection(line).handle({
        ops: line.ops,
        timeNs: line.stampNs,
        hello: line.hello,
      });
      if (refusal) return message;
    } else if (line.kind === 'disconnect') {
      this.connection(line).close();
    }
    return undefined;
  }

  private connection(line: Line): Connection {
    const { master } = parse(masterSchema, line);
    const connection = this.connections.get(master) ?? new Connection(this.bench, () => {});
    if (line.kind === 'disconnect') this.connections.delete(master);
    else this.connections.set(master, connection);
    return connection;
  }
}
