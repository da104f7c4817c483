// One run of one scenario: a bench, the firmware on it, and the verdict.
import { constants } from 'node:os';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { SandbusError } from '../../protocol/errors.ts';
import type { BenchEvent } from '../../protocol/events.ts';
import type { Finding } from '../../protocol/findings.ts';
import { formatMs, MS, SECOND } from '../../protocol/units.ts';
import type { HostedBench } from '../../server/api/hosted-bench.ts';
import { callControl } from '../../server/engine/controls.ts';
import { describeFinding } from '../../server/engine/trace/decode.ts';
import type { BenchLink } from '../launch/launch.ts';
import { statusAfter } from '../signals.ts';
import type { Fate } from './aftermath.ts';
import type { Feeds } from './checks.ts';
import { FirmwareConsole } from './console.ts';
import { type Coverage, watchCoverage } from './coverage.ts';
import { Director } from './director.ts';
import { startFirmware } from './firmware.ts';
import type { Failure } from './outcome.ts';
import type { RunningFirmware } from './running.ts';
import type { Firmware, Scenario } from './scenario.ts';

const BRIDGE_PREFIX = 'sandbus: ';
const BRIDGE_STATUSES = [2, 69, statusAfter('SIGSYS')];
const KILLED = statusAfter('SIGKILL');
const WATCH_MS = 100;
const MOST_CONSOLE_BYTES = 64 << 20;
/** With no firmware to move the clock, the run does, in steps short enough to keep an eye on the wall clock. */
const LONGEST_STEP_NS = 60 * SECOND;

/** The bench as it was at the instant when the steps ended. */
export interface Verdict {
  readonly error?: string;
  readonly failures: Failure[];
  readonly findings: Finding[];
  /** Of each of the scenario's `disturb`. */
  readonly fates: Fate[];
  readonly timeNs: number;
  readonly coverage: Coverage;
}

function describeExit(status: number): string {
  const signal = Object.entries(constants.signals).find(([, number]) => number === status - 128)?.[0];
  return signal ? `was killed by ${signal}` : `exited with status ${status}`;
}

export class Run {
  readonly console = new FirmwareConsole();
  private readonly scenario: Scenario;
  private readonly hosted: HostedBench;
  private readonly link: BenchLink;
  private readonly director: Director;
  private readonly coverage: Coverage;
  private running: RunningFirmware | undefined;
  private verdict: Verdict | undefined;
  /** Why the bench turned the firmware's bridge away. */
  private refusal: string | undefined;
  private ownTransfer = false;
  private firmwareBytes = 0;

  constructor(scenario: Scenario, hosted: HostedBench, url: string) {
    const { bench } = hosted;
    this.scenario = scenario;
    this.hosted = hosted;
    this.link = { url, token: undefined, state: bench.state() };
    const feeds: Feeds = {
      onLine: (listener) => this.console.onLine(listener),
      onByte: (listener) =>
        void bench.events.on(['byte'], (event: BenchEvent<'byte'>) => this.ownTransfer || listener(event)),
    };
    feeds.onByte(() => this.firmwareBytes++);
    this.coverage = scenario.firmware ? watchCoverage(bench, feeds) : {};
    const offTheRecord = <Result>(work: () => Result): Result => {
      this.ownTransfer = true;
      try {
        return work();
      } finally {
        this.ownTransfer = false;
      }
    };
    this.director = new Director(
      bench,
      scenario,
      { feeds, offTheRecord, endLine: () => this.console.endLine() },
      () => {
        this.verdict = this.judge();
      },
    );
    hosted.conductor = {
      before: () => this.console.drain(),
      after: () => {
        this.director.betweenRequests();
        this.intervene();
      },
      refused: (message) => {
        this.refusal ??= message;
      },
    };
  }

  async perform(): Promise<Verdict> {
    const { director, scenario } = this;
    const limitMs = performance.now() + scenario.timeoutNs / MS;
    const watchdog = setInterval(() => this.watch(limitMs), WATCH_MS);
    try {
      director.resume();
      let starts = true;
      while (!this.verdict) {
        if (director.wantsRestart) {
          starts = true;
          director.resume();
        } else if (starts && scenario.firmware) {
          starts = false;
          await this.runFirmware(scenario.firmware);
        } else {
          await this.passTime();
        }
      }
      return this.verdict;
    } finally {
      clearInterval(watchdog);
      this.hosted.conductor = undefined;
      this.console.close();
    }
  }

  /** Straight after a request, so that the same one is the firmware's last in every run. */
  private intervene(): void {
    if (!this.verdict && !this.director.wantsRestart) return;
    this.running?.kill();
    this.running = undefined;
    this.hosted.disconnect();
  }

  private async runFirmware(firmware: Firmware): Promise<void> {
    const { director, hosted, scenario } = this;
    const running = await startFirmware(firmware, { link: this.link, hosted, console: this.console });
    this.running = running;
    this.intervene();
    const status = await running.status;
    // Its last requests may still be on their way.
    while (hosted.bench.bridges.size > 0 && this.running) await pause(1);
    const stopped = this.running === undefined;
    this.running = undefined;
    this.console.drain();
    this.console.endLine();
    if (this.refusal) throw new SandbusError('conflict', this.refusal);
    // In real time a tick can end the steps after the firmware has died, and before we have heard of that.
    const realtime = hosted.bench.board.clock === 'realtime';
    if (status === 0 || (stopped && (status === KILLED || !realtime))) return;
    // A bridge that gives up says why on the console. That is no verdict on the firmware, and no crash to allow.
    const complaint = this.console.lines.slice(-3).findLast((line) => line.startsWith(BRIDGE_PREFIX));
    if (complaint && BRIDGE_STATUSES.includes(status))
      throw new SandbusError('conflict', complaint.slice(BRIDGE_PREFIX.length));
    if (scenario.allow.crash) return;
    const how = describeExit(status);
    const crash = { kind: 'crash', subject: how, line: scenario.firmwareLine, message: `the firmware ${how}` } as const;
    if (realtime) this.verdict?.failures.push({ ...crash, timeNs: this.verdict.timeNs });
    director.fail(crash);
  }

  private async passTime(): Promise<void> {
    const { bench } = this.hosted;
    const leftNs = (this.director.wakeNs ?? bench.clock.nowNs) - bench.clock.nowNs;
    this.hosted.use(() => callControl(bench, 'advance', { ns: Math.min(leftNs, LONGEST_STEP_NS) }));
    await nextTurn();
  }

  private watch(limitMs: number): void {
    const { director, scenario, hosted } = this;
    const flood = this.console.bytes > MOST_CONSOLE_BYTES;
    if (!flood && performance.now() < limitMs) return;
    const reached = `with the bench at ${formatMs(hosted.bench.clock.nowNs)}`;
    const hint = this.firmwareBytes === 0 ? 'It never used the bus' : 'If it is only slow, raise `timeout`';
    const message = flood
      ? `the firmware printed over ${MOST_CONSOLE_BYTES >> 20} MiB, ${reached}`
      : `the run met its limit of ${scenario.timeoutNs / SECOND} s on the wall clock, ${reached}. ${hint}`;
    director.fail({ kind: 'hang', subject: 'hang', line: director.line, message });
    this.intervene();
  }

  private judge(): Verdict {
    const { allow, strict, firmware, firmwareLine } = this.scenario;
    const { bench } = this.hosted;
    const { ending, actions, line, fates } = this.director;
    const timeNs = bench.clock.nowNs;
    const all = bench.findings.list();
    const fatal = all.filter(
      ({ rule, severity }) => (strict || severity === 'error') && !allow.findings.includes(rule),
    );
    const failures: Failure[] = ending?.failure ? [ending.failure] : [];
    for (const finding of fatal) {
      const { rule: subject } = finding;
      failures.push({
        kind: 'finding',
        subject,
        line: firmware ? firmwareLine : line,
        timeNs: finding.timeNs,
        message: describeFinding(finding),
      });
    }
    if (!ending?.failure) {
      for (const { kind, id, stepLine = 1 } of allow.unfiredFaults ? [] : actions.unfiredFaults) {
        const message = `the fault ${kind} (id ${id}) never fired, so nothing has been tested against it`;
        failures.push({ kind: 'unfired', subject: kind, line: stepLine, timeNs, message });
      }
      if (firmware && this.firmwareBytes === 0) {
        const message = 'the steps ended before the firmware had used the bus; give it time, with `within` or `wait`';
        failures.push({ kind: 'idle', subject: 'idle', line: firmwareLine, timeNs, message });
      }
    }
    const findings = all.filter((finding) => !fatal.includes(finding));
    return {
      error: ending?.error ?? bench.failure?.message,
      failures,
      findings,
      fates,
      timeNs,
      coverage: structuredClone(this.coverage),
    };
  }
}
