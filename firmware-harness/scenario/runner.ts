// Runs scenarios, one at a time, on a server of its own.
import { mkdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { SandbusError } from '../../protocol/errors.ts';
import { isEvent } from '../../protocol/trace.ts';
import { Benches } from '../../server/api/benches.ts';
import { listen, type Server } from '../../server/api/listen.ts';
import type { Bench } from '../../server/engine/bench.ts';
import { decodeEvent } from '../../server/engine/trace/decode.ts';
import { fileError, refuseForeignFile } from '../files.ts';
import { prebuild } from '../launch/prebuild.ts';
import { loadPlugins } from '../plugins.ts';
import { recordTraces } from '../trace-file.ts';
import { couldNotRun, type Outcome } from './outcome.ts';
import { Run, type Verdict } from './run.ts';
import type { Scenario } from './scenario.ts';

export interface RunOptions {
  /** Files for its trace, which are kept unless it passes. */
  readonly traces?: readonly string[];
  /** Called with the bench before anything has run. */
  readonly observe?: (bench: Bench) => void;
}

export type RunOutcome = Outcome & Partial<Pick<Verdict, 'fates'>>;

const TRACE_START = /^(\{"kind":"sandbus-trace"|\d+\.\d{3} ms {2})/;
const SHOWN_LINES = 16;
const UNSHOWN: readonly string[] = ['field', 'conversion', 'clock', 'start', 'stop', 'vanish'];

function lastTransfers(bench: Bench, untilNs: number): string[] {
  return bench.recorder
    .entries()
    .filter(isEvent)
    .filter(({ kind, timeNs }) => timeNs > 0 && timeNs <= untilNs && !UNSHOWN.includes(kind))
    .slice(-SHOWN_LINES)
    .map((event) => decodeEvent(event, (device) => bench.device(device).type));
}

function startTraces(bench: Bench, files: readonly string[]): () => void {
  for (const file of files) {
    try {
      mkdirSync(dirname(file), { recursive: true });
    } catch (cause) {
      throw fileError('make the folder for', file, cause);
    }
  }
  return recordTraces(bench, files);
}

export class Runner {
  /** Made for the first scenario: all those of one command have the same plugins. */
  private host: Promise<{ benches: Benches; server: Server }> | undefined;

  async run(scenario: Scenario, { traces = [], observe }: RunOptions = {}): Promise<RunOutcome> {
    await prebuild(scenario.firmware?.bridge);
    const startMs = performance.now();
    let outcome: RunOutcome;
    try {
      for (const file of traces) refuseForeignFile(file, TRACE_START, 'a trace');
      outcome = { ...(await this.runOnBench(scenario, traces, observe)), wallMs: performance.now() - startMs };
    } catch (error) {
      if (!(error instanceof SandbusError)) throw error;
      outcome = couldNotRun(`${scenario.file}:${scenario.firmwareLine}: ${error.message}`);
    }
    if (outcome.status === 'passed') for (const file of traces) rmSync(file, { force: true });
    return outcome;
  }

  async close(): Promise<void> {
    await (await this.host)?.server.close();
  }

  private async runOnBench(
    scenario: Scenario,
    traces: readonly string[],
    observe: RunOptions['observe'],
  ): Promise<Omit<RunOutcome, 'wallMs'>> {
    this.host ??= loadPlugins(scenario.plugins).then(async (catalogue) => {
      const benches = new Benches(catalogue);
      return { benches, server: await listen(benches, {}) };
    });
    const { benches, server } = await this.host;
    const { board, disturb } = scenario;
    const hosted = benches.create({ ...board, faults: [...(board.faults ?? []), ...disturb] });
    const { bench } = hosted;
    let finishTraces = (): void => {};
    try {
      finishTraces = startTraces(bench, traces);
      observe?.(bench);
      const run = new Run(scenario, hosted, `${server.url}/v1/benches/${bench.id}`);
      const verdict = await run.perform();
      const failed = verdict.error === undefined && verdict.failures.length > 0;
      return {
        ...verdict,
        status: verdict.error === undefined ? (failed ? 'failed' : 'passed') : 'error',
        transfers: failed ? lastTransfers(bench, (verdict.failures[0] as { timeNs: number }).timeNs) : [],
        console: run.console.lines,
        traces: failed || verdict.error !== undefined ? traces : [],
      };
    } finally {
      benches.delete(bench.id);
      finishTraces();
    }
  }
}
