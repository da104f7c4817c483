import { basename, extname, join } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { messageOf, SandbusError } from '../../protocol/errors.ts';
import { readQuantity } from '../../protocol/spelling.ts';
import { type Account, RESULTS } from '../explore/account.ts';
import { explore } from '../explore/explore.ts';
import type { Answer, Job, RunJob } from '../explore/job.ts';
import { chooseKinds, type Kind } from '../explore/kinds.ts';
import { describeAccount, describeCause } from '../explore/report.ts';
import { saveCause } from '../explore/save.ts';
import { loadPlugins } from '../plugins.ts';
import { loadScenario } from '../scenario/load.ts';
import { describeReport } from '../scenario/report.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { withWorkers } from '../scenario/workers.ts';
import { addScenarioOptions, inShard, repeatCommand, type ScenarioOptions } from './scenario-options.ts';

interface Budget {
  readonly cases?: number;
  readonly timeNs?: number;
}

interface ExploreOptions extends ScenarioOptions {
  readonly faults?: Kind[];
  readonly budget?: Budget;
}

const CLEAR_LINE = '\r\x1b[K';
const PROGRESS_MS = 100;

function parseFaults(text: string, earlier: Kind[] = []): Kind[] {
  try {
    return chooseKinds([...earlier.map(({ name }) => name), ...text.split(',')]);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

function parseBudget(text: string, earlier: Budget = {}): Budget {
  const timeNs = readQuantity(text, 'ns') ?? 0;
  if (/^[1-9]\d*$/.test(text)) return { ...earlier, cases: Number(text) };
  if (timeNs > 0) return { ...earlier, timeNs };
  throw new InvalidArgumentError('Give a number of cases, such as 1000, or a time with its unit, such as 30s or 5min.');
}

/** On a terminal only, since a log would keep every line of it. */
function progressLine(): { show(account: Account, planned: number): void; clear(): void } {
  const write = (text: string): void => void (process.stderr.isTTY && process.stderr.write(CLEAR_LINE + text));
  let shownMs = Number.NEGATIVE_INFINITY;
  return {
    show(account, planned) {
      if (performance.now() - shownMs < PROGRESS_MS) return;
      shownMs = performance.now();
      write(`${account.count(RESULTS)} of ${planned} cases, ${account.count(['failed'])} failed`);
    },
    clear: () => write(''),
  };
}

/** Gives the exit status. */
async function exploreAndTell(scenario: Scenario, options: ExploreOptions, run: RunJob): Promise<number> {
  const { file, name, board } = scenario;
  const { faults: kinds = chooseKinds(['default']), budget, jobs, shard, out } = options;
  const stem = join(out, basename(file, extname(file)));
  const progress = progressLine();
  const search = {
    ...budget,
    kinds,
    jobs,
    traces: [`${stem}.txt`, `${stem}.jsonl`],
    isMine: (index: number) => inShard(index, shard),
    onProgress: progress.show,
  };
  const found = await explore(scenario, search, run).finally(progress.clear);
  if ('clean' in found) {
    const repeat = repeatCommand(file, board.seed, options);
    console.log(describeReport({ file, name, seed: board.seed, repeat, outcome: found.clean }));
    console.log('\nexplored nothing: the scenario must pass with no disturbance first');
    return found.clean.status === 'failed' ? 1 : 2;
  }

  const { account, scenarioOf } = found;
  for (const cause of account.causes) {
    const { simplest, outcome } = cause;
    // By its case, so that shards which share a folder do not write over each other.
    const own = `${stem}-${simplest.kind.name}-${simplest.rank}`;
    const saved = outcome.status === 'failed' ? await saveCause(cause, scenarioOf(simplest), own, run) : undefined;
    console.log(`${describeCause(cause, scenario, saved)}\n`);
  }
  console.log(describeAccount(account));
  if (account.count(['error']) > 0) return 2;
  if (account.count(['passed', 'failed']) === 0)
    throw new SandbusError('invalid', 'no case was judged, so this is no pass');
  return Number(account.count(['failed']) > 0);
}

async function run(file: string, options: ExploreOptions): Promise<void> {
  const scenario = loadScenario(file, options, await loadPlugins(options.plugin));
  process.exitCode = await withWorkers<Job, Answer, number>('explore', options.jobs, (runJob) =>
    exploreAndTell(scenario, options, runJob),
  );
}

export function addExplore(program: Command): void {
  addScenarioOptions(program.command('explore'))
    .description('run a scenario with one disturbance at a time; exits as test does')
    .argument('<scenario>', 'a scenario file')
    .option(
      '--faults <kinds>',
      'kinds or families of disturbance, such as power,nack-data,phase; or default, or all',
      parseFaults,
    )
    .option('--budget <cases or time>', 'at most so many cases, or a time such as 30s', parseBudget)
    .action(run);
}
