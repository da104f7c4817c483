import type { Board } from '../protocol/board.ts';
import { Benches } from '../server/api/benches.ts';
import type { ListenOptions, Server } from '../server/api/listen.ts';

export interface ServeOptions extends ListenOptions {
  /** For the bench `default`, which runs in real time unless this says otherwise. */
  board?: Board;
}

/** Starts a server in this process. */
export async function serve({ board = {}, ...options }: ServeOptions = {}): Promise<Server> {
  // Loaded late, so that users of in-process benches do not pay for Fastify.
  const { listen } = await import('../server/api/listen.ts');
  const benches = new Benches();
  benches.create({ ...board, clock: board.clock ?? 'realtime' }, 'default');
  return listen(benches, options);
}
