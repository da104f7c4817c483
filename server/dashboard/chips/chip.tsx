import type { JSX } from 'preact';
import type { ChipTables } from '../../../protocol/inspection.ts';
import type { DeviceState } from '../../../protocol/state.ts';
import { devicePath } from '../api.ts';
import { type Act, Action } from '../controls/action.tsx';
import { formatNumber } from '../format.ts';
import { Panel } from '../parts.tsx';
import { type Changes, Latest, Registers } from './registers.tsx';

interface Props {
  name: string;
  tables: ChipTables;
  chip: DeviceState;
  changes: Changes;
  /** Undefined for a recorded bench. */
  act: Act | undefined;
}

function Pins({ name, tables, chip, act }: Props): JSX.Element {
  return (
    <ul class="pins">
      {Object.entries(tables.pins).map(([pin, { kind, direction, meaning }]) => {
        const value = chip.pins[pin];
        const shown = typeof value === 'number' ? `${formatNumber(value)}${kind === 'quantity' ? '' : ' V'}` : value;
        const set = (form: FormData): Promise<undefined> | undefined =>
          act?.('PATCH', `${devicePath(name)}/pins`, { [pin]: form.get('value') }).then(() => undefined);
        const hints = { logic: 'low, high', analog: 'volts', quantity: 'number' };
        return (
          <li key={pin} data-pin={pin}>
            <strong class="mono">{pin}</strong>
            <span class={value === 'open' ? 'value mono quiet' : 'value mono set'}>{shown}</span>
            <span class="quiet">{meaning ?? (direction === 'out' && 'output')}</span>
            {act && direction !== 'out' && (
              <Action label={`Pin ${pin}`} run={set} clears>
                <input name="value" aria-label={`Set ${pin}`} placeholder={hints[kind]} required enterkeyhint="send" />
              </Action>
            )}
          </li>
        );
      })}
    </ul>
  );
}

export function Chip(props: Props): JSX.Element {
  const { name, tables, chip, changes, act } = props;
  const effective = Object.entries(chip.effective);
  const hasFields = tables.registers.length + Object.keys(chip.fields).length > 0;
  const power = (form: FormData): Promise<undefined> | undefined =>
    act?.('POST', `${devicePath(name)}/power`, { state: form.get('state') }).then(() => undefined);
  const tools = act ? (
    <Action label="Power" run={power}>
      <button type="submit" name="state" value={chip.powered ? 'off' : 'on'} class={chip.powered ? '' : 'primary'}>
        {chip.powered ? 'Cut power' : 'Power on'}
      </button>
      <button type="submit" name="state" value="cycle">
        Cycle
      </button>
    </Action>
  ) : (
    <span class="quiet">at the trace's end</span>
  );
  return (
    <Panel title={`${name}: ${tables.title}`} kind="chip" tools={tools}>
      {act && hasFields && <Latest fields={chip.fields} changes={changes} />}
      <div class="scroll">
        {!chip.powered && <p class="notice">No power. {hasFields && 'Its fields are those that it will wake with.'}</p>}
        {Object.keys(tables.pins).length > 0 && (
          <details open={!hasFields}>
            <summary>Pins</summary>
            <Pins {...props} />
          </details>
        )}
        {effective.length > 0 && (
          <details open={!hasFields}>
            <summary>In effect</summary>
            <dl class="pairs mono">
              {effective.map(([key, value]) => (
                <div key={key}>
                  <dt>{key}</dt>
                  <dd>{typeof value === 'number' ? formatNumber(value) : String(value)}</dd>
                </div>
              ))}
            </dl>
          </details>
        )}
        {hasFields && (
          <details open>
            <summary>Fields</summary>
            <Registers registers={tables.registers} fields={chip.fields} changes={changes} />
          </details>
        )}
      </div>
    </Panel>
  );
}
