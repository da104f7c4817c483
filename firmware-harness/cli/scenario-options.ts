// The options that every command which runs scenarios takes.
import { availableParallelism } from 'node:os';
import { type Command, InvalidArgumentError } from 'commander';
import type { Overrides } from '../scenario/load.ts';
import { shellWords } from '../scenario/report.ts';
import { BRIDGES } from '../scenario/schema.ts';
import { addPluginOption, wholeNumber } from './options.ts';

export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
}

export interface ScenarioOptions extends Overrides {
  readonly jobs: number;
  readonly shard?: Shard;
  readonly out: string;
}

function parseShard(text: string): Shard {
  const [, index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(text)?.map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('Give i/n, with i from 1 to n.');
}

function parseFirmware(text: string): Overrides['firmware'] {
  const bridge = BRIDGES.find((name) => text.startsWith(`${name}=`));
  const command = text.slice(text.indexOf('=') + 1).trim();
  if (bridge && command) return { bridge, command };
  throw new InvalidArgumentError(`Give BRIDGE=COMMAND, with one of ${BRIDGES.join(', ')}.`);
}

export function addScenarioOptions(command: Command): Command {
  return addPluginOption(command)
    .option('--jobs <number>', 'how many run at once', wholeNumber(1, 256), availableParallelism())
    .option('--shard <i/n>', 'run only the ith of n shares, for a CI matrix', parseShard)
    .option('--seed <number>', "in place of the scenario's", wholeNumber(0, 0xffff_ffff))
    .option('--firmware <bridge=command>', "in place of the scenario's, as in native=./tv", parseFirmware)
    .option('--out <folder>', 'where what failed is saved', 'sandbus-results');
}

export function inShard(index: number, shard: Shard | undefined): boolean {
  return !shard || index % shard.count === shard.index - 1;
}

export function repeatCommand(file: string, seed: number | undefined, { firmware, plugin = [] }: Overrides): string {
  return shellWords([
    'sandbus',
    'test',
    file.startsWith('-') ? `./${file}` : file,
    ...(seed === undefined ? [] : ['--seed', String(seed)]),
    ...plugin.flatMap((each) => ['--plugin', each]),
    ...(firmware ? ['--firmware', `${firmware.bridge}=${firmware.command}`] : []),
  ]);
}
