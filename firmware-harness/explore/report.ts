// What `sandbus explore` tells a person.
import { details, printable, shellWords } from '../scenario/report.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { type Account, type Cause, RESULTS, type Result } from './account.ts';
import type { Reason } from './cases.ts';
import type { Saved } from './save.ts';

const RESULT_WORDS: Readonly<Record<Result, string>> = {
  passed: 'passed',
  failed: 'failed',
  unfired: 'never fired',
  unjudged: 'not judged',
  error: 'could not run',
};

const REASON_WORDS: Readonly<Record<Reason, string>> = {
  unflagged: 'cut the power of a chip that has no flag for it',
  undeliverable: 'are beyond what the bridge can deliver',
  misfit: 'are readings that do not fit the video standard',
  budget: 'are over the budget',
  shard: 'are for other shards',
  time: 'are over the budget of time',
  slow: 'are of kinds that hang; mend that, and explore again',
};
const REASONS = Object.keys(REASON_WORDS) as Reason[];

function casesText(count: number): string {
  return `${count} ${count === 1 ? 'case' : 'cases'}`;
}

export function describeCause(
  { simplest, outcome, kinds }: Cause,
  { file, board, plugins }: Scenario,
  saved?: Saved,
): string {
  const counts = [...kinds].sort(([a], [b]) => a.localeCompare(b));
  const total = counts.reduce((sum, [, count]) => sum + count, 0);
  const repeat = saved
    ? shellWords(['sandbus', 'test', saved.file.replace(/^-/, './-'), ...plugins.flatMap((each) => ['--plugin', each])])
    : '';
  const traces = saved?.outcome?.traces ?? [];
  const lines = [
    `${casesText(total)}: ${counts.map(([kind, count]) => `${kind} ${count}`).join(', ')}`,
    ...details({ file, name: '', seed: board.seed, repeat, outcome: { ...outcome, traces } }),
    ...(saved?.doubtful
      ? [
          `warning: ${saved.file} did not fail in just this way when it was run; check its paths, and that the firmware runs alike every time`,
        ]
      : []),
  ];
  const title = `${outcome.status === 'error' ? 'ERROR' : 'FAIL '} ${simplest.kind.name} ${simplest.place}`;
  return [title, ...lines.map((line) => `      ${line}`)].map(printable).join('\n');
}

function table(account: Account, results: readonly Result[]): string[] {
  const titles = [...results.map((result) => RESULT_WORDS[result]), 'left out'];
  const kinds = [...account.counts.keys()];
  const width = Math.max(...kinds.map(({ name }) => name.length));
  const row = (name: string, cells: readonly (string | number)[]): string =>
    [name.padEnd(width), ...cells.map((cell, index) => String(cell).padStart(titles[index]?.length ?? 0))].join('  ');
  return [
    row('', titles),
    ...kinds.map((kind) =>
      row(kind.name, [...results.map((result) => account.count([result], kind)), account.count(REASONS, kind)]),
    ),
  ];
}

export function describeAccount(account: Account): string {
  const results = RESULTS.filter((result) => result === 'passed' || result === 'failed' || account.count([result]) > 0);
  const [ran, leftOut] = [account.count(RESULTS), account.count(REASONS)];
  const reasons = REASONS.filter((reason) => account.count([reason]) > 0);
  return [
    ...table(account, results),
    '',
    ...(account.count(['unjudged']) > 0
      ? [
          'not judged: after these, the scenario expects nothing that could show the harm, or one of its own faults never fired',
        ]
      : []),
    ...reasons.map((reason) => `left out: ${account.count([reason])} that ${REASON_WORDS[reason]}`),
    `ran ${ran} of ${casesText(ran + leftOut)}: ${results.map((result) => `${account.count([result])} ${RESULT_WORDS[result]}`).join(', ')}; left out ${leftOut}`,
  ].join('\n');
}
