import { text } from 'node:stream/consumers';
import { SandbusError } from '../../protocol/errors.ts';
import { Child } from '../launch/child.ts';
import type { BenchLink, Launch } from '../launch/launch.ts';
import { host } from '../serve.ts';

const PATIENCE_S = 60;

/** Runs a program on a bench of its own, and gives its stdout. Unless `silent`, the bench must hear it on the bus. */
export async function tryOnBench(
  prepare: (link: BenchLink, onProblem: (problem: string) => void) => Promise<Launch>,
  { silent = false } = {},
): Promise<string> {
  const { server, bench } = await host({});
  const problems: string[] = [];
  let heard = false;
  bench.events.on(['start'], () => {
    heard = true;
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    const link = { url: `${server.url}/v1/benches/default`, token: undefined, state: bench.state() };
    const child = new Child(await prepare(link, (problem) => problems.push(problem)), link, 'pipe');
    timer = setTimeout(() => {
      problems.push(`the trial did not end in ${PATIENCE_S} s`);
      child.stop();
    }, PATIENCE_S * 1000);
    const streams = [child.process.stdout, child.process.stderr].map((stream) => (stream ? text(stream) : ''));
    const [status, output = '', errors = ''] = await Promise.all([child.status, ...streams]);
    if (status !== 0) {
      const lastWords = errors.trim().split('\n').at(-1);
      problems.push(lastWords?.replace(/^sandbus: /, '') || `the trial ended with status ${status}`);
    }
    if (!silent && !heard) problems.push('the trial ended without reaching the bench');
    if (problems[0]) throw new SandbusError('invalid', problems[0]);
    return output;
  } finally {
    clearTimeout(timer);
    await server.close();
  }
}
