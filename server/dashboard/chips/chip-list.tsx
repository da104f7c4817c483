import type { JSX } from 'preact';
import { formatAddress, hex } from '../../../protocol/units.ts';
import { Panel } from '../parts.tsx';
import type { Sight } from '../watcher.ts';
import { isFresh } from './registers.tsx';

interface Props {
  sight: Sight;
  chosen: string;
  onChoose(name: string): void;
}

export function ChipList({ sight: { description, state, changes }, chosen, onChoose }: Props): JSX.Element {
  const chips = Object.entries(description.devices);
  return (
    <Panel title="Chips" kind="chip-list" tools={<span class="quiet">{chips.length || 'none'}</span>}>
      <div role="radiogroup" aria-label="Chip">
        {chips.map(([name, { title, summary }]) => {
          const chip = state?.devices[name];
          const { addresses = [] } = chip ?? {};
          const [address] = addresses;
          const range = addresses.length > 1 && `${hex(address as number)} to ${hex(addresses.at(-1) as number)}`;
          return (
            <label
              key={name}
              title={summary}
              class={[...(changes.get(name)?.values() ?? [])].some(isFresh) ? 'changed' : ''}
            >
              <input type="radio" name="chip" checked={name === chosen} onChange={() => onChoose(name)} />
              <strong class="mono">{name} </strong>
              <span>{title} </span>
              <span class="quiet mono">
                {range || (address === undefined ? chip && 'no I2C' : formatAddress(address))}{' '}
              </span>
              {chip && <span class={chip.powered ? 'tag good' : 'tag error'}>{chip.powered ? 'on' : 'off'}</span>}
            </label>
          );
        })}
      </div>
    </Panel>
  );
}
