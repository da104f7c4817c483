import { onTestFinished } from 'vitest';
import { Benches } from '../../server/api/benches.ts';
import { listen } from '../../server/api/listen.ts';

/** A real server on a free loopback port, closed when the test ends. */
export async function startServer(options = {}) {
  const benches = new Benches();
  const server = await listen(benches, options);
  onTestFinished(() => server.close());
  const headers = options.token ? { authorization: `Bearer ${options.token}` } : {};
  return {
    ...server,
    benches,
    /** A new bench: its URL, and the engine itself, for `bench.clock.at` and `bench.events.on`. */
    newBench(board = {}) {
      const { bench } = benches.create(board);
      const url = `${server.url}${server.url.startsWith('unix:') ? ':' : ''}/v1/benches/${bench.id}`;
      return { bench, url };
    },
    async http(method, path, body = undefined) {
      const response = await fetch(`${server.url}/v1${path}`, { method, headers, body: JSON.stringify(body) });
      const text = await response.text();
      return { status: response.status, body: text ? JSON.parse(text) : undefined };
    },
  };
}
