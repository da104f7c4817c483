import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Line } from '../../../protocol/inspection.ts';
import { formatMs, hex } from '../../../protocol/units.ts';
import { clamp } from '../format.ts';
import { Panel } from '../parts.tsx';
import { indexNear, isTrouble, partsOf, type Row } from './rows.ts';
import type { RecordProps } from './timeline.tsx';
import { closeUp } from './view.ts';

/** Few while they rush by, since drawing them takes a core from the firmware. */
const ROWS = { following: 30, paused: 200 };
const MOST_BYTES = 64;
const STEPS: Readonly<Record<string, number>> = { ArrowUp: -1, ArrowDown: 1, PageUp: -20, PageDown: 20 };

const FILTERS: Readonly<Record<string, (row: Row) => boolean>> = {
  Everything: () => true,
  'All but reads': ({ tone }) => tone !== 'read',
  Trouble: ({ tone }) => tone === 'trouble',
};

function textOf(byte: Line<'byte'>): string {
  const { text } = partsOf(byte);
  if (byte.role === 'address') return `@${hex(byte.byte >> 1)}${byte.ack === false ? ' NACK' : ''}`;
  return byte.role === 'read' ? text.replace(/ NACK$/, '') : text;
}

function matches({ who, what, text, bytes }: Row, words: readonly string[]): boolean {
  if (words.length === 0) return true;
  const whole = [who, what, text, ...bytes.map(textOf)].join(' ').toLowerCase();
  return words.every((word) => whole.includes(word));
}

function Details({ row: { text, bytes } }: { row: Row }): JSX.Element {
  return (
    <span class="details">
      {text}
      {bytes.slice(0, MOST_BYTES).map((byte) => (
        <span class={isTrouble(byte) ? 'byte bad' : 'byte'} title={byte.text}>
          {textOf(byte)}{' '}
        </span>
      ))}
      {bytes.length > MOST_BYTES && <span class="quiet">and {bytes.length - MOST_BYTES} more</span>}
    </span>
  );
}

export function Log({ sight, rows: all, place, setPlace }: RecordProps): JSX.Element {
  const [filter, setFilter] = useState('Everything');
  const [search, setSearch] = useState('');
  const list = useRef<HTMLDivElement>(null);
  const rows = useMemo(() => {
    const words = search.toLowerCase().split(/\s+/).filter(Boolean);
    return all.filter((row) => FILTERS[filter]?.(row) && matches(row, words));
  }, [all, filter, search]);

  const { middleNs, spanNs, chosen } = place;
  const following = middleNs === undefined;
  const target = chosen && !following && Math.abs(chosen.timeNs - middleNs) <= spanNs / 2 ? chosen : undefined;
  const named = rows.findIndex(({ n }) => n === target?.row);
  const near = following ? rows.length - 1 : indexNear(rows, target?.timeNs ?? middleNs);
  const index = named >= 0 ? named : near;
  const current = rows[index];
  const count = following ? ROWS.following : ROWS.paused;
  const first = clamp(index - count / 2, 0, Math.max(0, rows.length - count));
  const shown = rows.slice(first, first + count);

  // Not scrollIntoView, which would scroll the whole page on a phone.
  useLayoutEffect(() => {
    const box = list.current as HTMLDivElement;
    // An observer is called at its start too.
    const observer = new ResizeObserver(() => {
      const row = document.getElementById(`row-${current?.n}`);
      if (row) box.scrollTop = row.offsetTop + row.offsetHeight / 2 - box.clientHeight / 2;
    });
    observer.observe(box);
    return () => observer.disconnect();
  }, [current?.n, first, following]);

  const choose = (row: Row | undefined): void => {
    if (!row) return;
    const timeNs = row.bytes.find(isTrouble)?.startNs ?? row.startNs;
    setPlace((old) => closeUp(old, timeNs, row.n));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = STEPS[event.key] ?? (event.key === 'Enter' ? 0 : undefined);
    if (step === undefined) return;
    event.preventDefault();
    choose(rows[clamp(index + step, 0, rows.length - 1)]);
  };
  const onClick = ({ target: clicked }: MouseEvent): void => {
    const { id } = (clicked as Element).closest('[role=option]') ?? {};
    // Whoever is selecting text to copy does not want it to move.
    if (!getSelection()?.toString()) choose(shown.find(({ n }) => id === `row-${n}`));
  };

  const tools = (
    <>
      <select aria-label="Show" value={filter} onChange={({ currentTarget }) => setFilter(currentTarget.value)}>
        {Object.keys(FILTERS).map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      <input
        type="search"
        aria-label="Search the log"
        placeholder="Search"
        onInput={({ currentTarget }) => setSearch(currentTarget.value)}
      />
    </>
  );
  const { fromNs, toNs } = sight.traffic;
  return (
    <Panel title="Log" kind="log" tools={tools}>
      <div
        class="rows mono"
        ref={list}
        role="listbox"
        aria-label="Log"
        tabIndex={0}
        aria-activedescendant={current && !following ? `row-${current.n}` : undefined}
        {...{ onKeyDown, onClick }}
      >
        {shown.map((row) => (
          <div
            key={row.n}
            id={`row-${row.n}`}
            class={`row ${row.tone}`}
            role="option"
            tabIndex={-1}
            aria-selected={row === current && target !== undefined}
          >
            <span class="time">{formatMs(row.startNs)} </span>
            <span class="who">{row.who} </span>
            <span class="what">{row.what} </span>
            <Details row={row} />
          </div>
        ))}
      </div>
      <p class="readout quiet">
        {shown.length} of {rows.length} rows from {formatMs(fromNs)} to {formatMs(toNs)}. ↑ ↓ go through them.
      </p>
    </Panel>
  );
}
