// What `exec`, `qemu` and `renode` share: a bench, a child on it, and the child's exit status.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Command } from 'commander';
import { connect } from '../../clients/ts/index.ts';
import type { ClockKind } from '../../protocol/board.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { describeFinding } from '../../server/engine/trace/decode.ts';
import { Child } from '../launch/child.ts';
import type { BenchLink, Launch } from '../launch/launch.ts';
import { prebuild } from '../launch/prebuild.ts';
import { type HostOptions, host } from '../serve.ts';
import { onFirstStopSignal, STOP_SIGNALS, statusAfter } from '../signals.ts';
import { addBoardOptions, type BoardOptions, benchFrom } from './options.ts';

export type WrapperOptions = BoardOptions;

export interface Wrapped {
  readonly bridge: 'linux' | 'qemu' | 'renode';
  readonly usualClock: ClockKind;
  prepare(link: BenchLink): Promise<Launch>;
}

interface Lease {
  readonly link: BenchLink;
  end(ran: boolean): Promise<void>;
}

export function addWrapperOptions(command: Command): Command {
  return addBoardOptions(command).passThroughOptions();
}

async function joinBench(url: string, options: WrapperOptions): Promise<Lease> {
  const flag = (['board', 'clock', 'trace', 'plugin', 'image', 'saveImage'] as const).find(
    (name) => options[name] !== undefined,
  );
  if (flag) {
    throw new SandbusError(
      'invalid',
      `--${flag.replace('saveImage', 'save-image')} is for a fresh bench, but SANDBUS_URL names a running one; drop either`,
    );
  }
  const bench = await connect(url, { timeoutMs: 5000 });
  const state = await bench.state();
  await bench.close();
  return { link: { url: bench.url ?? url, token: process.env.SANDBUS_TOKEN || undefined, state }, end: async () => {} };
}

async function freshBench(options: HostOptions): Promise<Lease> {
  const { server, bench, saveNoImages } = await host(options);
  const end = async (ran: boolean): Promise<void> => {
    if (!ran) saveNoImages();
    await server.close();
    for (const finding of bench.findings.list()) console.error(`sandbus: ${describeFinding(finding)}`);
    for (const { id, kind, hits } of bench.faults.list()) {
      if (hits === 0) console.error(`sandbus: the fault ${kind} (id ${id}) never fired`);
    }
  };
  return { link: { url: `${server.url}/v1/benches/default`, token: undefined, state: bench.state() }, end };
}

/** Gives the status for a signal that came meanwhile. The build ends first, so that nothing is left half made. */
async function build(bridge: Wrapped['bridge']): Promise<number | undefined> {
  let interrupted: number | undefined;
  const stopListening = onFirstStopSignal((signal) => {
    interrupted = statusAfter(signal);
  });
  await prebuild(bridge);
  // A signal is heard only when the event loop polls, as it must between these two.
  await nextTurn();
  await nextTurn();
  stopListening();
  return interrupted;
}

async function runChild(link: BenchLink, prepare: Wrapped['prepare']): Promise<number> {
  let child: Child | undefined;
  /** The status for a signal that came first. It waits for the preparing to end, so that nothing is left half made. */
  let interrupted: number | undefined;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      if (!child) interrupted ??= statusAfter(signal);
      // At a terminal the child gets Ctrl-C for itself, and a debugger has its own use for it.
      else if (!(signal === 'SIGINT' && process.stdin.isTTY)) child.stop(signal);
    });
  }
  try {
    const launch = await prepare(link);
    if (interrupted) launch.finish?.(interrupted);
    else child = new Child(launch, link);
  } catch (error) {
    // Ctrl-C ends the compiler too.
    if (!interrupted) throw error;
  }
  return child?.status ?? (interrupted as number);
}

/** Runs what `prepare` gives on the bench in SANDBUS_URL, or else on a fresh one, and exits with its status. */
export async function runWrapped(options: WrapperOptions, { bridge, usualClock, prepare }: Wrapped): Promise<void> {
  const { SANDBUS_URL } = process.env;
  const bench = await (SANDBUS_URL ? joinBench(SANDBUS_URL, options) : benchFrom(options, usualClock));
  process.exitCode = await build(bridge);
  if (process.exitCode) return;
  const { link, end } = 'link' in bench ? bench : await freshBench(bench);
  let ran = false;
  try {
    process.exitCode = await runChild(link, prepare);
    ran = true;
  } finally {
    await end(ran);
  }
}
