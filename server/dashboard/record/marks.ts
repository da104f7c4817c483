// What the timeline draws, lane by lane.
import type { Finding } from '../../../protocol/findings.ts';
import type { Line } from '../../../protocol/inspection.ts';
import { formatMs, hex } from '../../../protocol/units.ts';
import { directionOf, isTrouble, type Row, type Tone } from './rows.ts';
import type { View } from './view.ts';

export interface Mark {
  startNs: number;
  endNs: number;
  tone: Tone | 'blanking' | 'slot' | 'edge';
  /** From the longest to the shortest. The first that fits is drawn. */
  labels: string[];
  text: string;
}

export interface Lane {
  name: string;
  marks: Mark[];
}

function tickLanes(ticks: readonly Line[]): Lane[] {
  const fields: Mark[] = [];
  const slots = new Map<string, Mark[]>();
  for (const tick of ticks) {
    const { timeNs: startNs, text } = tick;
    if (tick.kind === 'field') {
      const name = `field ${tick.index}`;
      const labels = [`${name}: ${tick.sandcastle ? 'vertical blanking' : 'no sandcastle'}`, name, `${tick.index}`];
      const until = `${text}  blanking until ${formatMs(tick.blankingEndNs)}`;
      fields.push({ startNs, endNs: tick.blankingEndNs, tone: 'blanking', labels, text: until });
    } else if (tick.kind === 'conversion') {
      const marks = slots.get(tick.device) ?? [];
      slots.set(tick.device, marks);
      marks.push({ startNs, endNs: tick.endNs, tone: 'slot', labels: [tick.register], text });
    }
  }
  const converters = [...slots].map(([device, marks]) => ({ name: `${device} ADC`, marks }));
  return [{ name: 'Blanking', marks: fields }, ...converters.sort((a, b) => a.name.localeCompare(b.name))];
}

function wireMarks(event: Line): Mark[] {
  const { timeNs: endNs, text } = event;
  if (event.kind === 'start' || event.kind === 'stop')
    return [{ startNs: endNs, endNs, tone: 'edge', labels: [], text }];
  if (event.kind !== 'byte') return [];
  const { startNs, byte, register = '' } = event;
  const labels = [`${register} ${hex(byte)}`, hex(byte), hex(byte).slice(2)];
  return [{ startNs, endNs, tone: isTrouble(event) ? 'trouble' : directionOf(event), labels, text }];
}

function rowMark({ startNs, endNs, tone, who, what, text }: Row): Mark {
  const title = [who === 'bus' ? '' : who, what, text].filter(Boolean).join(' ');
  return { startNs, endNs, tone, labels: [title, what], text: `${formatMs(startNs)}  ${title}` };
}

function findingMark({ timeNs, rule, message }: Finding): Mark {
  return { startNs: timeNs, endNs: timeNs, tone: 'trouble', labels: [rule], text: `${rule}: ${message}` };
}

export interface Drawn {
  ticks: readonly Line[];
  traffic: readonly Line[];
  rows: readonly Row[];
  findings: readonly Finding[];
}

export function lanesOf({ ticks, traffic, rows, findings }: Drawn, { fromNs, toNs }: View): Lane[] {
  const seen = ({ startNs, endNs }: Pick<Mark, 'startNs' | 'endNs'>): boolean => endNs >= fromNs && startNs <= toNs;
  const shown = rows.filter(seen);
  const wire = traffic.filter((event) =>
    seen({ startNs: event.kind === 'byte' ? event.startNs : event.timeNs, endNs: event.timeNs }),
  );
  return [
    // From all the ticks, so that a chip keeps its lane between its conversions.
    ...tickLanes(ticks).map(({ name, marks }) => ({ name, marks: marks.filter(seen) })),
    { name: 'Messages', marks: shown.filter(({ bytes }) => bytes.length > 0).map(rowMark) },
    { name: 'Bytes', marks: wire.flatMap(wireMarks) },
    { name: 'Events', marks: shown.filter(({ bytes }) => bytes.length === 0).map(rowMark) },
    { name: 'Findings', marks: findings.map(findingMark).filter(seen) },
  ];
}
