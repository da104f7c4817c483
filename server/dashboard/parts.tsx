import type { ComponentChildren, JSX } from 'preact';
import { formatMs } from '../../protocol/units.ts';

export function Bar({ children }: { children?: ComponentChildren }): JSX.Element {
  return (
    <header class="bar">
      <h1>
        <img src="icon.svg" alt="" width="22" height="22" />
        Sandbus
      </h1>
      {children}
    </header>
  );
}

interface PanelProps {
  title: string;
  kind?: string;
  /** Beside the title. */
  tools?: ComponentChildren;
  children: ComponentChildren;
}

export function Panel({ title, kind = '', tools, children }: PanelProps): JSX.Element {
  return (
    <section class={`panel ${kind}`} aria-label={title}>
      <div class="panel-head">
        <h2>{title}</h2>
        {tools}
      </div>
      {children}
    </section>
  );
}

export type GoTo = (timeNs: number) => void;

export function Moment({ timeNs, goTo }: { timeNs: number; goTo: GoTo }): JSX.Element {
  return (
    <button type="button" class="moment" title="Show this moment" onClick={() => goTo(timeNs)}>
      {formatMs(timeNs)}
    </button>
  );
}
