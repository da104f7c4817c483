// The chips' tables and pieces of the record, for whoever watches a bench. It changes nothing.
import type { ChipTables, Excerpt, ExcerptQuery, Line, Stretch } from '../../protocol/inspection.ts';
import { isEvent } from '../../protocol/trace.ts';
import type { Bench } from './bench.ts';
import type { Device } from './devices/device.ts';
import { decodeEvent } from './trace/decode.ts';
import type { Piece } from './trace/piece.ts';
import type { Recorder } from './trace/recorder.ts';

function tablesOf({ type, videoRole }: Device): ChipTables {
  const registers = type.registers.map(({ name, subaddress, reset, fields }) => ({
    name,
    subaddress,
    reset,
    fields: fields.map(({ name, label, lsb, width, access = 'read-write', meaning }) => {
      return { name, label, lsb, width, access, meaning };
    }),
  }));
  const pins = Object.entries(type.pins).map(([name, { kind, direction = 'in', meaning }]) => [
    name,
    { kind, direction, meaning },
  ]);
  const { title, declared } = type;
  return {
    title,
    summary: declared.summary,
    hasPicture: videoRole !== 'none',
    registers,
    pins: Object.fromEntries(pins),
  };
}

export function describeDevices({ devices }: Bench): Record<string, ChipTables> {
  return Object.fromEntries(devices.map((device) => [device.name, tablesOf(device)]));
}

/** A piece of `recorder`, which is complete up to `nowNs`, decoded with the tables of `bench`. */
export function excerptOf(bench: Bench, recorder: Recorder, nowNs: number, query: ExcerptQuery): Omit<Excerpt, 'run'> {
  const stretchOf = ({ entries, skipped, more, keptFromNs }: Piece): Stretch => ({
    events: entries.flatMap(({ entry, order }) => {
      if (!isEvent(entry)) return [];
      const line = { ...entry, n: order, text: decodeEvent(entry, (name) => bench.device(name).type) };
      return (entry.kind === 'video' ? { ...line, video: undefined } : line) as Line;
    }),
    skipped,
    fromNs: skipped ? (entries[0]?.entry.timeNs ?? nowNs) : 0,
    toNs: more ? (entries.at(-1)?.entry.timeNs ?? nowNs) : nowNs,
    keptFromNs,
  });
  const { cursor, main, ticks } = recorder.pieces(query);
  return { cursor, timeNs: nowNs, traffic: stretchOf(main), ticks: stretchOf(ticks) };
}
