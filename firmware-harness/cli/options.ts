import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Board, type ClockKind, clockSchema } from '../../protocol/board.ts';
import { loadBoard } from '../board-file.ts';

export interface TraceOptions {
  trace?: string[];
}

export interface BoardOptions extends TraceOptions {
  board?: string;
  clock?: ClockKind;
}

export function addTraceOption(command: Command): Command {
  const help = 'write the whole trace to a .txt, .vcd, .pcapng or .jsonl file; may be repeated';
  return command.option('--trace <file>', help, (file: string, files: string[] = []) => [...files, file]);
}

export function addBoardOptions(command: Command): Command {
  return addTraceOption(command)
    .option('--board <file>', 'a YAML or JSON board, in place of the default one')
    .addOption(new Option('--clock <kind>', "overrides the board's clock").choices(clockSchema.options));
}

/** The board that the options name. Its clock is `--clock`, else the board's own, else `usualClock`. */
export function boardFrom(options: BoardOptions, usualClock: ClockKind): Board {
  const board = options.board === undefined ? {} : loadBoard(options.board);
  return { ...board, clock: options.clock ?? board.clock ?? usualClock };
}

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}
