import { once } from 'node:events';
import { lstatSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, isIPv6 } from 'node:net';
import { resolve } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { messageOf, SandbusError } from '../../protocol/errors.ts';
import type { ServerLimits } from '../../protocol/limits.ts';
import { isLoopback } from './access.ts';
import { Admission, settleLimits } from './admission.ts';
import { buildApp } from './app.ts';
import type { Benches } from './benches.ts';

export interface ListenOptions extends Partial<ServerLimits> {
  /** 127.0.0.1 by default. Anything but loopback needs a token. */
  host?: string;
  /** 0, the default, picks a free one. */
  port?: number;
  /** The path of a Unix socket. With neither `host` nor `port`, the server listens there alone. */
  socket?: string;
  token?: string;
}

export interface Server {
  /** `http://HOST:PORT`, or `unix:PATH` for a server with no TCP port. */
  readonly url: string;
  /** Every address that it listens on. */
  readonly urls: readonly string[];
  /** Ends every bench and connection. */
  close(): Promise<void>;
}

/** The shortest sun_path among the systems that have one. Node would cut a longer path short without a word. */
const MAX_SOCKET_PATH = 103;

/** Removes the socket file of a server that was killed, and nothing else. */
async function clearStaleSocket(path: string): Promise<void> {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return;
  if (!stats.isSocket()) throw new Error('a file that is not a socket is in the way');
  const probe = connect(path);
  try {
    await once(probe, 'connect');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ECONNREFUSED') rmSync(path);
  } finally {
    probe.destroy();
  }
}

async function listenOnSocket(app: FastifyInstance, path: string): Promise<string> {
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH) throw new Error(`the path is over ${MAX_SOCKET_PATH} bytes`);
  if (path.includes(':')) throw new Error('a path with a colon cannot be written in a URL');
  await clearStaleSocket(path);
  await app.listen({ path });
  return `unix:${path}`;
}

async function listenOnPort(app: FastifyInstance, host: string, port: number): Promise<string> {
  await app.listen({ host, port });
  return `http://${isIPv6(host) ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
}

export async function listen(benches: Benches, options: ListenOptions): Promise<Server> {
  const { host = '127.0.0.1', port = 0, socket, token } = options;
  const admission = new Admission(settleLimits(options));
  benches.impose(admission.limits);
  const apps: FastifyInstance[] = [];
  const urls: string[] = [];
  const close = async (): Promise<void> => {
    await benches.close();
    await Promise.all(apps.map((app) => app.close()));
  };
  const open = async (where: string, start: (app: FastifyInstance) => Promise<string>): Promise<void> => {
    try {
      if (token !== undefined && !/^[\x21-\x7e]+$/.test(token)) {
        throw new Error('a token must be one or more printable ASCII characters, with no spaces');
      }
      if (token === undefined && !isLoopback(host)) {
        throw new Error('other machines could reach it, so it needs a token; give --token or set SANDBUS_TOKEN');
      }
      const app = await buildApp(benches, token, admission);
      apps.push(app);
      urls.push(await start(app));
    } catch (cause) {
      await close();
      const taken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
      const problem = taken ? 'another program listens there; stop it, or choose another address' : messageOf(cause);
      throw new SandbusError('invalid', `cannot listen on ${where}: ${problem}`, { cause });
    }
  };
  if (socket === undefined || options.host !== undefined || options.port !== undefined) {
    await open(`${host} port ${port}`, (app) => listenOnPort(app, host, port));
  }
  if (socket !== undefined) await open(socket, (app) => listenOnSocket(app, resolve(socket)));
  return { url: urls[0] as string, urls, close };
}
