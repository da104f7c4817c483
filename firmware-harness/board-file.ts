import { dirname } from 'node:path';
import type { Board } from '../protocol/board.ts';
import { readDocument } from '../protocol/document.ts';
import { Bench } from '../server/engine/bench.ts';
import { type Catalogue, type ChipOptions, catalogueWith } from '../server/engine/devices/catalogue.ts';
import { readUserFile } from './files.ts';
import { withImages } from './images.ts';
import { withSourceFiles } from './source-files.ts';

/** Checks a board that was written in `file`, and reads the EEPROM images and video files that it names. */
export function checkBoard(written: unknown, file: string, catalogue?: Catalogue): Board {
  const whole = withImages(withSourceFiles(written, file), dirname(file));
  // Only a bench can tell whether the chips, pins and readings exist.
  const { board } = new Bench(whole, undefined, catalogue);
  // In its clean spelling, but with no key that the file left out: the default clock depends on the command.
  return Object.fromEntries(Object.entries(board).filter(([key]) => Object.hasOwn(whole ?? {}, key)));
}

export function readBoardFile(file: string, catalogue?: Catalogue): Board {
  return readDocument(readUserFile(file), file, (board) => checkBoard(board, file, catalogue));
}

/** Reads and checks a YAML or JSON board, with its images. An error names the file and the line. */
export function loadBoard(file: string, options: ChipOptions = {}): Board {
  return readBoardFile(file, catalogueWith(options));
}
