// A bench reads no disk, so the images and clips that a board or a scenario names are read here.
import { statSync } from 'node:fs';
import { FieldError, type Path, SandbusError } from '../protocol/errors.ts';
import { checkFileSize } from '../protocol/files.ts';
import { filesOf, sourceSchema } from '../protocol/video.ts';
import { toY4m } from '../server/api/images.ts';
import { besideFile, fileError, readUserFile } from './files.ts';

/** A PNG or Y4M file, as a board's `files` holds it. */
export function readPictureFile(file: string): string {
  let size: number;
  try {
    size = statSync(file).size;
  } catch (cause) {
    throw fileError('read', file, cause);
  }
  // Asked before reading, since a minute of Y4M is a gigabyte.
  checkFileSize(size, file);
  return toY4m(file, readUserFile(file));
}

/** `board` with the files that `video`, found at `path` in `file`, names. Whatever is malformed is left for the bench to refuse. */
export function withSourceFiles<Board>(
  board: Board,
  file: string,
  video: unknown = Object(board).video,
  path: Path = ['video'],
): Board {
  const { data: source } = sourceSchema.safeParse(Object(video).source);
  const named = source ? filesOf(source) : [];
  if (named.length === 0) return board;
  const files = new Map(Object.entries(Object(board).files ?? {}));
  for (const { name, path: place } of named) {
    try {
      if (!files.has(name)) files.set(name, readPictureFile(besideFile(file, name)));
    } catch (error) {
      throw error instanceof SandbusError ? new FieldError([...path, 'source', ...place], error.message) : error;
    }
  }
  return { ...board, files: Object.fromEntries(files) };
}
