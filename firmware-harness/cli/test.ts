import { createHash } from 'node:crypto';
import { mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { messageOf, SandbusError } from '../../protocol/errors.ts';
import type { Catalogue } from '../../server/engine/devices/catalogue.ts';
import { fileError, refuseForeignFile } from '../files.ts';
import { loadPlugins } from '../plugins.ts';
import { mergeCoverage } from '../scenario/coverage.ts';
import { findScenarios } from '../scenario/find.ts';
import { loadScenario } from '../scenario/load.ts';
import { couldNotRun, type Outcome } from '../scenario/outcome.ts';
import { describeCoverage, describeReport, type Report } from '../scenario/report.ts';
import type { Scenario } from '../scenario/scenario.ts';
import type { Job } from '../scenario/worker.ts';
import { withWorkers } from '../scenario/workers.ts';
import { addScenarioOptions, inShard, repeatCommand, type ScenarioOptions } from './scenario-options.ts';

interface TestOptions extends ScenarioOptions {
  readonly junit?: string;
  readonly name?: string;
}

type Loaded = { file: string; scenario: Scenario } | { file: string; scenario?: undefined; error: string };

function load(file: string, options: TestOptions, catalogue: Catalogue): Loaded {
  try {
    return { file, scenario: loadScenario(file, options, catalogue) };
  } catch (error) {
    if (error instanceof SandbusError) return { file, error: error.message };
    throw error;
  }
}

function choose(paths: string[], options: TestOptions, catalogue: Catalogue): Loaded[] {
  const { name, shard, out } = options;
  const found = findScenarios(paths, out).map((file) => load(file, options, catalogue));
  if (found.length === 0)
    throw new SandbusError('invalid', `no scenario in ${paths.join(', ')}; \`sandbus init\` writes one`);
  // A broken file has no name to go by, and must not be filtered out of sight.
  const named = found.filter(
    ({ file, scenario }) => !scenario || `${scenario.name}\n${file}`.toLowerCase().includes(name?.toLowerCase() ?? ''),
  );
  if (named.length === 0)
    throw new SandbusError('invalid', `none of the ${found.length} scenarios has "${name}" in its name`);
  const share = named.filter((_, index) => inShard(index, shard));
  if (share.length === 0)
    throw new SandbusError(
      'invalid',
      `this shard is empty: there are only ${named.length} scenarios; use fewer shards`,
    );
  return share;
}

/** Named after the scenario's file, and told apart where two folders have files of one name. */
function traceFiles(file: string, all: readonly Loaded[], folder: string): string[] {
  const stem = (path: string): string => basename(path, extname(path));
  const shared = all.filter((other) => stem(other.file) === stem(file)).length > 1;
  const suffix = shared ? `-${createHash('sha256').update(resolve(file)).digest('hex').slice(0, 6)}` : '';
  return ['.txt', '.jsonl'].map((extension) => join(folder, stem(file) + suffix + extension));
}

async function saveJunit(file: string, reports: readonly Report[]): Promise<void> {
  const { junitXml } = await import('../scenario/junit.ts');
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, junitXml(reports));
  } catch (cause) {
    throw fileError('write', file, cause);
  }
}

async function run(paths: string[], options: TestOptions): Promise<void> {
  if (options.junit !== undefined) {
    refuseForeignFile(options.junit, /^<\?xml/, 'a JUnit report');
    // An earlier run's green report must not outlive a run that cannot start.
    if (statSync(options.junit, { throwIfNoEntry: false })?.isFile()) rmSync(options.junit);
  }
  const chosen = choose(paths, options, await loadPlugins(options.plugin));
  const reports = await withWorkers<Job, Outcome, Report[]>(
    'scenario',
    Math.min(options.jobs, chosen.length),
    async (runJob) => {
      const runs = chosen.map((each) =>
        each.scenario
          ? runJob({ scenario: each.scenario, traces: traceFiles(each.file, chosen, options.out) }).catch(
              (error: unknown) => couldNotRun(`${each.file}: its run broke off: ${messageOf(error)}`),
            )
          : couldNotRun(each.error),
      );
      const done: Report[] = [];
      // Told in the files' order, whichever ends first.
      for (const [index, { file, scenario }] of chosen.entries()) {
        const seed = scenario?.board.seed;
        const outcome = (await runs[index]) as Outcome;
        done.push({
          file,
          name: scenario?.name ?? basename(file),
          seed,
          repeat: repeatCommand(file, seed, options),
          outcome,
        });
        console.log(describeReport(done[index] as Report));
      }
      return done;
    },
  );

  const count = (status: Outcome['status']): number =>
    reports.filter(({ outcome }) => outcome.status === status).length;
  const summary = `${count('passed')} passed, ${count('failed')} failed${count('error') ? `, ${count('error')} could not run` : ''}`;
  console.log(
    ['', ...describeCoverage(mergeCoverage(reports.map(({ outcome }) => outcome.coverage))), summary].join('\n'),
  );
  if (options.junit !== undefined) await saveJunit(options.junit, reports);
  process.exitCode = count('error') > 0 ? 2 : Number(count('failed') > 0);
}

export function addTest(program: Command): void {
  addScenarioOptions(program.command('test'))
    .description('run scenarios; exits with 0 if all passed, 1 if one failed, and 2 if one could not run')
    .argument('<scenarios...>', 'scenario files, or folders of them')
    .option('--name <text>', 'only scenarios with this in their name or path')
    .option('--junit <file>', 'write the results as JUnit XML')
    .action(run);
}
