// A server in a process of its own, on loopback, and what it costs. Linux only: it reads /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { packagePath } from '../../firmware-harness/files.ts';

const MS_PER_CLOCK_TICK = 10;

export interface Served {
  readonly url: string;
  /** Gives the answer's text, and throws for a refusal. */
  http(method: string, path: string, body?: unknown, type?: string): Promise<string>;
  /** Gives its path. */
  newBench(board: object): Promise<string>;
  cpuMs(): number;
  /** Since it was last asked. Only a server that is `probed` answers. */
  longestPauseMs(): Promise<number>;
  residentMb(): number;
}

export async function withServer<Result>(
  use: (server: Served) => Promise<Result>,
  { probed = false } = {},
): Promise<Result> {
  const command = [packagePath('dist/firmware-harness/cli/main.js'), 'serve', '--port', '0', '--clock', 'virtual'];
  const probe = probed ? ['--import', new URL('pause-probe.js', import.meta.url).href] : [];
  const env = { ...process.env, SANDBUS_TOKEN: undefined };
  const child = spawn(process.execPath, [...probe, ...command], { env, stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
  const stop = (): void => void child.kill('SIGKILL');
  process.once('exit', stop);
  try {
    const [line] = await Promise.race([once(child.stdout as Readable, 'data'), once(child, 'exit')]);
    const url = /^listening on (\S+)/.exec(String(line))?.[1];
    if (!url) throw new Error('the server did not start');
    const proc = (file: string): string => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
    const cpuMs = (): number => {
      const [user, system] = (proc('stat').split(') ')[1] ?? '').split(' ').slice(11, 13);
      return (Number(user) + Number(system)) * MS_PER_CLOCK_TICK;
    };
    const http: Served['http'] = async (method, path, given, type = 'application/json') => {
      const body = typeof given === 'string' || given instanceof Uint8Array ? given : JSON.stringify(given);
      const response = await fetch(`${url}/v1${path}`, { method, body, headers: { 'content-type': type } });
      const text = await response.text();
      if (!response.ok) throw new Error(`${method} ${path}: ${text}`);
      return text;
    };
    return await use({
      url,
      http,
      newBench: async (board) => `/benches/${JSON.parse(await http('POST', '/benches', board)).id}`,
      cpuMs,
      longestPauseMs: async () => {
        child.send('look');
        return (await once(child, 'message'))[0];
      },
      residentMb: () => Number(/VmRSS:\s+(\d+)/.exec(proc('status'))?.[1]) / 1024,
    });
  } finally {
    stop();
    process.off('exit', stop);
  }
}
