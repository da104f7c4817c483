// EEPROM images on disk. A bench reads and writes no files, so they reach it as data in its board.
import { accessSync, constants, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { type Board, hexOf } from '../protocol/board.ts';
import { FieldError, messageOf, type Path, SandbusError, unknownWord } from '../protocol/errors.ts';
import { LIMITS } from '../protocol/limits.ts';
import { expected, isObject } from '../protocol/schema.ts';
import type { Bench } from '../server/engine/bench.ts';
import { storageOf } from '../server/engine/devices/storage.ts';
import { fileError, readUserFile } from './files.ts';

/** Files, by device. */
export type Images = Readonly<Record<string, string>>;

type Entry = Record<string, unknown>;

function readImage(file: string): string {
  const refuse = (problem: string): never => {
    throw new SandbusError('invalid', `${file} ${problem}`);
  };
  const { size = 0 } = statSync(file, { throwIfNoEntry: false }) ?? {};
  if (size > LIMITS.storageBytes) refuse(`has ${size} bytes, more than any chip holds`);
  const bytes = readUserFile(file);
  if (bytes.length === 0) refuse('is empty; for an erased chip, name no image');
  if (/^(?::|S\d)[\dA-F]{8,}\r?\n/i.test(bytes.toString('latin1'))) {
    refuse('is Intel HEX or S-records, and an image is raw bytes; convert it with objcopy -O binary');
  }
  return hexOf(bytes);
}

function withImagesIn(entries: unknown, folder: string, path: Path): unknown {
  if (!isObject(entries)) return entries;
  const load = (entry: unknown, at: Path): unknown => {
    if (!isObject(entry)) return entry;
    const { image, ...rest } = entry;
    if (rest.parts) rest.parts = withImagesIn(rest.parts, folder, [...at, 'parts']);
    if (image === undefined) return rest;
    try {
      if (typeof image !== 'string') throw new Error(expected("a file's name", image));
      if ('contents' in rest) throw new Error('give an image or contents, not both');
      return { ...rest, contents: readImage(isAbsolute(image) ? image : join(folder, image)) };
    } catch (error) {
      throw new FieldError([...at, 'image'], messageOf(error));
    }
  };
  return Object.fromEntries(Object.entries(entries).map(([name, entry]) => [name, load(entry, [...path, name])]));
}

/** A board as it was written, with `contents` in place of each `image`. What is malformed is left for a bench to refuse. */
export function withImages(board: unknown, folder: string): unknown {
  if (!isObject(board) || !board.devices) return board;
  return { ...board, devices: withImagesIn(board.devices, folder, ['devices']) };
}

/** A checked board, with these images in place of its own contents. */
export function withOtherImages(board: Board, images: Images): Board {
  if (Object.keys(images).length === 0) return board;
  const devices = structuredClone(board.devices ?? {}) as Record<string, Entry>;
  for (const [name, file] of Object.entries(images)) {
    const [head = '', part] = name.split('.');
    if (!Object.hasOwn(devices, head))
      throw new SandbusError('invalid', `--image: ${unknownWord('device', head, Object.keys(devices))}`);
    const device = devices[head] as Entry & { parts?: Record<string, Entry> };
    const contents = readImage(file);
    if (part === undefined) device.contents = contents;
    else device.parts = { ...device.parts, [part]: { ...device.parts?.[part], contents } };
  }
  return { ...board, devices: devices as Board['devices'] };
}

/** Refuses now what could not be saved later. The function that it returns replaces each file whole, or not at all. */
export function imageSaver(bench: Bench, images: Images = {}): () => void {
  const wanted = Object.entries(images).map(([name, file]) => {
    const storage = storageOf(bench.device(name));
    try {
      accessSync(dirname(file), constants.W_OK);
      // The new file is renamed over the old, which must not happen to a folder or a device.
      if (statSync(file, { throwIfNoEntry: false })?.isFile() === false) throw new Error('it is not a plain file');
    } catch (cause) {
      throw fileError('write', file, cause);
    }
    return { file, storage };
  });
  return () => {
    for (const { file, storage } of wanted.splice(0)) {
      try {
        writeFileAtomic.sync(file, Buffer.from(storage));
      } catch (cause) {
        throw fileError('write', file, cause);
      }
    }
  };
}
