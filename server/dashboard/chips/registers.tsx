import type { JSX } from 'preact';
import type { ChipTables } from '../../../protocol/inspection.ts';
import { hex } from '../../../protocol/units.ts';
import type { Change } from '../watcher.ts';

const HIGHLIGHT_MS = 3000;
const MOST_LATEST = 8;

type Register = ChipTables['registers'][number];
export type Changes = ReadonlyMap<string, Change> | undefined;

export function isFresh(change: Change | undefined): boolean {
  return change !== undefined && performance.now() - change.atMs < HIGHLIGHT_MS;
}

export function isWritable({ access }: { access: string }): boolean {
  return access.includes('write');
}

interface Props {
  registers: Register[];
  fields: Readonly<Record<string, number>>;
  changes: Changes;
}

function RegisterRows({ register, fields, changes }: Omit<Props, 'registers'> & { register: Register }): JSX.Element {
  const { name, subaddress, reset } = register;
  const readOnly = !register.fields.some(isWritable);
  const headed = register.fields.length > 1 || register.fields[0]?.name !== name;
  const where = <td class="quiet mono">{subaddress === undefined ? readOnly && 'read' : hex(subaddress)}</td>;
  return (
    <tbody>
      {headed && (
        <tr class="register">
          {where}
          <th colSpan={3} scope="rowgroup">
            {name}
          </th>
        </tr>
      )}
      {register.fields.toReversed().map(({ name, label = name, lsb, width, meaning }) => {
        const value = fields[name];
        const change = changes?.get(name);
        const atReset = value === ((reset >> lsb) & ((1 << width) - 1));
        return (
          <tr key={name} data-field={name} class={isFresh(change) ? 'changed' : ''}>
            {headed ? <td class="quiet mono bits">{width > 1 ? `${lsb + width - 1}:${lsb}` : lsb}</td> : where}
            <th scope="row" class="mono">
              {label}
            </th>
            <td class={atReset ? 'value mono quiet' : 'value mono set'} title={value === undefined ? '' : hex(value)}>
              {value ?? '–'}
            </td>
            <td class="quiet">
              {isFresh(change) && <span class="was mono">was {change?.was} </span>}
              {meaning}
            </td>
          </tr>
        );
      })}
    </tbody>
  );
}

export function Registers({ registers, fields, changes }: Props): JSX.Element {
  const tabled = new Set(registers.flatMap((register) => register.fields.map(({ name }) => name)));
  // A chip may show more than its table has, such as an EEPROM's pointer.
  const others = Object.entries(fields).filter(([name]) => !tabled.has(name));
  return (
    <table aria-label="Fields">
      {registers.map((register) => (
        <RegisterRows key={register.name} {...{ register, fields, changes }} />
      ))}
      <tbody>
        {others.map(([name, value]) => (
          <tr key={name} data-field={name} class={isFresh(changes?.get(name)) ? 'changed' : ''}>
            <td />
            <th scope="row" class="mono">
              {name}
            </th>
            <td class="value mono">{value}</td>
            <td />
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** The table is longer than its panel, so what has changed is also told above it. */
export function Latest({ fields, changes }: Omit<Props, 'registers'>): JSX.Element {
  const latest = [...(changes ?? [])].sort(([, a], [, b]) => b.atMs - a.atMs);
  return (
    <p class="readout latest quiet">
      {latest.length === 0 ? 'No field has been seen to change' : 'Changed: '}
      {latest.slice(0, MOST_LATEST).map(([name, change]) => (
        <span key={name} class={isFresh(change) ? 'mono was' : 'mono'}>
          {name} {change.was}→{fields[name]}{' '}
        </span>
      ))}
    </p>
  );
}
