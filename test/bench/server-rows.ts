// What `sandbus serve` costs before it has done anything.
import { readFileSync } from 'node:fs';
import { packagePath } from '../../firmware-harness/files.ts';
import { alternate, newBench, type Row, rounded, SERVE, withServer } from './measure.ts';

function msToListen(args: readonly string[]): Promise<number> {
  const startMs = performance.now();
  return withServer(args, async () => performance.now() - startMs);
}

function residentMb(benches: number): Promise<number> {
  return withServer([...SERVE, '--max-benches', '1001'], async ({ url, child }) => {
    for (let left = benches; left > 0; left--) await newBench(url);
    return (Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) * 1024) / 1e6;
  });
}

export const SERVER_ROWS: Row[] = [
  {
    name: 'start',
    work: '`sandbus serve`, from start to listening',
    target: { atMost: 1.5, unit: '×' },
    async measure(rounds) {
      const bare = [packagePath('dist/test/bench/bare-fastify.js')];
      const [ours, theirs] = await alternate(rounds, [() => msToListen(SERVE), () => msToListen(bare)]);
      return { sandbus: `${rounded(ours)} ms`, baseline: `bare Fastify: ${rounded(theirs)} ms`, result: ours / theirs };
    },
  },
  {
    name: 'idle',
    work: 'A server with 1,000 idle benches',
    target: { atMost: 200, unit: ' MB more' },
    async measure(rounds) {
      const [many, none] = await alternate(Math.ceil(rounds / 3), [() => residentMb(1000), () => residentMb(0)]);
      return { sandbus: `${rounded(many)} MB`, baseline: `with none: ${rounded(none)} MB`, result: many - none };
    },
  },
];
