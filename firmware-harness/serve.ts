import type { Board } from '../protocol/board.ts';
import { Benches } from '../server/api/benches.ts';
import type { ListenOptions, Server } from '../server/api/listen.ts';
import type { Bench } from '../server/engine/bench.ts';
import { type Catalogue, type ChipOptions, catalogueWith } from '../server/engine/devices/catalogue.ts';
import { type Images, imageSaver } from './images.ts';
import { recordTraces } from './trace-file.ts';

export interface ServeOptions extends ListenOptions, ChipOptions {
  /** For the bench `default`, which runs in real time unless this says otherwise. */
  board?: Board;
  /** Files for the whole trace of `default`, each in the format that its extension names. */
  trace?: readonly string[];
  /** Files for the contents of `default`'s EEPROMs, by device. They are written when the server closes. */
  saveImages?: Images;
}

export interface HostOptions extends Omit<ServeOptions, 'chips'> {
  catalogue?: Catalogue;
}

/** A server, and the engine of its bench `default`. */
export async function host({
  board = {},
  trace,
  saveImages,
  catalogue,
  ...options
}: HostOptions): Promise<{ server: Server; bench: Bench; saveNoImages(): void }> {
  // Loaded late, so that users of in-process benches do not pay for Fastify.
  const { listen } = await import('../server/api/listen.ts');
  const benches = new Benches(catalogue);
  const { bench } = benches.create({ ...board, clock: board.clock ?? 'realtime' }, 'default');
  // Listening comes first, so that a server that cannot start overwrites no trace.
  const { url, urls, close } = await listen(benches, options);
  try {
    let save = imageSaver(bench, saveImages);
    const finishTraces = recordTraces(bench, trace);
    const finish = (): void => {
      try {
        // Whoever started this bench must hear of its failure, even if its firmware took no notice.
        bench.soundly(save);
      } finally {
        finishTraces();
      }
    };
    const saveNoImages = (): void => {
      save = (): void => {};
    };
    return { bench, saveNoImages, server: { url, urls, close: () => close().then(finish) } };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Starts a server in this process. */
export async function serve(options: ServeOptions = {}): Promise<Server> {
  return (await host({ ...options, catalogue: catalogueWith(options) })).server;
}
