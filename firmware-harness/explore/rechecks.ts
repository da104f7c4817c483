// A scenario that expects VG = 40 and then moves on never looks at VG again, so a later power cut would go unseen.
// This asks again for the state that it has expected, before each step that changes something, and at the end.
import { MS } from '../../protocol/units.ts';
import type { Scenario, Step } from '../scenario/scenario.ts';
import type { Answer, RunJob } from './job.ts';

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

/**
 * Leaves out what is seen to lapse within `holdNs` with no disturbance: that was a passing state, such as a flag.
 * A run that ends any other way shows nothing against the state, and to drop it then could let a case pass falsely.
 */
async function lasting(scenario: Scenario, end: number, holdNs: number, run: RunJob): Promise<Expect | undefined> {
  // The scenario's invariants have no say in this, and need not hold for that long.
  const before = scenario.steps.slice(0, end).filter(({ name }) => name !== 'always');
  let step = standing(scenario.steps, end);
  while (step && Object.keys(step.expect).length > 0) {
    const steps = [...before, { ...step, within: undefined, for: holdNs }];
    const { failures } = await run({ scenario: { ...scenario, steps } });
    const expect: Expect['expect'] = step.expect;
    const lapsed = failures.find(({ kind, subject }) => kind === 'invariant' && subject in expect);
    if (!lapsed) return step;
    step = { ...step, expect: Object.fromEntries(Object.entries(expect).filter(([key]) => key !== lapsed.subject)) };
  }
  return undefined;
}

/**
 * Gives the scenario to disturb, and its clean run.
 * `holdNs` is the longest that a disturbance and its recovery can hold the steps up.
 */
export async function withRechecks(given: Scenario, holdNs: number, run: RunJob): Promise<[Scenario, Answer]> {
  const rechecks = await Promise.all(
    [...given.steps, undefined].map((step, index) =>
      !step || changesSomething(step) ? lasting(given, index, holdNs + TAIL_NS, run) : undefined,
    ),
  );
  const final = rechecks.pop();
  const body = given.steps.flatMap((step, index) => [rechecks[index] ?? [], step].flat());
  const tryWith = async (ending: Step[]): Promise<[Scenario, Answer]> => {
    const scenario = { ...given, steps: [...body, ...ending] };
    return [scenario, await run({ scenario, wantsSurvey: true })];
  };

  const last = given.steps.at(-1);
  if (final && last?.name === 'expect' && last.for === undefined && last.within !== undefined) {
    const [scenario, clean] = await tryWith([{ name: 'wait', wait: TAIL_NS, line: last.line, lines: {} }, final]);
    // The wait may break a count, or outlast the firmware. That costs the wait alone.
    if (clean.status === 'passed' && !clean.survey?.tooLong) return [scenario, clean];
  }
  return tryWith(final ? [final] : []);
}
