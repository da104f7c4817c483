import type { Board } from '../../protocol/board.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { HostedBench } from '../../server/api/hosted-bench.ts';
import { Bench as Engine } from '../../server/engine/bench.ts';
import { type ChipOptions, catalogueWith } from '../../server/engine/devices/catalogue.ts';
import { type Bench, BenchClient } from './bench.ts';
import { LocalTransport } from './local.ts';
import { nodeNetwork } from './node-network.ts';
import { type RemoteOptions, RemoteServer, type SocketConstructor } from './remote.ts';

export interface ConnectOptions extends RemoteOptions {
  /** In place of the `ws` package's. */
  WebSocket?: SocketConstructor;
}

export interface CreateOptions extends ConnectOptions, ChipOptions {
  /** The server to make the bench on. Without one, the bench runs in this process. */
  server?: string;
}

function remote(
  url: string,
  { token = process.env.SANDBUS_TOKEN, timeoutMs, WebSocket }: ConnectOptions,
): RemoteServer {
  return new RemoteServer(url, nodeNetwork(WebSocket), { token, timeoutMs });
}

/** Makes a fresh bench, which ends when it is closed. */
export async function createBench(board: Board = {}, options: CreateOptions = {}): Promise<Bench> {
  if (options.server !== undefined && options.chips?.length) {
    throw new SandbusError(
      'invalid',
      'a server takes no code from its clients; give it the chips with --plugin or serve({ chips })',
    );
  }
  if (options.server !== undefined) return remote(options.server, options).create(board);
  const engine = new Engine(board, undefined, catalogueWith(options));
  const transport = new LocalTransport(new HostedBench(engine));
  return new BenchClient(transport, transport, engine.id);
}

/** Joins a bench on a server. A URL that names no bench means `default`. */
export async function connect(
  url: string | undefined = process.env.SANDBUS_URL,
  options: ConnectOptions = {},
): Promise<Bench> {
  if (!url) throw new SandbusError('invalid', 'no bench to join: pass its URL, or set SANDBUS_URL');
  return remote(url, options).join();
}
