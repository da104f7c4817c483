// A scenario that expects VG = 40 and then moves on never looks at VG again, so a later power cut would go unseen.
// This asks again for the state that it has expected, before each step that changes something, and at the end.
import { MS } from '../../protocol/units.ts';
import type { Scenario, Step } from '../scenario/scenario.ts';
import type { RunJob } from './job.ts';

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

/** Keeps what stays true for `holdNs` with no disturbance. The rest was a passing state, such as a flag. */
async function lasting(scenario: Scenario, end: number, holdNs: number, run: RunJob): Promise<Expect | undefined> {
  let step = standing(scenario.steps, end);
  while (step && Object.keys(step.expect).length > 0) {
    // The scenario's invariants have no say in this, and need not hold for that long.
    const before = scenario.steps.slice(0, end).filter(({ name }) => name !== 'always');
    const steps = [...before, { ...step, within: undefined, for: holdNs }];
    const { status, failures } = await run({ scenario: { ...scenario, steps } });
    // Other failures come of cutting the scenario short.
    const unmet = failures.find(({ kind }) => kind !== 'unfired' && kind !== 'idle');
    const expect: Expect['expect'] = step.expect;
    if (status !== 'error' && !unmet) return step;
    if (!unmet || !(unmet.subject in expect)) break;
    step = { ...step, expect: Object.fromEntries(Object.entries(expect).filter(([key]) => key !== unmet.subject)) };
  }
  return undefined;
}

/** `holdNs` is the longest that a disturbance and its recovery can hold the steps up. */
export async function withRechecks(scenario: Scenario, holdNs: number, run: RunJob): Promise<Scenario> {
  const { steps } = scenario;
  const last = steps.at(-1);
  const parts = await Promise.all(
    [...steps, undefined].map(async (step, index): Promise<Step[]> => {
      if (step && !changesSomething(step)) return [step];
      const recheck = await lasting(scenario, index, holdNs + TAIL_NS, run);
      if (step) return recheck ? [recheck, step] : [step];
      const endsEarly = last?.name === 'expect' && last.for === undefined && last.within !== undefined;
      if (!recheck) return [];
      return endsEarly ? [{ name: 'wait', wait: TAIL_NS, line: last.line, lines: {} }, recheck] : [recheck];
    }),
  );
  return { ...scenario, steps: parts.flat() };
}
