import { once } from 'node:events';
import type { Command } from 'commander';
import type { ListenOptions } from '../../server/api/listen.ts';
import { serve } from '../serve.ts';
import { addBoardOptions, type BoardOptions, boardFrom, wholeNumber } from './options.ts';

const DEFAULT_PORT = 9178;

async function run(options: BoardOptions & ListenOptions): Promise<void> {
  const { host, socket, trace, token = process.env.SANDBUS_TOKEN || undefined } = options;
  const socketOnly = socket !== undefined && host === undefined;
  const port = options.port ?? (socketOnly ? undefined : DEFAULT_PORT);
  const server = await serve({ board: boardFrom(options, 'realtime'), host, port, socket, token, trace });
  const stopped = Promise.race(['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal)));
  for (const url of server.urls) console.log(`listening on ${url}`);
  await stopped;
  await server.close();
}

export function addServe(program: Command): void {
  addBoardOptions(program.command('serve'))
    .description('serve benches over HTTP and WebSocket, starting with one called "default"')
    .option('--host <host>', 'the address to listen on; any but loopback needs a token (default: 127.0.0.1)')
    .option('--port <number>', `0 picks a free one (default: ${DEFAULT_PORT})`, wholeNumber(0, 65_535))
    .option('--socket <path>', 'a Unix socket; with no --host or --port, the only address')
    .option('--token <token>', 'what clients must send as "Authorization: Bearer" (default: $SANDBUS_TOKEN)')
    .action(run);
}
