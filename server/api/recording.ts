import { z } from 'zod';
import { FieldError, quote } from '../../protocol/errors.ts';
import { type BenchEvent, EVENT_KINDS, type EventKind } from '../../protocol/events.ts';
import { type Finding, findingSchema } from '../../protocol/findings.ts';
import type { RecordingInfo } from '../../protocol/inspection.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { parse, parseJson } from '../../protocol/schema.ts';
import { formatMs } from '../../protocol/units.ts';
import { Bench } from '../engine/bench.ts';
import type { Catalogue } from '../engine/devices/catalogue.ts';
import { type Difference, describeDifference, Replay, readHeader } from '../engine/replay.ts';
import { Clock } from '../engine/time/clock.ts';
import { Events } from '../engine/time/events.ts';
import { Recorder } from '../engine/trace/recorder.ts';

const lineSchema = z.looseObject({ kind: z.string(), timeNs: z.number() });
const endSchema = z.object({ findings: z.array(findingSchema) });
const named = { device: z.string(), register: z.string() };

/** What must hold of an event before it is decoded and drawn. */
const EVENT_SCHEMAS: Partial<Record<EventKind, z.ZodType>> = {
  byte: z.object({ ...named, startNs: z.number(), byte: z.number() }).partial({ device: true, register: true }),
  pin: z.object({ device: z.string() }),
  line: z.object({ line: z.string() }),
  video: z.object({ video: z.object({ source: z.object({}) }) }),
  field: z.object({ index: z.number(), blankingEndNs: z.number() }),
  conversion: z.object({ ...named, endNs: z.number() }),
};

/** A trace that a server shows in place of live benches. */
export interface Shown {
  readonly bench: Bench;
  readonly recorder: Recorder;
  readonly info: RecordingInfo;
}

/** A trace, read for viewing. Its events are shown as they were recorded; only the chips' state comes from a replay. */
export class Recording {
  private readonly bench: Bench;
  private readonly recorder: Recorder;
  private readonly file: string;
  private readonly droppedAtFirst: number;
  private readonly notices: string[] = [];
  /** Undefined once the replay can tell no more. */
  private replay: Replay | undefined;
  private recorded: Finding[] | undefined;
  private endNs = 0;

  constructor(file: string, firstLine: string, catalogue?: Catalogue) {
    const { board, dropped } = readHeader(firstLine);
    this.file = file;
    this.droppedAtFirst = dropped.entries;
    this.recorder = new Recorder(new Clock(), new Events(), LIMITS.traceEntries, dropped);
    this.replay = dropped.entries === 0 ? new Replay(firstLine, catalogue) : undefined;
    this.bench = this.replay?.bench ?? new Bench(board, undefined, catalogue);
    if (this.replay) return;
    this.notices.push(
      `The trace's first ${dropped.entries} entries were dropped, so it cannot be replayed. Record it with --trace.`,
    );
  }

  add(text: string, number: number): void {
    const line = parse(lineSchema, parseJson(text, 'the line'));
    if (this.recorded) throw new FieldError([], 'the trace goes on after its end');
    this.endNs = Math.max(this.endNs, line.timeNs);
    if (line.kind === 'end') this.recorded = parse(endSchema, line).findings;
    if (EVENT_KINDS.includes(line.kind as EventKind)) this.addEvent(line as BenchEvent);
    this.note(this.replay?.feed(text, number));
  }

  finish(): Shown {
    const { file, endNs, recorded, notices, bench, recorder } = this;
    this.note(this.replay?.finish());
    if (bench.failure) notices.push(`In the replay, ${bench.failure.message}.`);
    const replayed = this.replay !== undefined && !bench.failure;
    if (!recorded) {
      const fate = replayed ? 'The findings are those of its replay.' : 'Its findings are lost.';
      notices.unshift(`The trace is cut short at ${formatMs(endNs)}, with no end line. ${fate}`);
    }
    if (this.recorder.dropped.entries > this.droppedAtFirst) {
      notices.push(`The trace is too long to hold: only its last ${LIMITS.traceEntries} events are shown.`);
    }
    const findings = recorded ?? (replayed ? bench.findings.list() : []);
    return { bench, recorder, info: { file, endNs, findings, notices, replayed } };
  }

  private addEvent(event: BenchEvent): void {
    const schema = EVENT_SCHEMAS[event.kind];
    if (schema) parse(schema, event);
    const { device } = event as { device?: unknown };
    if (device !== undefined && !this.bench.devices.some(({ name }) => name === device)) {
      throw new FieldError(['device'], `the trace's board has no ${quote(device)}`);
    }
    this.recorder.load(event);
  }

  private note(difference: Difference | undefined): void {
    if (!difference) return;
    const { recorded, replayed } = describeDifference(difference);
    this.notices.push(
      `The trace does not replay the same. Line ${difference.line} has ${recorded}, and the replay gave ${replayed}.`,
    );
    this.replay = undefined;
  }
}
