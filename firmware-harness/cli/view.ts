import { basename } from 'node:path';
import type { Command } from 'commander';
import { Benches } from '../../server/api/benches.ts';
import type { ListenOptions } from '../../server/api/listen.ts';
import { Recording } from '../../server/api/recording.ts';
import { loadPlugins } from '../plugins.ts';
import { readTrace } from '../trace-lines.ts';
import { addListenOptions, keepServing, tokenFrom } from './listening.ts';
import { addPluginOption, type PluginOptions } from './options.ts';

async function run(file: string, options: ListenOptions & PluginOptions): Promise<void> {
  const catalogue = await loadPlugins(options.plugin);
  const recording = await readTrace(
    file,
    (firstLine) => new Recording(basename(file), firstLine, catalogue),
    (opened, text, number) => opened.add(text, number),
  );
  const shown = recording.finish();
  for (const notice of shown.info.notices) console.error(`sandbus: ${notice}`);
  const benches = new Benches();
  benches.show(shown);
  // Loaded late, so that other commands do not pay for Fastify.
  const { listen } = await import('../../server/api/listen.ts');
  await keepServing(await listen(benches, { host: options.host, port: options.port, token: tokenFrom(options) }));
}

export function addView(program: Command): void {
  addPluginOption(addListenOptions(program.command('view'), 0))
    .description('show a recorded run in the dashboard, read-only')
    .argument('<file>', 'a .jsonl trace')
    .action(run);
}
