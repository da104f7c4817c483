// Takes a scenario's steps inside the bench's clock, so that no verdict depends on how fast the machine is.
import { SandbusError } from '../../protocol/errors.ts';
import { parseTransfer } from '../../protocol/i2ctransfer.ts';
import { formatMs, hex, US } from '../../protocol/units.ts';
import { pngOf } from '../../server/api/images.ts';
import type { Bench } from '../../server/engine/bench.ts';
import type { Alarm } from '../../server/engine/time/clock.ts';
import { besideFile, writeUserFile } from '../files.ts';
import { Actions } from './actions.ts';
import type { Fate } from './aftermath.ts';
import { type Check, compileChecks, type Feeds } from './checks.ts';
import { type Invariant, Judge } from './judge.ts';
import type { Failure } from './outcome.ts';
import { expectationsOf, type Scenario, type Step } from './scenario.ts';
import { ANY_BYTE, criterionOf } from './wanted.ts';

/** Where the script rests: until a time, or a new firmware process. `or` can end the rest sooner. */
type Pause = { untilNs: number; or?: () => boolean } | 'restart';
type Script<Result = void> = Generator<Pause, Result, boolean>;

/** How often a step looks whether the firmware has finished with the bus. */
const BUS_POLL_NS = 10 * US;

export interface Stage {
  /** For compiling the checks. */
  readonly feeds: Feeds;
  /** Takes what the firmware has printed of a line as a whole one, so that it is judged. */
  endLine(): void;
  /** Runs the scenario's own transfer, which is not the firmware's traffic. */
  offTheRecord<Result>(work: () => Result): Result;
}

export class Director {
  /** Set when the steps have ended, one way or the other. */
  ending: { failure?: Failure; error?: string } | undefined;
  wantsRestart = false;
  /** The step that it has reached. */
  line = 1;
  readonly actions: Actions;
  private readonly bench: Bench;
  private readonly scenario: Scenario;
  private readonly stage: Stage;
  private readonly checks: ReadonlyMap<Step, readonly Check[]>;
  private readonly judge: Judge;
  private readonly script: Script;
  private readonly onEnd: () => void;
  private alarm: Alarm | undefined;
  private wantsBus = false;

  /** The last faults of the bench's board are the scenario's disturbances. `onEnd` must not touch the bench. */
  constructor(bench: Bench, scenario: Scenario, stage: Stage, onEnd: () => void) {
    const { steps, disturb, recoveryNs } = scenario;
    this.bench = bench;
    this.scenario = scenario;
    this.stage = stage;
    this.onEnd = onEnd;
    this.actions = new Actions(bench);
    this.checks = new Map(
      steps.map((step) => {
        const expectations = expectationsOf(step);
        return [step, expectations ? compileChecks(expectations, bench, stage.feeds) : []];
      }),
    );
    const firstId = bench.board.faults.length - disturb.length + 1;
    const disturbances = new Map(disturb.map((fault, index) => [String(firstId + index), fault]));
    this.judge = new Judge(bench, stage.feeds, [...this.checks.values()].flat(), disturbances, recoveryNs);
    this.script = this.play();
  }

  /** When it next has something to do by the clock. */
  get wakeNs(): number | undefined {
    return this.alarm?.atNs;
  }

  get fates(): Fate[] {
    return this.judge.aftermath.list;
  }

  /** Takes steps up to the next pause. Called to begin, and again after a restart. */
  resume(met = false): void {
    this.alarm = undefined;
    this.judge.onChange = undefined;
    this.wantsRestart = false;
    if (this.ending) return;
    try {
      const { done, value: pause } = this.script.next(met);
      if (done) this.end({});
      else if (pause === 'restart') this.wantsRestart = true;
      else this.rest(pause);
    } catch (error) {
      if (!(error instanceof SandbusError)) throw error;
      this.end({ error: `${this.scenario.file}:${this.line}: ${error.message}` });
    }
  }

  /** Firmware that never sleeps leaves the bus free only here, where no time passes. */
  betweenRequests(): void {
    if (!this.wantsBus || this.bench.owner) return;
    this.bench.clock.cancel(this.alarm);
    this.resume();
  }

  /** Ends the run, unless it has ended. */
  fail(failure: Omit<Failure, 'timeNs'>): void {
    this.end({ failure: { ...failure, timeNs: this.bench.clock.nowNs } });
  }

  private end(ending: NonNullable<Director['ending']>): void {
    if (this.ending) return;
    this.ending = ending;
    this.judge.invariants.clear();
    this.onEnd();
  }

  private rest({ untilNs, or }: Exclude<Pause, 'restart'>): void {
    const { clock } = this.bench;
    // Always in the future and last in its instant: that is a place which a replay can find again.
    const wake = (timeNs: number, met: boolean): void => {
      clock.cancel(this.alarm);
      this.alarm = clock.atLast(Math.max(timeNs, clock.nowNs + 1), () => this.resume(met));
    };
    wake(untilNs, false);
    this.judge.onChange = (): void => {
      if (!or?.()) return;
      this.judge.onChange = undefined;
      wake(clock.nowNs, true);
    };
  }

  private *play(): Script {
    for (const step of this.scenario.steps) {
      this.line = step.line;
      // What sets the stage at time 0 must be done before the firmware starts, whatever has struck.
      const setsStage = this.bench.clock.nowNs === 0 && step.name !== 'expect' && step.name !== 'wait';
      if (!setsStage) yield* this.recover();
      yield* this.take(step);
      this.judge.look();
      if (this.ending) return;
    }
    yield* this.recover();
    for (const invariant of this.judge.invariants) this.conclude(invariant);
  }

  private *recover(): Script {
    while (!this.judge.calm) yield { untilNs: this.judge.calmNs };
  }

  private *take(step: Step): Script {
    const { clock } = this.bench;
    if (step.name === 'expect') return yield* this.expect(step);
    if (step.name === 'always') {
      this.hold(step, 'throughout');
    } else if (step.name === 'picture') {
      const { device, file, ...query } = step.picture;
      writeUserFile(besideFile(this.scenario.file, file), pngOf(this.bench, device, query));
    } else if (step.name === 'wait') {
      if (step.wait > 0) yield { untilNs: clock.nowNs + step.wait };
    } else {
      this.recount();
      if (step.name === 'power') this.judge.aftermath.wipe(step.power.device);
      if (step.name === 'transfer') yield* this.transfer(step);
      else if (step.name !== 'restart') this.actions.perform(step);
      else {
        yield 'restart';
        this.judge.aftermath.wipe();
        this.recount();
      }
    }
  }

  /** Console lines and bytes count from the last step that did something. An invariant keeps its own count. */
  private recount(): void {
    const held = new Set([...this.judge.invariants].flatMap(({ checks }) => checks));
    for (const check of [...this.checks.values()].flat()) if (check.tally && !held.has(check)) check.tally.seen = 0;
  }

  private *expect(step: Step & { name: 'expect' }): Script {
    const { clock } = this.bench;
    const { judge } = this;
    const checks = this.checks.get(step) ?? [];
    if (step.for === undefined || step.within !== undefined) {
      const { within = 0 } = step;
      const allHold = (): boolean => !judge.unmet(checks);
      const startNs = clock.nowNs;
      // After a disturbance, the firmware has its time to recover and then the whole of `within` again.
      const deadlineNs = (): number => Math.max(startNs, judge.calmNs) + within;
      let met = allHold();
      while (!met && clock.nowNs < deadlineNs()) met = (yield { untilNs: deadlineNs(), or: allHold }) || allHold();
      const unmet = met ? undefined : checks.find((check) => !check.holds());
      if (unmet) return this.failCheck('expectation', step, unmet, within > 0 ? `within ${formatMs(within)}` : '');
    }
    if (step.for === undefined) return;
    const invariant = this.hold(step, `for ${formatMs(step.for)}`);
    if (step.for > 0) yield { untilNs: clock.nowNs + step.for };
    yield* this.recover();
    this.conclude(invariant);
    judge.invariants.delete(invariant);
  }

  private hold(step: Step, span: string): Invariant {
    const checks = this.checks.get(step) ?? [];
    // With `within` before it, what was counted there stands.
    if (!(step.name === 'expect' && step.within !== undefined))
      for (const { tally } of checks) if (tally) tally.seen = 0;
    const invariant = { checks, broken: (check: Check) => this.failCheck('invariant', step, check, span) };
    this.judge.invariants.add(invariant);
    this.judge.look();
    return invariant;
  }

  private conclude({ checks, broken }: Invariant): void {
    if (checks.some(({ key, tally }) => key === 'console' && tally?.max !== undefined)) this.stage.endLine();
    this.judge.look();
    const unmet = this.judge.unmet(checks);
    if (unmet) broken(unmet);
  }

  private failCheck(kind: Failure['kind'], step: Step, check: Check, span: string): void {
    const message = `${check.subject}: expected ${[check.expected, span].filter(Boolean).join(' ')}, got ${check.actual()}`;
    this.fail({ kind, subject: check.subject, line: step.lines[check.key] ?? step.line, message });
  }

  private *transfer(step: Step & { name: 'transfer' }): Script {
    const { bench } = this;
    // The firmware's transfer, which this one waits for, may be the one that is disturbed.
    do {
      yield* this.recover();
      this.wantsBus = true;
      while (bench.owner || bench.operating) yield { untilNs: bench.clock.nowNs + BUS_POLL_NS };
      this.wantsBus = false;
    } while (!this.judge.calm);
    const { reads, error, message: cause } = this.stage.offTheRecord(() => this.actions.transfer(step.transfer));
    const bytes = reads.flat();
    const criteria = step.reads?.map((wanted) => criterionOf(wanted, ANY_BYTE)) ?? [];
    const wrong = criteria.findIndex((criterion, index) => !criterion.fits(bytes[index]));
    let problem = '';
    if (error !== step.error)
      problem = `expected ${step.error ?? 'success'}, got ${error ? `${error}: ${cause}` : 'success'}`;
    else if (wrong >= 0)
      problem = `byte ${wrong + 1}: expected ${criteria[wrong]?.text}, got ${bytes[wrong]}, in ${bytes.map(hex).join(' ')}`;
    if (problem)
      return this.fail({
        kind: 'transfer',
        subject: step.transfer,
        line: step.line,
        message: `${step.transfer}: ${problem}`,
      });
    for (const { address } of step.reads?.length ? parseTransfer(step.transfer) : []) {
      for (const { name, addresses } of bench.devices) if (addresses.includes(address)) this.judge.aftermath.read(name);
    }
    // The transfer has moved the clock, so the next step needs an instant of its own.
    yield { untilNs: bench.clock.nowNs };
  }
}
