import { type Command, InvalidArgumentError, Option } from 'commander';
import { type ClockKind, clockSchema } from '../../protocol/board.ts';
import { SandbusError } from '../../protocol/errors.ts';
import { sameFile } from '../files.ts';
import { type Images, withOtherImages } from '../images.ts';
import { loadPlugins } from '../plugins.ts';
import type { HostOptions } from '../serve.ts';

export interface TraceOptions {
  trace?: string[];
}

export interface PluginOptions {
  plugin?: string[];
}

export interface BoardOptions extends TraceOptions, PluginOptions {
  board?: string;
  clock?: ClockKind;
  image?: Images;
  saveImage?: Images;
}

function collect(file: string, files: string[] = []): string[] {
  return [...files, file];
}

function collectImage(text: string, images: Images = {}): Images {
  const [, device, file] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (device === undefined || file === undefined) throw new InvalidArgumentError('Give DEVICE=FILE.');
  if (Object.hasOwn(images, device)) throw new InvalidArgumentError(`${device} has a file already.`);
  return { ...images, [device]: file };
}

export function addPluginOption(command: Command): Command {
  return command.option(
    '--plugin <file>',
    'run a .ts or .js file, and add the chips that it exports; may be repeated',
    collect,
  );
}

export function addTraceOption(command: Command): Command {
  const help = 'write the whole trace to a .txt, .vcd, .pcapng or .jsonl file; may be repeated';
  return command.option('--trace <file>', help, collect);
}

export function addBoardOptions(command: Command): Command {
  return addPluginOption(addTraceOption(command))
    .option('--board <file>', 'a YAML or JSON board, in place of the default one')
    .option('--image <device=file>', "an EEPROM's contents, in place of the board's; may be repeated", collectImage)
    .option('--save-image <device=file>', "save an EEPROM's contents at the end; may be repeated", collectImage)
    .addOption(new Option('--clock <kind>', "overrides the board's clock").choices(clockSchema.options));
}

/** The bench that the options ask for. Its clock is `--clock`, else the board's own, else `usualClock`. */
export async function benchFrom(options: BoardOptions, usualClock: ClockKind): Promise<HostOptions> {
  const inputs = [options.board ?? [], options.plugin ?? []].flat();
  for (const output of [...Object.values(options.saveImage ?? {}), ...(options.trace ?? [])]) {
    if (inputs.some((input) => sameFile(input, output)))
      throw new SandbusError('invalid', `${output} is read by this run; write to another file`);
  }
  const catalogue = await loadPlugins(options.plugin);
  // Loaded late, so that a start with the default board does not pay for YAML.
  const written =
    options.board === undefined ? {} : (await import('../board-file.ts')).readBoardFile(options.board, catalogue);
  const board = {
    ...withOtherImages(written, options.image ?? {}),
    clock: options.clock ?? written.clock ?? usualClock,
  };
  return { board, catalogue, trace: options.trace, saveImages: options.saveImage };
}

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}
