// A scenario that expects VG = 40 and then moves on never looks at VG again, so a later power cut would go unseen.
// This asks again for the state that it has expected, before each step that changes something, and at the end.
import { MS } from '../../protocol/units.ts';
import type { Scenario, Step } from '../scenario/scenario.ts';
import type { Answer, RunJob } from './job.ts';
import { refuse } from './refuse.ts';

/** For firmware to finish what it was in the middle of when the last expectation was met. */
const TAIL_NS = 50 * MS;

type Expect = Step & { name: 'expect' };

function changesSomething({ name }: Step): boolean {
  return name !== 'expect' && name !== 'always' && name !== 'wait';
}

/** What the steps before `end` have expected of the state since the last change. */
function standing(steps: readonly Step[], end: number): Expect | undefined {
  const before = steps.slice(0, end);
  const expects = before.slice(before.findLastIndex(changesSomething) + 1).filter((step) => step.name === 'expect');
  const last = expects.at(-1);
  if (!last) return undefined;
  const { console, traffic, ...expect } = Object.assign({}, ...expects.map((step) => step.expect));
  const lines = Object.assign({}, ...expects.map((step) => step.lines));
  const within = Math.max(...expects.map((step) => step.within ?? 0));
  return { name: 'expect', line: last.line, lines, expect, ...(within > 0 && { within }) };
}

/** To go on without the rechecks would let cases pass that should fail. */
function giveUp(scenario: Scenario, why: string | undefined): never {
  return refuse(
    scenario,
    `it passed, but not when it was run again, undisturbed and for as long as a case may last: ${why}`,
  );
}

/** Keeps what stays true for `holdNs` with no disturbance. The rest was a passing state, such as a flag. */
async function lasting(scenario: Scenario, end: number, holdNs: number, run: RunJob): Promise<Expect | undefined> {
  // The scenario's invariants have no say in this, and need not hold for that long. Nor need its firmware live.
  const before = scenario.steps.slice(0, end).filter(({ name }) => name !== 'always');
  const allow = { ...scenario.allow, crash: true };
  let step = standing(scenario.steps, end);
  while (step && Object.keys(step.expect).length > 0) {
    const steps = [...before, { ...step, within: undefined, for: holdNs }];
    const { status, error, failures } = await run({ scenario: { ...scenario, allow, steps } });
    if (status === 'error') giveUp(scenario, error);
    // These come of cutting the scenario short or of drawing it out, and say nothing of the state.
    const unmet = failures.find(({ kind }) => kind !== 'unfired' && kind !== 'idle' && kind !== 'finding');
    if (!unmet) return step;
    const expect: Expect['expect'] = step.expect;
    if (!(unmet.subject in expect)) giveUp(scenario, unmet.message);
    step = { ...step, expect: Object.fromEntries(Object.entries(expect).filter(([key]) => key !== unmet.subject)) };
  }
  return undefined;
}

/** Gives the scenario to disturb, and its clean run. `holdNs` is the longest that a disturbance and its recovery can hold the steps up. */
export async function withRechecks(given: Scenario, holdNs: number, run: RunJob): Promise<[Scenario, Answer]> {
  const rechecks = await Promise.all(
    [...given.steps, undefined].map((step, index) =>
      !step || changesSomething(step) ? lasting(given, index, holdNs + TAIL_NS, run) : undefined,
    ),
  );
  const final = rechecks.pop();
  const body = given.steps.flatMap((step, index) => [rechecks[index] ?? [], step].flat());
  const tryWith = async (...ending: Step[]): Promise<[Scenario, Answer]> => {
    const scenario = { ...given, steps: [...body, ...ending] };
    const clean = await run({ scenario, wantsSurvey: true });
    const hang = clean.failures.find(({ kind }) => kind === 'hang');
    return hang || clean.status === 'error' ? giveUp(given, hang?.message ?? clean.error) : [scenario, clean];
  };

  const last = given.steps.at(-1);
  if (final && last?.name === 'expect' && last.for === undefined && last.within !== undefined) {
    const [scenario, clean] = await tryWith({ name: 'wait', wait: TAIL_NS, line: last.line, lines: {} }, final);
    // The wait may have broken a count. That costs the wait alone.
    if (clean.status === 'passed' && !clean.survey?.tooLong) return [scenario, clean];
  }
  const [scenario, clean] = await (final ? tryWith(final) : tryWith());
  return clean.status === 'passed' ? [scenario, clean] : giveUp(given, clean.failures[0]?.message);
}
