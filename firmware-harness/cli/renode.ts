import type { Command } from 'commander';
import { SandbusError } from '../../protocol/errors.ts';
import { Bench } from '../../server/engine/bench.ts';
import { renodeLaunch } from '../launch/renode.ts';
import { type RenodeWiring, writeRenodeFiles } from '../launch/renode-files.ts';
import { benchFrom } from './options.ts';
import { addWrapperOptions, runWrapped, type WrapperOptions } from './wrapper.ts';

interface Options extends WrapperOptions, RenodeWiring {
  emit?: string;
}

async function renode(command: string[], options: Options): Promise<void> {
  const { controller, policy, emit } = options;
  if (emit === undefined) {
    const interactive = process.stdin.isTTY;
    return runWrapped(options, {
      bridge: 'renode',
      usualClock: 'virtual',
      prepare: async (link) => renodeLaunch(link, { command, controller, policy, interactive }),
    });
  }
  if (command.length > 0) throw new SandbusError('invalid', '--emit only writes files; drop it, or the command');
  const { board, catalogue } = await benchFrom(options, 'virtual');
  console.log(writeRenodeFiles(emit, new Bench(board, undefined, catalogue).state(), options));
}

export function addRenode(program: Command): void {
  addWrapperOptions(program.command('renode'))
    .description('run Renode with a bench on one of its I2C controllers')
    .requiredOption('--controller <name>', "the controller's name in the platform, such as i2c1")
    .option('--policy <name>', 'how to follow the controller, in place of the policy that its type selects')
    .option('--emit <folder>', 'only write the bridge, its platform fragment and a script that loads them')
    .argument('[command...]', 'such as: -- renode tv.resc -e start')
    .action(renode);
}
