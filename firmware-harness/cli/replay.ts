import type { Command } from 'commander';
import { SandbusError } from '../../protocol/errors.ts';
import { formatMs } from '../../protocol/units.ts';
import { type Difference, describeDifference, Replay } from '../../server/engine/replay.ts';
import { describeFinding } from '../../server/engine/trace/decode.ts';
import { sameFile } from '../files.ts';
import { loadPlugins } from '../plugins.ts';
import { recordTraces } from '../trace-file.ts';
import { readTrace } from '../trace-lines.ts';
import { addPluginOption, addTraceOption, type PluginOptions, type TraceOptions } from './options.ts';

function refuseToOverwrite(file: string, outputs: readonly string[]): void {
  const same = outputs.find((output) => sameFile(output, file));
  if (same) throw new SandbusError('invalid', `--trace ${same} would overwrite the trace that is being replayed`);
}

async function run(file: string, { trace = [], plugin }: TraceOptions & PluginOptions): Promise<void> {
  const catalogue = await loadPlugins(plugin);
  refuseToOverwrite(file, trace);
  let replay: Replay;
  let difference: Difference | undefined;
  let finishTraces = (): void => {};
  let entries = 0;
  const open = (firstLine: string): Replay => {
    const opened = new Replay(firstLine, catalogue);
    finishTraces = recordTraces(opened.bench, trace);
    return opened;
  };
  try {
    replay = await readTrace(file, open, (opened, text, number) => {
      entries++;
      difference = opened.feed(text, number);
      return difference;
    });
    difference ??= replay.finish();
  } finally {
    finishTraces();
  }
  if (replay.bench.failure) throw replay.bench.failure;
  if (difference) {
    console.log(`${file}:${difference.line}: the first difference`);
    const { recorded, replayed } = describeDifference(difference);
    console.log(`  recorded  ${recorded}\n  replayed  ${replayed}`);
    process.exitCode = 1;
    return;
  }
  const { clock, findings } = replay.bench;
  for (const finding of findings.list()) console.log(describeFinding(finding));
  const summary = `${entries} entries and ${formatMs(clock.nowNs)} replayed with no difference`;
  if (!replay.ended)
    throw new SandbusError('invalid', `${file} is cut short, with no end line; ${summary} up to there`);
  console.log(summary);
}

export function addReplay(program: Command): void {
  addPluginOption(addTraceOption(program.command('replay')))
    .description('repeat a recorded run without its firmware, and report the first difference')
    .argument('<file>', 'a .jsonl trace')
    .action(run);
}
