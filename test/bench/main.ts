// `npm run bench [-- ROW…]`. docs/performance.md has the method.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { Argument, program } from 'commander';
import { wholeNumber } from '../../firmware-harness/cli/options.ts';
import { packagePath } from '../../firmware-harness/files.ts';
import { ENGINE_ROWS } from './engine-rows.ts';
import { type Row, rounded, run } from './measure.ts';
import { QEMU_ROWS } from './qemu-rows.ts';
import { SERVER_ROWS } from './server-rows.ts';
import { SOCKET_ROWS } from './socket-rows.ts';

const ROWS = [...SOCKET_ROWS, ...ENGINE_ROWS, ...QEMU_ROWS, ...SERVER_ROWS];
const PAGE = packagePath('docs/performance.md');
const FIGURES = /(?<=<!-- figures -->\n)[\s\S]*(?=<!-- end of figures -->)/;

async function lineFor({ name, work, target, measure }: Row, rounds: number): Promise<string> {
  const { sandbus, baseline, result } = await measure(rounds);
  const [bound, limit, holds] =
    'atMost' in target
      ? ['at most', target.atMost, result <= target.atMost]
      : ['at least', target.atLeast, result >= target.atLeast];
  const goal = `${bound} ${rounded(limit)}${target.unit}: ${holds ? 'met' : '**missed**'}`;
  return `| \`${name}\` | ${work} | ${sandbus} | ${baseline} | ${rounded(result)}${target.unit} | ${goal} |`;
}

async function measureRows(names: string[], { rounds, write }: { rounds: number; write?: true }): Promise<void> {
  if (write && names.length > 0) program.error('--write replaces the whole table; name no rows with it');
  const lines: string[] = [];
  const print = (line: string): void => {
    lines.push(line);
    console.log(line);
  };
  const load = (): string => rounded(loadavg()[0] as number);
  const loadBefore = load();
  print('| Row | Work | Sandbus | Baseline | Result | Target |\n| --- | --- | --- | --- | --- | --- |');
  for (const row of ROWS) if (names.length === 0 || names.includes(row.name)) print(await lineFor(row, rounds));
  const machine = `${cpus().length} cores of ${cpus()[0]?.model}, with Node ${process.versions.node}`;
  print(`\nMedians of ${rounds} rounds on ${machine}. The load average was ${loadBefore} before and ${load()} after.`);
  if (!write) return;
  writeFileSync(PAGE, readFileSync(PAGE, 'utf8').replace(FIGURES, `\n${lines.join('\n')}\n\n`));
  await run(packagePath('node_modules/.bin/biome'), ['format', '--write', PAGE]);
}

process.env.SANDBUS_CACHE = packagePath('build/bench');
await program
  .name('npm run bench --')
  .addArgument(new Argument('[rows...]', 'all by default').choices(ROWS.map(({ name }) => name)))
  .option('--rounds <number>', 'how many times to measure each', wholeNumber(1, 1000), 7)
  .option('--write', 'put the figures in docs/performance.md')
  .action(measureRows)
  .parseAsync();
