import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { type FaultStatus, faultSchema } from '../../../protocol/faults.ts';
import type { Description } from '../../../protocol/inspection.ts';
import { formatSpan } from '../format.ts';
import { Panel } from '../parts.tsx';
import { type Act, Action } from './action.tsx';
import { Choice, type Key, KeyInput, kindsOf, valuesOf } from './keys.tsx';

const KINDS = kindsOf(faultSchema, 'kind');
const USUAL = ['register', 'count', 'durationNs'];
const MOST_SHOWN = 50;

function Injected({ fault: { id, kind, state, hits, ...keys }, act }: { fault: FaultStatus; act: Act }): JSX.Element {
  const given = Object.entries(keys).map(
    ([key, value]) => `${key} ${key.endsWith('Ns') ? formatSpan(Number(value)) : value}`,
  );
  return (
    <li>
      <Action label={`Fault ${id}`} run={() => act('DELETE', `/faults/${encodeURIComponent(id)}`)}>
        <p>
          <strong>{kind}</strong> <span class={state === 'active' ? 'tag warning' : 'tag'}>{state}</span> {hits}{' '}
          {hits === 1 ? 'hit' : 'hits'}
          <br />
          <span class="quiet">{given.join(', ')}</span>
        </p>
        <button type="submit">Lift</button>
      </Action>
    </li>
  );
}

interface Props {
  devices: Description['devices'];
  faults: FaultStatus[];
  act: Act;
}

export function Faults({ devices, faults, act }: Props): JSX.Element {
  const [kind, setKind] = useState('collision');
  const [device, setDevice] = useState('');
  const { own = [], shared = [] } = KINDS.get(kind) ?? {};
  const registers = [...new Set(devices[device]?.registers.map(({ name }) => name))];
  const envelope = shared
    .filter(({ name }) => name !== 'device')
    .map((key) => (key.name === 'register' ? { ...key, enum: registers } : key));
  const inputs = (keys: Key[], group = ''): JSX.Element[] =>
    keys.map((key) => <KeyInput key={group + key.name} spec={key} />);
  const inject = async (form: FormData): Promise<undefined> => {
    await act('POST', '/faults', { kind, ...valuesOf(form, [...own, ...shared]) });
  };
  return (
    <Panel
      title="Faults"
      kind="faults"
      tools={faults.length > MOST_SHOWN && <span class="quiet">the last {MOST_SHOWN}</span>}
    >
      <Action label="Inject a fault" run={inject}>
        <div class="keys">
          <Choice name="kind" value={kind} choices={KINDS.keys()} onChoose={setKind} />
          <Choice name="device" value={device} choices={['', ...Object.keys(devices)]} onChoose={setDevice} />
          {inputs(envelope.filter(({ name }) => USUAL.includes(name)))}
          {inputs(own, kind)}
        </div>
        <details>
          <summary>More</summary>
          <div class="keys">{inputs(envelope.filter(({ name }) => !USUAL.includes(name)))}</div>
        </details>
        <button type="submit">Inject</button>
      </Action>
      <ul>
        {faults
          .slice(-MOST_SHOWN)
          .reverse()
          .map((fault) => (
            <Injected key={fault.id} fault={fault} act={act} />
          ))}
      </ul>
    </Panel>
  );
}
