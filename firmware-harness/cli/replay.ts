import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import { FieldError, SandbusError } from '../../protocol/errors.ts';
import { formatMs } from '../../protocol/units.ts';
import { type Difference, Replay } from '../../server/engine/replay.ts';
import { describeFinding } from '../../server/engine/trace/decode.ts';
import { fileError, sameFile } from '../files.ts';
import { recordTraces } from '../trace-file.ts';
import { addTraceOption, type TraceOptions } from './options.ts';

/** The lines that are not blank, with their numbers. `last` marks one that may have been cut off. */
async function* linesOf(file: string): AsyncGenerator<{ text: string; number: number; last: boolean }> {
  let held: { text: string; number: number } | undefined;
  let number = 0;
  try {
    for await (const line of createInterface({ input: createReadStream(file), crlfDelay: Number.POSITIVE_INFINITY })) {
      number++;
      if (line.trim() === '') continue;
      if (held) yield { ...held, last: false };
      held = { text: line.trim(), number };
    }
  } catch (cause) {
    throw fileError('read', file, cause);
  }
  if (held) yield { ...held, last: true };
}

function refuseToOverwrite(file: string, outputs: readonly string[]): void {
  const same = outputs.find((output) => sameFile(output, file));
  if (same) throw new SandbusError('invalid', `--trace ${same} would overwrite the trace that is being replayed`);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function show(side: Difference['recorded' | 'replayed']): string {
  return side ? JSON.stringify(side).slice(0, 500) : 'nothing';
}

async function run(file: string, { trace = [] }: TraceOptions): Promise<void> {
  refuseToOverwrite(file, trace);
  let replay: Replay | undefined;
  let difference: Difference | undefined;
  let finishTraces = (): void => {};
  let entries = 0;
  try {
    for await (const { text, number, last } of linesOf(file)) {
      if (difference || (replay && last && !isJson(text))) break;
      try {
        if (replay) {
          difference = replay.feed(text, number);
          entries++;
        } else {
          replay = new Replay(text);
          finishTraces = recordTraces(replay.bench, trace);
        }
      } catch (error) {
        throw error instanceof FieldError ? new SandbusError('invalid', `${file}:${number}: ${error.message}`) : error;
      }
    }
    difference ??= replay?.finish();
  } finally {
    finishTraces();
  }
  if (difference) {
    console.log(`${file}:${difference.line}: the first difference`);
    console.log(`  recorded  ${show(difference.recorded)}\n  replayed  ${show(difference.replayed)}`);
    process.exitCode = 1;
    return;
  }
  if (!replay) throw new SandbusError('invalid', `${file} is empty`);
  const { clock, findings } = replay.bench;
  for (const finding of findings.list()) console.log(describeFinding(finding));
  const summary = `${entries} entries and ${formatMs(clock.nowNs)} replayed with no difference`;
  if (!replay.ended)
    throw new SandbusError('invalid', `${file} is cut short, with no end line; ${summary} up to there`);
  console.log(summary);
}

export function addReplay(program: Command): void {
  addTraceOption(program.command('replay'))
    .description('repeat a recorded run without its firmware, and report the first difference')
    .argument('<file>', 'a .jsonl trace')
    .action(run);
}
