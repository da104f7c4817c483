// The names that a scenario can give to measurements of the picture, such as `pic.out.meanY`.
import { FieldError, unknownWord } from '../../protocol/errors.ts';
import { type Measurements, type MeasureOptions, measureQuerySchema } from '../../protocol/picture.ts';
import { parse } from '../../protocol/schema.ts';
import { findWord } from '../../protocol/spelling.ts';
import type { Bench } from '../../server/engine/bench.ts';
import type { Device } from '../../server/engine/devices/device.ts';
import { Look } from '../../server/engine/looking.ts';
import { CLEAN_DB } from '../../server/engine/video/noise.ts';

const remembered = new WeakMap<Device, Map<string, { causes: unknown[]; measurements: Measurements }>>();

/** Expectations are tried at every event, and a picture takes long to draw, so it is measured again only when it has changed. */
function measure(bench: Bench, device: Device, query: MeasureOptions): Measurements {
  const { field } = bench.video;
  const causes = [bench.signalPath.inputOf(device), device.processing(), field.settings.snrDb < CLEAN_DB && field];
  const known = remembered.get(device) ?? new Map();
  const key = JSON.stringify(query);
  remembered.set(device, known);
  if (!known.has(key) || causes.some((cause, index) => cause !== known.get(key).causes[index])) {
    known.set(key, { causes, measurements: new Look(bench, device.name, query.output).measure(query) });
  }
  return known.get(key).measurements;
}

/** The words that can follow a device's name. */
export function pictureWords(device: Device): string[] {
  return device.videoRole === 'none' ? [] : ['in', 'out', 'transfer', 'adaptation', ...device.pictureOutputs];
}

function areaOf(text: string | undefined): MeasureOptions {
  if (text === undefined) return {};
  const [, left, right] = /^(\d+)-(\d+)$/.exec(text) ?? [];
  if (left === undefined) throw new FieldError([], 'after @, give the first and the last sample, as in @630-719');
  return parse(measureQuerySchema, { left, right });
}

/** The keys of `tree` that `words` spell, down to a number. */
function resolve(tree: unknown, words: readonly string[]): string[] {
  const [word, ...rest] = words;
  if (typeof tree === 'number') {
    if (word === undefined) return [];
    throw new FieldError([], `that is one number; leave out .${word}`);
  }
  const keys = Object.keys(tree as object);
  const key = word === undefined ? undefined : findWord(word, keys);
  if (key !== undefined) return [key, ...resolve(Reflect.get(tree as object, key), rest)];
  if (Array.isArray(tree)) throw new FieldError([], `that is a list; end it with an index, .0 to .${tree.length - 1}`);
  throw new FieldError(
    [],
    word === undefined ? `add one of ${keys.join(', ')}` : unknownWord('measurement', word, keys),
  );
}

/** Undefined if `name` is not about the picture. */
export function pictureReader(bench: Bench, device: Device, name: string): (() => number | undefined) | undefined {
  const [, first = '', others = '', area] = /^([^.@]*)([^@]*)(?:@(.*))?$/s.exec(name) ?? [];
  const head = findWord(first, pictureWords(device));
  if (head === undefined) return undefined;
  const output = device.pictureOutputs.includes(head) ? head : undefined;
  const query = { ...areaOf(area), output };
  const keys = resolve(measure(bench, device, query), [output ? 'out' : head, ...others.split('.').slice(1)]);
  return () =>
    keys.reduce<unknown>((tree, key) => Object(tree)[key], measure(bench, device, query)) as number | undefined;
}
