// The timeline's picture. Each lane is a few paths, however many marks it has.
import type { JSX } from 'preact';
import type { Stretch } from '../../../protocol/inspection.ts';
import { MS } from '../../../protocol/units.ts';
import { clamp } from '../format.ts';
import type { Lane, Mark } from './marks.ts';
import type { View } from './view.ts';

export const RULER_PX = 20;
export const LANE_PX = 22;
const CHARACTER_PX = 6.7;
/** In the order of drawing, so that trouble is never covered. */
const TONES: readonly Mark['tone'][] = ['blanking', 'slot', 'edge', 'read', 'write', 'event', 'trouble'];

type Scale = (timeNs: number) => number;

function pathOf(marks: readonly Mark[], tone: Mark['tone'], x: Scale, top: number, height: number): string {
  const least = tone === 'trouble' || tone === 'event' ? 3 : 1;
  let path = '';
  let drawnTo = Number.NEGATIVE_INFINITY;
  for (const { startNs, endNs } of marks.filter((mark) => mark.tone === tone)) {
    const left = Math.round(x(startNs));
    // A pixel short, to part it from the next.
    const width = Math.max(least, Math.round(x(endNs)) - left - 1);
    if (left + width === drawnTo) continue;
    drawnTo = left + width;
    path += `M${left} ${top}h${width}v${height}h-${width}z`;
  }
  return path;
}

function labelsOf(marks: readonly Mark[], x: Scale, top: number, width: number): JSX.Element[] {
  return marks.flatMap(({ startNs, endNs, labels, tone }, index) => {
    const left = Math.max(0, x(startNs));
    // An instant has no width, so its label stands beside it, up to the next.
    const beside = startNs === endNs;
    const next = marks[index + 1];
    const right = Math.min(width, beside ? (next ? x(next.startNs) : width) : x(endNs));
    const label = labels.find(({ length }) => length * CHARACTER_PX + (beside ? 10 : 6) <= right - left);
    if (!label) return [];
    return (
      <text x={beside ? left + 7 : (left + right) / 2} y={top + 15} class={beside ? 'beside' : `on on-${tone}`}>
        {label}
      </text>
    );
  });
}

function Ruler({ view, x, width, height }: { view: View; x: Scale; width: number; height: number }): JSX.Element {
  const labelPx = CHARACTER_PX * `${Math.round(view.toNs / MS)}.000 ms `.length;
  const roughNs = ((view.toNs - view.fromNs) * labelPx) / width;
  const decade = 10 ** Math.floor(Math.log10(roughNs));
  const stepNs = decade * ([1, 2, 5].find((step) => step * decade >= roughNs) ?? 10);
  const decimals = clamp(-Math.floor(Math.log10(stepNs / MS) + 1e-9), 0, 6);
  const first = Math.max(0, Math.ceil(view.fromNs / stepNs));
  const times = Array.from(
    { length: Math.floor(view.toNs / stepNs) - first + 1 },
    (_, step) => (first + step) * stepNs,
  );
  return (
    <g class="ruler">
      <path d={times.map((timeNs) => `M${Math.round(x(timeNs)) + 0.5} 4V${height}`).join('')} />
      {times
        .filter((timeNs) => x(timeNs) + labelPx - 20 < width)
        .map((timeNs) => (
          <text x={x(timeNs) + 4} y={13}>
            {(timeNs / MS).toFixed(decimals)} ms
          </text>
        ))}
    </g>
  );
}

/** Covers what the page does not have, so that it cannot pass for a quiet bus. */
function Unknown(props: {
  stretch: Stretch;
  nowNs: number;
  x: Scale;
  top: number;
  bottom: number;
  width: number;
}): JSX.Element {
  const { stretch, nowNs, x, top, bottom, width } = props;
  const kept = Math.min(stretch.keptFromNs, stretch.fromNs);
  const gaps = [
    [0, kept, 'dropped from the record'],
    [kept, stretch.fromNs, 'not loaded'],
    [stretch.toNs, nowNs, 'not loaded'],
  ] as const;
  return (
    <g class="unknown">
      {gaps.map(([fromNs, toNs, why]) => {
        const [left, right] = [clamp(x(fromNs), 0, width), clamp(x(toNs), 0, width)];
        if (right - left < 1) return undefined;
        return (
          <>
            <rect x={left} y={top} width={right - left} height={bottom - top} fill="url(#hatch)" />
            {right - left > why.length * CHARACTER_PX + 10 && (
              <text x={(left + right) / 2} y={top + 15}>
                {why}
              </text>
            )}
          </>
        );
      })}
    </g>
  );
}

interface Props {
  lanes: Lane[];
  view: View;
  width: number;
  nowNs: number;
  chosenNs: number | undefined;
  traffic: Stretch;
  ticks: Stretch;
}

export function Drawing({ lanes, view, width, nowNs, chosenNs, traffic, ticks }: Props): JSX.Element {
  const topOf = (lane: number): number => RULER_PX + lane * LANE_PX;
  const height = topOf(lanes.length);
  // Far enough outside that an edge there is not seen, and near enough for the browser's arithmetic.
  const x: Scale = (timeNs) => clamp(((timeNs - view.fromNs) * width) / (view.toNs - view.fromNs), -50, width + 50);
  const tickLanes = lanes.findIndex(({ name }) => name === 'Messages');
  const tickMarks = lanes.slice(0, tickLanes).flatMap(({ marks }) => marks);
  const unknown = { nowNs, x, width };
  return (
    <svg width={width} height={height} aria-hidden="true">
      <pattern id="hatch" width="7" height="7" patternUnits="userSpaceOnUse">
        <path d="M0 7L7 0" />
      </pattern>
      {(['blanking', 'slot'] as const).map((tone) => (
        <path class={`wash ${tone}`} d={pathOf(tickMarks, tone, x, RULER_PX, height)} />
      ))}
      <Ruler view={view} x={x} width={width} height={height} />
      <Unknown {...unknown} stretch={ticks} top={RULER_PX} bottom={topOf(tickLanes)} />
      <Unknown {...unknown} stretch={traffic} top={topOf(tickLanes)} bottom={topOf(lanes.length - 1)} />
      {lanes.map(({ name, marks }, lane) => (
        <g key={name} data-lane={name}>
          {TONES.map((tone) => {
            const path = pathOf(marks, tone, x, topOf(lane) + 2, LANE_PX - 4);
            return path ? <path key={tone} class={tone} d={path} /> : undefined;
          })}
          {labelsOf(marks, x, topOf(lane), width)}
        </g>
      ))}
      <rect class="future" x={x(nowNs)} y={RULER_PX} width={width + 100} height={height} />
      {chosenNs !== undefined && <path class="chosen" d={`M${x(chosenNs)} ${RULER_PX - 3}V${height}`} />}
    </svg>
  );
}
