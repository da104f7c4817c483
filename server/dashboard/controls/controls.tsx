import type { JSX } from 'preact';
import type { AnswerOf } from '../../../protocol/controls.ts';
import type { FaultStatus } from '../../../protocol/faults.ts';
import { parseTransfer } from '../../../protocol/i2ctransfer.ts';
import type { Description } from '../../../protocol/inspection.ts';
import type { BenchState } from '../../../protocol/state.ts';
import { formatMs, hex } from '../../../protocol/units.ts';
import { type GoTo, Moment, Panel } from '../parts.tsx';
import { type Act, Action } from './action.tsx';
import { Faults } from './faults.tsx';
import { Video } from './video.tsx';

interface Props {
  devices: Description['devices'];
  state: BenchState;
  faults: FaultStatus[];
  act: Act;
  goTo: GoTo;
}

export function Controls({ devices, state, faults, act, goTo }: Props): JSX.Element {
  const send = async (form: FormData): Promise<JSX.Element> => {
    const messages = parseTransfer(String(form.get('transfer')));
    const { reads, timeNs, error, message } = await act<AnswerOf<'transfer'>>('POST', '/transfer', { messages });
    const answer = reads.map((bytes) => bytes.map(hex).join(' ')).join('\n') || 'Done';
    return (
      <>
        <span class={error ? 'bad' : 'mono'}>{error ? `${error}: ${message}` : answer}</span>
        {'\n'}
        <Moment timeNs={timeNs} goTo={goTo} />
      </>
    );
  };
  const advance = async (form: FormData): Promise<string> => {
    const { timeNs } = await act<AnswerOf<'advance'>>('POST', '/advance', { ns: form.get('ns') });
    return `Moved to ${formatMs(timeNs)}`;
  };
  return (
    <div class="column controls">
      <Panel title="Transfer" tools={<span class="quiet">as for i2ctransfer</span>}>
        <Action label="Transfer" run={send}>
          <input name="transfer" aria-label="Transfer" placeholder="w2@0x20 0x06 40 r5" autocapitalize="none" />
          <button type="submit">Send</button>
        </Action>
      </Panel>
      <Panel title="Time">
        <Action label="Time" run={advance}>
          <input name="ns" aria-label="Time to pass" defaultValue="20ms" />
          <button type="submit">Advance</button>
        </Action>
      </Panel>
      <Video {...{ state, act }} />
      <Faults {...{ devices, faults, act }} />
    </div>
  );
}
