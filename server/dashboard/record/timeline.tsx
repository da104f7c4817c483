import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { formatSpan } from '../format.ts';
import { Panel } from '../parts.tsx';
import type { Sight } from '../watcher.ts';
import { Drawing, LANE_PX, RULER_PX } from './drawing.tsx';
import { lanesOf } from './marks.ts';
import type { Row } from './rows.ts';
import { FOLLOWING, movedBy, type Place, viewOf, zoomed } from './view.ts';

const DRAG_PX = 4;
const HELP = 'Scroll or + − to zoom. Drag or ← → to move. Click to choose a moment.';

export interface RecordProps {
  sight: Sight;
  rows: Row[];
  place: Place;
  setPlace(change: (place: Place) => Place): void;
}

export function Timeline({ sight, rows, place, setPlace }: RecordProps): JSX.Element {
  const { timeNs: nowNs, traffic, ticks, findings, description } = sight;
  const area = useRef<HTMLDivElement>(null);
  const drag = useRef<{ x: number; moved: boolean } | undefined>(undefined);
  const [width, setWidth] = useState(600);
  const [pointed, setPointed] = useState<string>();
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.max(1, entry?.contentRect.width ?? 1)));
    observer.observe(area.current as HTMLDivElement);
    return () => observer.disconnect();
  }, []);

  const view = viewOf(place, nowNs);
  const lanes = lanesOf({ ticks: ticks.events, traffic: traffic.events, rows, findings }, view);
  const following = place.middleNs === undefined;
  const pixelNs = place.spanNs / width;
  const at = ({ clientX, clientY }: MouseEvent): { timeNs: number; lane: number } => {
    const { left, top } = (area.current as HTMLDivElement).getBoundingClientRect();
    return { timeNs: view.fromNs + (clientX - left) * pixelNs, lane: Math.floor((clientY - top - RULER_PX) / LANE_PX) };
  };
  const move = (shiftNs: number): void => setPlace((old) => movedBy(old, nowNs, shiftNs));
  const zoom = (factor: number, aboutNs?: number): void => setPlace((old) => zoomed(old, nowNs, factor, aboutNs));
  const follow = (): void => setPlace(() => FOLLOWING);

  const keys: Readonly<Record<string, () => void>> = {
    ArrowLeft: () => move(-place.spanNs / 5),
    ArrowRight: () => move(place.spanNs / 5),
    '+': () => zoom(0.5),
    '=': () => zoom(0.5),
    '-': () => zoom(2),
    Home: () => move(traffic.keptFromNs - view.fromNs),
    End: follow,
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
    if (action) event.preventDefault();
    action?.();
  };
  const onWheel = (event: WheelEvent): void => {
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) move(event.deltaX * pixelNs);
    else zoom(2 ** Math.max(-1, Math.min(1, event.deltaY / 200)), following ? undefined : at(event).timeNs);
  };
  const onPointerDown = (event: PointerEvent): void => {
    area.current?.setPointerCapture(event.pointerId);
    drag.current = { x: event.clientX, moved: false };
  };
  const onPointerMove = (event: PointerEvent): void => {
    const { current } = drag;
    if (current && (current.moved || Math.abs(event.clientX - current.x) > DRAG_PX)) {
      move((current.x - event.clientX) * pixelNs);
      drag.current = { x: event.clientX, moved: true };
    }
    const { timeNs, lane } = at(event);
    const within = (slackNs: number): string | undefined =>
      lanes[lane]?.marks.find(({ startNs, endNs }) => startNs - slackNs <= timeNs && timeNs <= endNs + slackNs)?.text;
    setPointed(within(0) ?? within(DRAG_PX * pixelNs));
  };
  const onPointerUp = (event: PointerEvent): void => {
    const { timeNs } = at(event);
    if (drag.current?.moved === false) setPlace((old) => ({ ...movedBy(old, nowNs, 0), chosen: { timeNs } }));
    drag.current = undefined;
  };
  const onPointerLeave = (): void => {
    drag.current = undefined;
    setPointed(undefined);
  };

  const resume = description.recording ? 'Go to the end' : 'Follow';
  const tools = (
    <>
      <span class="quiet span">{formatSpan(place.spanNs)} across</span>
      <button type="button" aria-label="Zoom out" onClick={() => zoom(2)}>
        −
      </button>
      <button type="button" aria-label="Zoom in" onClick={() => zoom(0.5)}>
        +
      </button>
      <button type="button" class={following ? '' : 'primary'} onClick={following ? () => move(0) : follow}>
        {following ? 'Pause' : resume}
      </button>
    </>
  );
  return (
    <Panel title="Timeline" kind="timeline" tools={tools}>
      <div class="lanes">
        <ul>
          {lanes.map(({ name }) => (
            <li key={name} title={name}>
              {name}
            </li>
          ))}
        </ul>
        <div
          class="area"
          ref={area}
          role="slider"
          tabIndex={0}
          aria-label="Time"
          aria-valuemin={0}
          aria-valuemax={nowNs}
          aria-valuenow={Math.round(place.middleNs ?? nowNs)}
          aria-valuetext={following ? 'following the bench' : formatSpan(place.middleNs ?? 0)}
          aria-describedby="timeline-help"
          {...{ onKeyDown, onWheel, onPointerDown, onPointerMove, onPointerUp, onPointerLeave }}
        >
          <Drawing {...{ lanes, view, width, nowNs, traffic, ticks }} chosenNs={place.chosen?.timeNs} />
        </div>
      </div>
      <p id="timeline-help" class={pointed ? 'readout mono' : 'readout quiet'}>
        {pointed ?? HELP}
      </p>
    </Panel>
  );
}
