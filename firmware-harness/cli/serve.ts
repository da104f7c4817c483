import type { Command } from 'commander';
import type { ListenOptions } from '../../server/api/listen.ts';
import { host as hostBench } from '../serve.ts';
import { addListenOptions, keepServing, tokenFrom } from './listening.ts';
import { addBoardOptions, type BoardOptions, benchFrom } from './options.ts';

const DEFAULT_PORT = 9178;

async function run(options: BoardOptions & ListenOptions): Promise<void> {
  const { host, socket } = options;
  const socketOnly = socket !== undefined && host === undefined;
  const port = options.port ?? (socketOnly ? undefined : DEFAULT_PORT);
  const { server } = await hostBench({
    ...(await benchFrom(options, 'realtime')),
    host,
    port,
    socket,
    token: tokenFrom(options),
  });
  await keepServing(server);
}

export function addServe(program: Command): void {
  addListenOptions(addBoardOptions(program.command('serve')), DEFAULT_PORT)
    .description('serve benches over HTTP and WebSocket, starting with one called "default", and the dashboard')
    .option('--socket <path>', 'a Unix socket; with no --host or --port, the only address')
    .action(run);
}
