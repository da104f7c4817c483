import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { BenchState } from '../../protocol/state.ts';
import { formatMs } from '../../protocol/units.ts';
import { call, Failure } from './api.ts';
import { Chip } from './chips/chip.tsx';
import { ChipList } from './chips/chip-list.tsx';
import { Pictures } from './chips/pictures.tsx';
import type { Act } from './controls/action.tsx';
import { Controls } from './controls/controls.tsx';
import { clamp } from './format.ts';
import { Bar } from './parts.tsx';
import { Findings } from './record/findings.tsx';
import { Log } from './record/log.tsx';
import { rowsOf } from './record/rows.ts';
import { Timeline } from './record/timeline.tsx';
import { closeUp, FOLLOWING, type View, viewOf } from './record/view.ts';
import { usePoll } from './use-poll.ts';
import { type Sight, Watcher } from './watcher.ts';

/** A round is followed by a rest of this many times its length, so a busy server is asked less. */
const REST_FACTOR = 10;
const REST_MS = { least: 250, most: 1500 };

function Vitals({ state: { timeNs, clock, bus, video } }: { state: BenchState }): JSX.Element {
  const vitals = {
    [clock === 'realtime' ? 'Real time' : 'Virtual time']: formatMs(timeNs),
    [video.standard.toUpperCase()]: `field ${video.field}`,
    Bus: `${bus.speedHz / 1000} kHz`,
    SDA: bus.sda ? 'high' : 'low',
    SCL: bus.scl ? 'high' : 'low',
  };
  return (
    <dl class="vitals">
      {Object.entries(vitals).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd class={value === 'low' ? 'bad' : ''}>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function explain(failure: Error): { status: string; notice: string } {
  const code = failure instanceof Failure ? failure.status : undefined;
  if (code === 0)
    return { status: 'Reconnecting', notice: 'The server does not answer. What is shown is out of date.' };
  if (code === 404) return { status: 'Ended', notice: 'The server has no such bench any more.' };
  return { status: 'Failed', notice: failure.message };
}

interface BoardProps {
  sight: Sight;
  path: string;
  /** For the watcher: the part of the timeline that is being held. */
  held: { current: () => View | undefined };
  refresh(): void;
}

function Board({ sight, path, held, refresh }: BoardProps): JSX.Element {
  const { description, state, findings, traffic } = sight;
  const { devices, recording } = description;
  const [firstFinding] = recording?.findings ?? [];
  const [place, setPlace] = useState(firstFinding ? closeUp(FOLLOWING, firstFinding.timeNs) : FOLLOWING);
  const [name, setName] = useState(Object.keys(devices)[0] ?? '');
  const [actions, setActions] = useState(0);
  const rows = useMemo(() => rowsOf(traffic.events), [traffic.events]);

  held.current = () => (place.middleNs === undefined ? undefined : viewOf(place, sight.timeNs));
  useEffect(() => {
    // Not at every step of a drag.
    const timer = setTimeout(refresh, 50);
    return () => clearTimeout(timer);
  }, [place]);

  const act: Act = async (method, route, body) => {
    try {
      return await call(`${path}${route}`, method, body);
    } finally {
      setActions((count) => count + 1);
      refresh();
    }
  };
  const goTo = (timeNs: number): void => setPlace((old) => closeUp(old, timeNs));
  const tables = devices[name];
  const chip = state?.devices[name];
  const record = { sight, rows, place, setPlace };
  return (
    <main class={recording ? 'board recorded' : 'board'}>
      <div class="column chips">
        <ChipList sight={sight} chosen={name} onChoose={setName} />
        {tables && chip && (
          <Chip
            key={name}
            {...{ name, tables, chip }}
            changes={sight.changes.get(name)}
            act={recording ? undefined : act}
          />
        )}
      </div>
      <div class="column record">
        {tables?.hasPicture && state && <Pictures {...{ path, name, state, devices, actions }} />}
        <Timeline {...record} />
        <Findings findings={findings} known={state !== undefined} goTo={goTo} />
        <Log {...record} />
      </div>
      {state && !recording && <Controls {...{ devices, state, act, goTo }} faults={sight.faults} />}
    </main>
  );
}

export function BenchPage({
  id,
  ids,
  onChoose,
}: {
  id: string;
  ids: string[];
  onChoose(id: string): void;
}): JSX.Element {
  const watcher = useMemo(() => new Watcher(id), [id]);
  const held = useMemo<BoardProps['held']>(() => ({ current: () => undefined }), [id]);
  const [seen, setSeen] = useState<{ by: Watcher; sight?: Sight; failure?: Error }>();
  const { sight, failure } = seen?.by === watcher ? seen : {};

  const refresh = usePoll(async () => {
    const startMs = performance.now();
    const failure = await watcher.look(() => held.current()).catch((error: Error) => error);
    setSeen({ by: watcher, sight: watcher.sight, failure: failure ?? undefined });
    if (failure || watcher.sight?.description.recording) return REST_MS.most;
    return clamp(REST_FACTOR * (performance.now() - startMs), REST_MS.least, REST_MS.most);
  });
  const recording = sight?.description.recording;
  useEffect(refresh, [watcher]);
  useEffect(() => {
    document.title = `${recording?.file ?? id} · Sandbus`;
  }, [id, recording?.file]);

  const problem = failure && explain(failure);
  const notices = [...(problem ? [problem.notice] : []), ...(recording?.notices ?? [])];
  if (recording?.replayed === false) notices.push("The chips' fields and pictures are not known, and are left out.");
  return (
    <>
      <Bar>
        {recording ? (
          <p class="file mono">{recording.file}</p>
        ) : (
          <label class="inline">
            Bench
            <select value={id} onChange={({ currentTarget }) => onChoose(currentTarget.value)}>
              {[...new Set([...ids, id])].map((each) => (
                <option key={each}>{each}</option>
              ))}
            </select>
          </label>
        )}
        {sight?.state && <Vitals state={sight.state} />}
        <p class={`link ${problem ? 'lost' : ''}`} role="status" aria-label="Connection">
          {problem?.status ?? (recording ? 'Recorded, read-only' : sight ? 'Live' : 'Connecting')}
        </p>
      </Bar>
      <div role="alert">
        {notices.map((notice) => (
          <p class="notice">{notice}</p>
        ))}
      </div>
      {sight && <Board key={sight.run} {...{ sight, held, refresh }} path={watcher.path} />}
    </>
  );
}
