// What the commands that run a server have in common.
import type { Command } from 'commander';
import type { ListenOptions, Server } from '../../server/api/listen.ts';
import { onFirstStopSignal } from '../signals.ts';
import { wholeNumber } from './options.ts';

export function addListenOptions(command: Command, usualPort: number): Command {
  return command
    .option('--host <host>', 'the address to listen on; any but loopback needs a token (default: 127.0.0.1)')
    .option('--port <number>', `0 picks a free one (default: ${usualPort})`, wholeNumber(0, 65_535))
    .option('--token <token>', 'what clients must send as "Authorization: Bearer" (default: $SANDBUS_TOKEN)');
}

export function tokenFrom({ token }: ListenOptions): string | undefined {
  return token ?? (process.env.SANDBUS_TOKEN || undefined);
}

/** Says where the server is, and closes it at the first signal to stop. */
export async function keepServing(server: Server): Promise<void> {
  let stopListening = (): void => {};
  const stopped = new Promise((resolve) => {
    stopListening = onFirstStopSignal(resolve);
  });
  for (const url of server.urls) console.log(`listening on ${url}`);
  if (server.url.startsWith('http:')) console.log(`dashboard at ${server.url}/`);
  await stopped;
  await server.close().finally(stopListening);
}
