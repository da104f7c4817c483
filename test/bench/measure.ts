// What the rows of `npm run bench` share.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { packagePath } from '../../firmware-harness/files.ts';

export interface Figures {
  readonly sandbus: string;
  readonly baseline: string;
  /** What the target speaks of. */
  readonly result: number;
}

export interface Row {
  /** For the command line. */
  readonly name: string;
  readonly work: string;
  readonly target: ({ atMost: number } | { atLeast: number }) & { unit: string };
  measure(rounds: number): Promise<Figures>;
}

export const SANDBUS = packagePath('dist/firmware-harness/cli/main.js');
export const SERVE = [SANDBUS, 'serve', '--port', '0'];

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] as number) + (sorted[sorted.length >> 1] as number)) / 2;
}

/** The median of each. They take turns, so that a busy spell of the machine falls on all, and a first round warms up. */
export async function alternate<const Works extends readonly (() => Promise<number>)[]>(
  rounds: number,
  works: Works,
): Promise<{ [Index in keyof Works]: number }> {
  const samples = works.map((): number[] => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, work] of works.entries()) samples[index]?.push(await work());
  }
  return samples.map((each) => median(each.slice(1))) as { [Index in keyof Works]: number };
}

export async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return (performance.now() - startMs) / 1000;
}

export function rounded(value: number): string {
  return value.toLocaleString('en-GB', { maximumSignificantDigits: 3 });
}

/** Gives its stdout. Any status but 0 is an error. */
export async function run(command: string, args: readonly string[], env: object = {}): Promise<string> {
  return (await promisify(execFile)(command, args, { env: { ...process.env, ...env }, timeout: 120_000 })).stdout;
}

export interface Listening {
  readonly url: string;
  readonly child: ChildProcess;
}

/** Lends `work` a Node program that has printed `listening on URL`. */
export async function withServer<Answer>(
  args: readonly string[],
  work: (server: Listening) => Promise<Answer>,
  settings: object = {},
): Promise<Answer> {
  // Extra certificates make Node itself slower to start, on both sides, which would flatter a ratio.
  const env = { ...process.env, SANDBUS_TOKEN: undefined, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };
  const child = spawn(process.execPath, args, { env: { ...env, ...settings }, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  try {
    for await (const line of createInterface(child.stdout)) return await work({ url: line.replace(/.* /, ''), child });
    throw new Error(`${args.join(' ')} ended before it listened`);
  } finally {
    child.kill();
    await exited;
  }
}

/** Gives the URL of a new bench with the default board, and a virtual clock. */
export async function newBench(serverUrl: string): Promise<string> {
  const answer = await fetch(`${serverUrl}/v1/benches`, { method: 'POST', body: '{}' });
  if (!answer.ok) throw new Error(await answer.text());
  return `${serverUrl}/v1/benches/${((await answer.json()) as { id: string }).id}`;
}

/** A real 400 kHz bus, at nine clocks a byte. */
const BUS_BYTES_PER_SECOND = 44_400;

/** `bytes` are those on the wire, with the addresses. */
export function againstRealBus(bytes: number, seconds: number): Figures {
  return {
    sandbus: `${rounded(bytes / seconds)} bytes/s`,
    baseline: `a 400 kHz bus: ${rounded(BUS_BYTES_PER_SECOND)} bytes/s`,
    result: bytes / seconds / BUS_BYTES_PER_SECOND,
  };
}
