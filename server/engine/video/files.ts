import { FieldError, type Path, quote, SandbusError, unknownWord } from '../../../protocol/errors.ts';
import { checkFileSize, type FileInfo, fileNameSchema } from '../../../protocol/files.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { parse } from '../../../protocol/schema.ts';
import { filesOf, type Source } from '../../../protocol/video.ts';
import { type Clip, readY4m } from './y4m.ts';

function fromBase64(text: string): Uint8Array {
  let binary: string;
  try {
    binary = atob(text);
  } catch {
    throw new FieldError([], 'this is not Base64');
  }
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

/** A bench's images and clips. None is ever replaced or dropped, since its trace must keep them all. */
export class Files {
  private readonly clips = new Map<string, Clip>();
  bytes = 0;

  add(name: string, y4m: string, path: Path): FileInfo {
    parse(fileNameSchema, name, path);
    if (this.clips.has(name)) {
      throw new SandbusError('conflict', `this bench has a file ${quote(name)} already; use another name`);
    }
    let clip: Clip;
    try {
      const bytes = fromBase64(y4m);
      checkFileSize(bytes.length, name);
      clip = readY4m(bytes);
    } catch (error) {
      throw error instanceof FieldError ? error.under(path) : error;
    }
    if (this.clips.size === LIMITS.files || this.bytes + clip.bytes.length > LIMITS.filesBytes) {
      const limit = `${LIMITS.files} files and ${LIMITS.filesBytes} bytes in all`;
      throw new FieldError(path, `a bench keeps at most ${limit}; make a new bench`);
    }
    this.clips.set(name, clip);
    this.bytes += clip.bytes.length;
    return { width: clip.width, height: clip.height, frames: clip.frames.length };
  }

  /** Refuses a source that names a file which is not here. */
  check(source: Source, sourcePath: Path): void {
    const missing = filesOf(source).find(({ name }) => !this.clips.has(name));
    if (!missing) return;
    const problem = unknownWord('file', missing.name, [...this.clips.keys()]);
    throw new FieldError([...sourcePath, ...missing.path], `${problem}. Upload it first: a bench reads no disk`);
  }

  get(name: string): Clip {
    return this.clips.get(name) as Clip;
  }
}
