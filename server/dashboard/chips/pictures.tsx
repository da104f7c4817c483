import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Description } from '../../../protocol/inspection.ts';
import type { Measurements } from '../../../protocol/picture.ts';
import type { BenchState } from '../../../protocol/state.ts';
import { call, devicePath, request } from '../api.ts';
import { Panel } from '../parts.tsx';
import { usePoll } from '../use-poll.ts';
import { Histogram, TransferCurve } from './charts.tsx';
import { isWritable } from './registers.tsx';

const CHECK_MS = 300;
/** The server draws every pixel in the thread that answers the firmware. So it rests this many times as long in between. */
const REST_FACTOR = { afterChange: 10, otherwise: 50 };

interface Props {
  path: string;
  name: string;
  state: BenchState;
  devices: Description['devices'];
  /** How often the user has acted. What they do is shown without a rest. */
  actions: number;
}

interface Shot {
  before: ImageBitmap;
  after: ImageBitmap;
  measured: Measurements;
}

/** What has been set, on any chip, since one can feed another. What chips measure may change at every field. */
function causesOf({ video, devices }: BenchState, tables: Description['devices']): string {
  const { field, line, sandcastleLevel, ...signal } = video;
  const settings = Object.entries(tables).map(([name, { registers, pins }]) => [
    devices[name]?.powered,
    registers.flatMap(({ fields }) => fields.filter(isWritable).map((each) => devices[name]?.fields[each.name])),
    Object.entries(pins).map(([pin, { direction }]) => direction === 'in' && devices[name]?.pins[pin]),
  ]);
  return JSON.stringify([signal, settings]);
}

function Screen({ bitmap, label }: { bitmap: ImageBitmap | undefined; label: string }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    if (bitmap) canvas.current?.getContext('2d')?.drawImage(bitmap, 0, 0);
    return () => bitmap?.close();
  }, [bitmap]);
  const [width, height] = [bitmap?.width, bitmap?.height];
  return <canvas ref={canvas} role="img" aria-label={label} {...{ width, height }} />;
}

function Shots({ path, name, state, devices, actions }: Props): JSX.Element {
  const [shot, setShot] = useState<Shot>();
  const [problem, setProblem] = useState<string>();
  const last = useRef({ causes: '', timeNs: -1, actions, acted: false, endMs: 0, costMs: 0 }).current;

  const check = usePoll(async () => {
    const causes = causesOf(state, devices);
    const changed = causes !== last.causes;
    const acted = actions !== last.actions;
    const restMs = last.costMs * (changed ? REST_FACTOR.afterChange : REST_FACTOR.otherwise);
    const rested = performance.now() - last.endMs > restMs || acted || (changed && last.acted);
    if (!rested || (!changed && state.timeNs === last.timeNs)) return CHECK_MS;

    const startMs = performance.now();
    const chip = `${path}${devicePath(name)}`;
    const side = async (view: string): Promise<ImageBitmap> =>
      createImageBitmap(await request(`${chip}/picture?view=${view}`));
    try {
      // One by one, so that the firmware is answered in between.
      setShot({ before: await side('in'), after: await side('out'), measured: await call(`${chip}/measurements`) });
      setProblem(undefined);
      // The change after an action is shown at once too, since it is the firmware's answer.
      Object.assign(last, { causes, timeNs: state.timeNs, actions, acted });
    } catch (error) {
      setProblem((error as Error).message);
      return 5 * CHECK_MS;
    }
    last.endMs = performance.now();
    last.costMs = last.endMs - startMs;
    return CHECK_MS;
  });
  useEffect(check, [actions]);

  const { before, after, measured } = shot ?? {};
  return (
    <div class="shots">
      <figure>
        <Screen bitmap={before} label={`The picture before ${name}`} />
        <figcaption>
          <i class="key before" /> Before
        </figcaption>
      </figure>
      <figure>
        <Screen bitmap={after} label={`The picture after ${name}`} />
        <figcaption>
          <i class="key after" /> After {measured && <span class="quiet">field {measured.field}</span>}
        </figcaption>
      </figure>
      <figure>
        <div class="chart">{measured && <Histogram measured={measured} />}</div>
        <figcaption>Histogram of Y</figcaption>
      </figure>
      <figure>
        <div class="chart">{measured && <TransferCurve measured={measured} />}</div>
        <figcaption>Transfer curve</figcaption>
      </figure>
      {problem && <p class="bad">No new picture: {problem}</p>}
    </div>
  );
}

export function Pictures(props: Props): JSX.Element {
  const [shown, setShown] = useState(true);
  const [large, setLarge] = useState(false);
  const tools = (
    <>
      {shown && (
        <button type="button" onClick={() => setLarge(!large)}>
          {large ? 'Smaller' : 'Larger'}
        </button>
      )}
      <button type="button" aria-expanded={shown} onClick={() => setShown(!shown)}>
        {shown ? 'Hide' : 'Show'}
      </button>
    </>
  );
  return (
    <Panel title={`Picture at ${props.name}`} kind={large ? 'large' : ''} tools={tools}>
      {shown && <Shots key={props.name} {...props} />}
    </Panel>
  );
}
