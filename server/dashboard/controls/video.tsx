import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { AnswerOf } from '../../../protocol/controls.ts';
import type { BenchState } from '../../../protocol/state.ts';
import { formatMs } from '../../../protocol/units.ts';
import { sourceSchema, videoChangeSchema } from '../../../protocol/video.ts';
import { Panel } from '../parts.tsx';
import { type Act, Action } from './action.tsx';
import { Choice, type Key, KeyInput, keysOf, kindsOf, textOf, valuesOf } from './keys.tsx';

const PATTERNS = kindsOf(sourceSchema, 'pattern');
const SETTINGS = keysOf(videoChangeSchema).filter(({ name }) => name !== 'source');
const isUsual = ({ name }: Key): boolean => name === 'standard' || name === 'snrDb';

export function Video({ state: { video, clock }, act }: { state: BenchState; act: Act }): JSX.Element {
  const [pattern, setPattern] = useState<string>(video.source.pattern);
  /** The keys that were last sent. On a virtual clock the bench may not show them yet, and they can be taken back. */
  const [sent, setSent] = useState<string[]>([]);
  useEffect(() => setPattern(video.source.pattern), [video.source.pattern]);
  const { own = [], shared = [] } = PATTERNS.get(pattern) ?? {};
  const source = pattern === video.source.pattern ? video.source : {};
  const inputs = (keys: Key[], values: object, group = ''): JSX.Element[] =>
    keys.map((key) => <KeyInput key={group + key.name} spec={key} value={Reflect.get(values, key.name)} />);

  const apply = async (form: FormData): Promise<string> => {
    const differs = (keys: Key[], values: object): boolean =>
      keys.some(({ name }) => form.get(name) !== textOf(Reflect.get(values, name)));
    // Only what was changed: a source that is sent starts again, and a fault's passing value must not be made to last.
    const change = valuesOf(
      form,
      SETTINGS.filter((key) => sent.includes(key.name) || differs([key], video)),
    );
    const keys = [...own, ...shared];
    if (sent.includes('source') || source !== video.source || differs(keys, source)) {
      change.source = { pattern, ...valuesOf(form, keys) };
    }
    const { effectiveNs } = await act<AnswerOf<'video'>>('PATCH', '/video', change);
    setSent(Object.keys(change));
    return `From the field at ${formatMs(effectiveNs)}${clock === 'virtual' ? ', once time gets there' : ''}`;
  };
  useEffect(() => setSent((old) => (old.length > 0 ? [] : old)), [video.field]);

  return (
    <Panel title="Video">
      <Action label="Video" run={apply}>
        <div class="keys">
          <Choice name="pattern" value={pattern} choices={PATTERNS.keys()} onChoose={setPattern} />
          {inputs(own, source, pattern)}
          {inputs(SETTINGS.filter(isUsual), video)}
        </div>
        <details>
          <summary>More</summary>
          <div class="keys">
            {inputs(
              SETTINGS.filter((key) => !isUsual(key)),
              video,
            )}
            {inputs(shared, source, pattern)}
          </div>
        </details>
        <button type="submit">Apply</button>
      </Action>
    </Panel>
  );
}
