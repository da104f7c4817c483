import type { Command } from 'commander';
import type { ListenOptions } from '../../server/api/listen.ts';
import { serve } from '../serve.ts';
import { addListenOptions, keepServing, tokenFrom } from './listening.ts';
import { addBoardOptions, type BoardOptions, boardFrom } from './options.ts';

const DEFAULT_PORT = 9178;

async function run(options: BoardOptions & ListenOptions): Promise<void> {
  const { host, socket, trace } = options;
  const socketOnly = socket !== undefined && host === undefined;
  const port = options.port ?? (socketOnly ? undefined : DEFAULT_PORT);
  const server = await serve({
    board: boardFrom(options, 'realtime'),
    host,
    port,
    socket,
    token: tokenFrom(options),
    trace,
  });
  await keepServing(server);
}

export function addServe(program: Command): void {
  addListenOptions(addBoardOptions(program.command('serve')), DEFAULT_PORT)
    .description('serve benches over HTTP and WebSocket, starting with one called "default", and the dashboard')
    .option('--socket <path>', 'a Unix socket; with no --host or --port, the only address')
    .action(run);
}
