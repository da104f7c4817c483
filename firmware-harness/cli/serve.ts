import type { Command } from 'commander';
import type { ListenOptions } from '../../server/api/listen.ts';
import { host as hostBench } from '../serve.ts';
import { addLimitOptions, type LimitOptions, limitsFrom } from './limit-options.ts';
import { addListenOptions, keepServing, tokenFrom } from './listening.ts';
import { addBoardOptions, type BoardOptions, benchFrom } from './options.ts';

const DEFAULT_PORT = 9178;

async function run(options: BoardOptions & ListenOptions & LimitOptions): Promise<void> {
  const { host, socket } = options;
  const socketOnly = socket !== undefined && host === undefined;
  const port = options.port ?? (socketOnly ? undefined : DEFAULT_PORT);
  const { server } = await hostBench({
    ...(await benchFrom(options, 'realtime')),
    host,
    port,
    socket,
    token: tokenFrom(options),
    ...limitsFrom(options),
  });
  await keepServing(server);
}

export function addServe(program: Command): void {
  const command = addListenOptions(addBoardOptions(program.command('serve')), DEFAULT_PORT)
    .description('serve benches over HTTP and WebSocket, starting with one called "default", and the dashboard')
    .option('--socket <path>', 'a Unix socket; with no --host or --port, the only address')
    .action(run);
  addLimitOptions(command);
}
