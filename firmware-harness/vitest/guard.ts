// Keeps a test from passing although the firmware made a mistake, or never met the fault that the test is about.
import type { Bench } from '../../clients/ts/bench.ts';
import type { FaultStatus } from '../../protocol/faults.ts';
import { describeFinding } from '../../server/engine/trace/decode.ts';

export interface TestBench extends Bench {
  /** Lets the test pass despite findings of these rules, or faults of these kinds that never fired. */
  allow(...names: string[]): void;
}

interface Problem {
  /** What `allow` calls it. */
  name: string;
  text: string;
}

function unfired(faults: FaultStatus[]): Problem[] {
  return faults
    .filter(({ hits }) => hits === 0)
    .map(({ kind, id }) => ({ name: kind, text: `the fault ${kind} (id ${id}) never fired` }));
}

/** `finish` closes the bench, and throws if the test must fail. */
export function guard(bench: Bench): { bench: TestBench; finish(): Promise<void> } {
  const allowed = new Set<string>();
  const problems: Problem[] = [];
  const plain = { lift: bench.lift.bind(bench), close: bench.close.bind(bench) };
  let closing: Promise<void> | undefined;

  // A lifted fault leaves the bench's list, and a closed bench cannot be asked, so both look first.
  const lift = async (faultId: string): Promise<void> => {
    const [faults] = await Promise.all([bench.faults(), plain.lift(faultId)]);
    problems.push(...unfired(faults.filter(({ id }) => id === String(faultId))));
  };
  const lookAndClose = async (): Promise<void> => {
    try {
      const errors = (await bench.findings()).filter(({ severity }) => severity === 'error');
      problems.push(...errors.map((finding) => ({ name: finding.rule, text: describeFinding(finding) })));
      problems.push(...unfired(await bench.faults()));
    } finally {
      await plain.close();
    }
  };
  const close = (): Promise<void> => {
    closing ??= lookAndClose();
    return closing;
  };
  const allow = (...names: string[]): void => {
    for (const name of names) allowed.add(name.toLowerCase());
  };

  return {
    bench: Object.assign(bench, { lift, close, allow }),
    async finish() {
      await close();
      const left = problems.filter(({ name }) => !allowed.has(name));
      if (left.length === 0) return;
      const names = [...new Set(left.map(({ name }) => `'${name}'`))].join(', ');
      throw new Error([...left.map(({ text }) => text), `If the test means it, call bench.allow(${names})`].join('\n'));
    },
  };
}
