import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Argument, type Command } from 'commander';
import { SandbusError } from '../../protocol/errors.ts';
import { type Catalogue, STANDARD_CATALOGUE } from '../../server/engine/devices/catalogue.ts';
import { fileError, packagePath, readUserFile } from '../files.ts';
import { hostCompiler } from '../launch/compile.ts';
import { loadPlugins } from '../plugins.ts';
import { boardJsonSchema, scenarioJsonSchema } from '../scenario/json-schemas.ts';
import { shellWords } from '../scenario/report.ts';
import { addPluginOption, type PluginOptions } from './options.ts';

const SCHEMAS = { board: boardJsonSchema, scenario: scenarioJsonSchema };

function schemaText(kind: keyof typeof SCHEMAS, catalogue: Catalogue): string {
  return `${JSON.stringify(SCHEMAS[kind](catalogue), null, 2)}\n`;
}

function starterFiles(): Map<string, string | Buffer> {
  const starter = packagePath('firmware-harness/starter');
  return new Map<string, string | Buffer>([
    ...readdirSync(starter).map((name) => [name, readUserFile(join(starter, name))] as const),
    ['.sandbus/board.schema.json', schemaText('board', STANDARD_CATALOGUE)],
    ['.sandbus/scenario.schema.json', schemaText('scenario', STANDARD_CATALOGUE)],
  ]);
}

function init(folder: string): void {
  const files = starterFiles();
  const taken = [...files.keys(), 'tv'].map((name) => join(folder, name)).find((file) => existsSync(file));
  if (taken)
    throw new SandbusError('invalid', `${taken} is there already, so nothing was written; give another folder`);
  for (const [name, content] of files) {
    const file = join(folder, name);
    try {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content, { flag: 'wx' });
    } catch (cause) {
      throw fileError('write', file, cause);
    }
    console.log(`wrote ${file}`);
  }
  const { status } = spawnSync(hostCompiler(), ['tv.c', '-o', 'tv'], { cwd: folder, stdio: 'inherit' });
  if (status === 0) console.log(`built ${join(folder, 'tv')}`);
  else console.log('power-cut.yaml needs a C compiler: `sudo apt-get install gcc libc6-dev`, then `cc tv.c -o tv`');
  console.log(`next: ${shellWords(['sandbus', 'test', status === 0 ? folder : join(folder, 'chips.yaml')])}`);
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('write a board, two scenarios and a small firmware to start from')
    .argument('[folder]', 'where to write them', '.')
    .action(init);
  addPluginOption(program.command('schema'))
    .description('print a JSON Schema, for completion in editors')
    .addArgument(new Argument('<kind>').choices(Object.keys(SCHEMAS)))
    .action(async (kind: keyof typeof SCHEMAS, { plugin }: PluginOptions) => {
      process.stdout.write(schemaText(kind, await loadPlugins(plugin)));
    });
}
