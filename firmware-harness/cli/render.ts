import type { Command } from 'commander';
import type { Board } from '../../protocol/board.ts';
import { readDocument } from '../../protocol/document.ts';
import { FieldError, quote, SandbusError, unknownWord } from '../../protocol/errors.ts';
import { durationWithUnit, integer, parse } from '../../protocol/schema.ts';
import { findWord } from '../../protocol/spelling.ts';
import { HOUR } from '../../protocol/units.ts';
import { filesOf, PATTERN_NAMES, type Source, sourceSchema } from '../../protocol/video.ts';
import { encodePng } from '../../server/api/images.ts';
import { Bench } from '../../server/engine/bench.ts';
import { callControl } from '../../server/engine/controls.ts';
import type { Device } from '../../server/engine/devices/device.ts';
import { Look, sideBySide } from '../../server/engine/looking.ts';
import { readBoardFile } from '../board-file.ts';
import { sameFile, writeUserFile } from '../files.ts';
import { loadPlugins } from '../plugins.ts';
import { readPictureFile } from '../source-files.ts';
import { addPluginOption, type PluginOptions } from './options.ts';

interface RenderOptions extends PluginOptions {
  readonly output: string;
  readonly board?: string;
  readonly time: string;
}

function sourceOf(text: string): Source {
  if (text.startsWith('{')) return readDocument(Buffer.from(text), 'the source', (value) => parse(sourceSchema, value));
  const pattern = findWord(text, PATTERN_NAMES);
  return parse(sourceSchema, pattern ? { pattern } : { pattern: 'file', name: text });
}

function fieldsOf({ type }: Device): string[] {
  return type.writeRegisters.flatMap(({ fields }) => fields.map(({ name }) => name));
}

/** A bare name means the first chip that has it. Gives the chip, if one of its fields was set. */
function apply(bench: Bench, chips: readonly Device[], setting: string): Device | undefined {
  const [, owner, key, value] = /^(?:([^=]+)\.)?([^=.]+)=(.+)$/.exec(setting) ?? [];
  if (!key) throw new SandbusError('invalid', `${quote(setting)} is no setting; write it like VG=40 or hist.VG=40`);
  const namesOn = (device: Device): string[] => [...fieldsOf(device), ...Object.keys(device.type.pins)];
  const candidates = owner ? [bench.device(owner)] : chips;
  for (const device of candidates) {
    const name = findWord(key, namesOn(device));
    if (name === undefined) continue;
    if (!fieldsOf(device).includes(name)) return void callControl(bench, 'pins', { [name]: value }, device.name);
    device.setFields({ [name]: parse(integer(0, 0xff), value, [name]) });
    return device;
  }
  throw new FieldError([], unknownWord('field or pin', key, [...new Set(candidates.flatMap(namesOn))]));
}

async function run(
  image: string,
  settings: string[],
  { output, board: boardFile, time, plugin }: RenderOptions,
): Promise<void> {
  const ns = parse(durationWithUnit(0, HOUR), time, ['--time']);
  const source = sourceOf(image);
  const names = filesOf(source).map(({ name }) => name);
  if (!/\.png$/i.test(output)) throw new SandbusError('invalid', `${output} would be a PNG; end its name with .png`);
  if (names.some((name) => sameFile(name, output))) {
    throw new SandbusError('invalid', `${output} is the image to render; write to another file`);
  }
  const catalogue = await loadPlugins(plugin);
  const board: Board = boardFile === undefined ? {} : readBoardFile(boardFile, catalogue);
  const files = Object.fromEntries(names.map((name) => [name, readPictureFile(name)]));
  const bench = new Bench({ ...board, files, video: { ...board.video, source } }, undefined, catalogue);
  const chips = bench.devices.filter(({ videoRole }) => videoRole === 'through');
  const [first, last] = [chips[0], chips.at(-1)];
  if (!first || !last) throw new SandbusError('invalid', 'no chip on the board processes the picture; add a tda9178');

  const written = settings.map((setting) => apply(bench, chips, setting));
  const asleep = written.find((device) => device?.state().effective.mode === 'sleep')?.name;
  if (asleep) {
    throw new SandbusError(
      'invalid',
      `${asleep} is asleep, and ignores its fields; add ${asleep}.SLP=1 ${asleep}.AMS=1`,
    );
  }
  callControl(bench, 'advance', { ns });
  const [before, after] = [new Look(bench, first.name).bitmap('in'), new Look(bench, last.name).bitmap('out')];
  writeUserFile(output, encodePng(sideBySide(before, after)));
}

export function addRender(program: Command): void {
  addPluginOption(program.command('render'))
    .description('put an image through the chips, and write it before and after, side by side')
    .argument('<image>', 'a PNG or Y4M file, the name of a pattern, or a source such as "{pattern: sine, mhz: 2}"')
    .argument('[settings...]', 'fields and pins, such as NL=63 or hist.VARGAM=3V')
    .requiredOption('-o, --output <file>', 'the PNG to write')
    .option('--board <file>', 'a YAML or JSON board, in place of the default one')
    .option('--time <time>', 'how long the chips see the picture first', '1s')
    .action(run);
}
