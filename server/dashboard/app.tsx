import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { call, Failure, hasToken, keepToken } from './api.ts';
import { BenchPage } from './bench-page.tsx';
import { Bar } from './parts.tsx';
import { usePoll } from './use-poll.ts';

const LIST_MS = 1500;

function benchInAddress(): string | undefined {
  return new URLSearchParams(location.hash.slice(1)).get('bench') || undefined;
}

function TokenForm({ onToken }: { onToken(): void }): JSX.Element {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    keepToken(String(new FormData(event.target as HTMLFormElement).get('token')).trim());
    onToken();
  };
  return (
    <form class="panel gate" onSubmit={submit}>
      <h2>This server needs its token</h2>
      <p class="quiet">It was given as --token or SANDBUS_TOKEN. This tab keeps it until it is closed.</p>
      <label>
        Token <input name="token" type="password" required pattern="\s*[!-~]+\s*" autocomplete="off" />
      </label>
      <button type="submit">Connect</button>
      {hasToken() && (
        <p class="bad" role="alert">
          The token is wrong.
        </p>
      )}
    </form>
  );
}

export function App(): JSX.Element {
  const [ids, setIds] = useState<string[]>();
  const [failure, setFailure] = useState<Error>();
  const [chosen, setChosen] = useState(benchInAddress);
  const locked = failure instanceof Failure && failure.status === 401;

  const refresh = usePoll(async () => {
    try {
      const listed = (await call<{ benches: { id: string }[] }>('/benches')).benches.map(({ id }) => id);
      setIds((old) => (old?.join() === listed.join() ? old : listed));
      setChosen((old) => old ?? listed[0]);
      setFailure(undefined);
    } catch (error) {
      setFailure(error as Error);
      // Only a new token can change the answer.
      if (error instanceof Failure && error.status === 401) return 2 ** 30;
    }
    return LIST_MS;
  });

  useEffect(() => {
    const follow = (): void => setChosen(benchInAddress());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);

  if (locked || !ids || chosen === undefined) {
    const waiting = ids ? 'This server has no benches. The first one to be made will appear here.' : 'Connecting…';
    return (
      <>
        <Bar />
        <main>
          {locked ? (
            <TokenForm onToken={refresh} />
          ) : (
            <p class="panel gate" role="status">
              {failure ? `Trying again: ${failure.message}` : waiting}
            </p>
          )}
        </main>
      </>
    );
  }

  const choose = (id: string): void => {
    location.hash = String(new URLSearchParams({ bench: id }));
  };
  return <BenchPage id={chosen} ids={ids} onChoose={choose} />;
}
