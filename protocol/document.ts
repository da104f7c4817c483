// Reads the YAML or JSON that users write, however their editor saved it.
import { type Document, isMap, isNode, LineCounter, parseDocument } from 'yaml';
import { FieldError, messageOf, type Path, SandbusError } from './errors.ts';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // With no byte-order mark, UTF-16 still shows by the zero half of its first, ASCII, character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split('\uFFFD')[0]?.split('\n').length;
    throw new SandbusError('invalid', `${name}:${line}: this is not ${encoding.toUpperCase()} text; save it as UTF-8`);
  }
}

/** Where the deepest part of `path` that exists is written. */
function offsetOf(document: Document, path: Path): number {
  for (let depth = path.length; depth > 0; depth--) {
    const parent = document.getIn(path.slice(0, depth - 1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => String(key) === path[depth - 1])?.key
      : document.getIn(path.slice(0, depth), true);
    if (isNode(node) && node.range) return node.range[0];
  }
  return 0;
}

/** Parses a document and hands it to `check`. A FieldError from there gains the name and the line. */
export function readDocument<Checked>(bytes: Uint8Array, name: string, check: (value: unknown) => Checked): Checked {
  const lineCounter = new LineCounter();
  const refuse = (offset: number, problem: string): never => {
    throw new SandbusError('invalid', `${name}:${Math.max(1, lineCounter.linePos(offset).line)}: ${problem}`);
  };
  const document = parseDocument(decodeText(bytes, name), {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: 'error',
  });
  const [mistake] = [...document.errors, ...document.warnings];
  if (mistake?.code === 'MULTIPLE_DOCS') refuse(mistake.pos[0], 'a second document starts here; keep one to a file');
  if (mistake) refuse(mistake.pos[0], mistake.message);
  let value: unknown;
  try {
    value = document.toJS();
  } catch (error) {
    refuse(0, messageOf(error));
  }
  try {
    return check(value ?? {});
  } catch (error) {
    if (error instanceof FieldError) refuse(offsetOf(document, error.path), error.message);
    throw error;
  }
}
