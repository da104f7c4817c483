import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../../protocol/errors.ts';

/** Calls a route under the bench's path. */
export type Act = <Answer>(method: string, route: string, body?: unknown) => Promise<Answer>;

interface Props {
  label: string;
  /** Gives what to say afterwards. */
  run(form: FormData): Promise<ComponentChildren> | undefined;
  /** Empties the form once it has worked. */
  clears?: boolean;
  children: ComponentChildren;
}

/** A form that acts on the bench, with the outcome under it. The server does the checking, and its refusals name the mend. */
export function Action({ label, run, clears, children }: Props): JSX.Element {
  const [outcome, setOutcome] = useState<ComponentChildren>();
  const submit = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    const form = event.target as HTMLFormElement;
    setOutcome(undefined);
    try {
      setOutcome(await run(new FormData(form, event.submitter)));
      if (clears) form.reset();
    } catch (error) {
      setOutcome(<span class="bad">{messageOf(error)}</span>);
    }
  };
  return (
    <form class="action" aria-label={label} autocomplete="off" spellcheck={false} onSubmit={submit}>
      {children}
      <output>{outcome}</output>
    </form>
  );
}
