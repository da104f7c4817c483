import type { JSX } from 'preact';
import type { Finding } from '../../../protocol/findings.ts';
import { type GoTo, Moment, Panel } from '../parts.tsx';

const MOST_SHOWN = 200;

export function Findings({ findings, known, goTo }: { findings: Finding[]; known: boolean; goTo: GoTo }): JSX.Element {
  const none = known ? 'none' : 'not known';
  const count = findings.length > MOST_SHOWN ? `the first ${MOST_SHOWN} of ${findings.length}` : findings.length;
  return (
    <Panel title="Findings" kind="findings" tools={<span class="quiet">{count || none}</span>}>
      <ul>
        {findings.slice(0, MOST_SHOWN).map(({ rule, severity, timeNs, message, transfer, count }) => (
          <li>
            <Moment timeNs={timeNs} goTo={goTo} />
            <p>
              <strong class={`tag ${severity}`}>
                {severity} {rule}
              </strong>{' '}
              {message}{' '}
              <span class="quiet mono">{[transfer, count > 1 && `${count} times`].filter(Boolean).join(', ')}</span>
            </p>
          </li>
        ))}
      </ul>
    </Panel>
  );
}
