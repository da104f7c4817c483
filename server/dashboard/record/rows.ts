// Events as the rows of the log: one for each message on the bus, and one for anything else that happened.
import type { Line } from '../../../protocol/inspection.ts';

const BYTE_CLOCKS = 9;

export type Tone = 'read' | 'write' | 'event' | 'trouble';

export interface Row {
  /** That of its first event. */
  n: number;
  startNs: number;
  endNs: number;
  who: string;
  what: string;
  text: string;
  tone: Tone;
  /** A message's, the address first. */
  bytes: Line<'byte'>[];
}

const TROUBLE: readonly string[] = ['error', 'fault', 'recovery', 'line'];

/** A line of the text trace is the time, who, what and the details, with two spaces between. */
export function partsOf({ text }: Line): Pick<Row, 'who' | 'what' | 'text'> {
  const [, who = '', what = '', ...details] = text.split('  ');
  return { who, what, text: details.join(' ') };
}

/** A NACK is how every read ends, so there it is no trouble. */
export function isTrouble({ role, ack, note }: Line<'byte'>): boolean {
  return role === 'stray' || (role !== 'read' && ack === false) || note === 'collision' || note === 'past-end';
}

export function directionOf({ role, byte }: Line<'byte'>): 'read' | 'write' {
  return role === 'read' || (role === 'address' && byte & 1) ? 'read' : 'write';
}

function withoutClocksOfBytes(events: readonly Line[]): Line[] {
  const kept: Line[] = [];
  let clocksOwed = 0;
  for (const event of events.toReversed()) {
    if (event.kind === 'byte') clocksOwed = event.clocked ? BYTE_CLOCKS : 0;
    if (event.kind !== 'clock' || clocksOwed-- <= 0) kept.push(event);
  }
  return kept.reverse();
}

export function rowsOf(events: readonly Line[]): Row[] {
  const rows: Row[] = [];
  let message: Row | undefined;
  const add = (event: Line, more: Partial<Row>): Row => {
    const { n, timeNs } = event;
    const row: Row = { n, startNs: timeNs, endNs: timeNs, ...partsOf(event), tone: 'event', bytes: [], ...more };
    rows.push(row);
    return row;
  };
  for (const event of withoutClocksOfBytes(events)) {
    const last = rows.at(-1);
    if (event.kind === 'start' || event.kind === 'stop') message = undefined;
    else if (event.kind === 'byte') {
      const what = directionOf(event);
      if (event.role === 'address' || !message)
        message = add(event, { startNs: event.startNs, what, text: '', tone: what });
      message.bytes.push(event);
      message.endNs = event.timeNs;
      if (isTrouble(event)) message.tone = 'trouble';
    } else if (event.kind === 'clock') {
      const row = last?.what === 'clocks' ? last : add(event, { what: 'clocks', text: 'SDA=' });
      row.text += event.sda;
      row.endNs = event.timeNs;
    } else if (event.kind !== 'ack') {
      const { what, text } = partsOf(event);
      // Some events have no second column.
      add(event, { tone: TROUBLE.includes(event.kind) ? 'trouble' : 'event', ...(!text && { what: '', text: what }) });
    }
  }
  return rows.sort((a, b) => a.startNs - b.startNs);
}

/** The row that holds this time, or else the nearest. */
export function indexNear(rows: readonly Row[], timeNs: number): number {
  const distances = rows.map(({ startNs, endNs }) => Math.max(0, startNs - timeNs, timeNs - endNs));
  return distances.indexOf(Math.min(...distances));
}
