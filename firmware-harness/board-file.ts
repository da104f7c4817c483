import type { Board } from '../protocol/board.ts';
import { readDocument } from '../protocol/document.ts';
import { Bench } from '../server/engine/bench.ts';
import { readUserFile } from './files.ts';
import { withSourceFiles } from './source-files.ts';

/** Reads and checks a YAML or JSON board. An error names the file and the line. */
export function loadBoard(file: string): Board {
  return readDocument(readUserFile(file), file, (written) => {
    const board = withSourceFiles(written, file);
    // Only a bench can tell whether the chips, pins and readings exist.
    const { board: full } = new Bench(board);
    // In its clean spelling, but with no key that the file left out: the default clock depends on the command.
    return Object.fromEntries(Object.entries(full).filter(([key]) => Object.hasOwn(board as Board, key)));
  });
}
