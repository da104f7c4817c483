// Reads the YAML or JSON that users write, however their editor saved it.
import { type Document, isMap, isNode, isPair, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import { FieldError, messageOf, type Path, SandbusError } from './errors.ts';
import { LIMITS } from './limits.ts';
import { checkAliases, checkTokens, type Refuse } from './nesting.ts';
import { doubtAbout, findWord } from './spelling.ts';
import { decodeText } from './text.ts';

const ODD_SPACE = /[^\S\n\t ]/g;

/** The text, once it is known to be safe to parse. */
function boundedText(bytes: Uint8Array, name: string, mostTokens = Number.POSITIVE_INFINITY): string {
  const text = decodeText(bytes, name);
  checkTokens(text.replace(ODD_SPACE, ' '), mostTokens, (offset, problem) => {
    throw new SandbusError('invalid', `${name}:${text.slice(0, offset).split('\n').length}: ${problem}`);
  });
  return text;
}

/** A server, which has others to answer, takes less YAML than a file may hold. */
export function checkYamlBody(bytes: Uint8Array): void {
  boundedText(bytes, 'body', LIMITS.yamlBodyTokens);
}

/** Text pasted from a web page or a PDF is laid out with non-breaking spaces. Only those inside a value are kept. */
function plainLayout(text: string): string {
  const plain = text.replace(ODD_SPACE, ' ');
  if (plain === text) return text;
  const units = plain.split('');
  visit(parseDocument(plain), {
    Scalar(_key, { range }) {
      const [start = 0, end = 0] = range ?? [];
      const value = text.slice(start, end).replace(/\n\s+/g, (indent) => indent.replace(ODD_SPACE, ' '));
      for (let index = 0; index < value.length; index++) units[start + index] = value.charAt(index);
    },
  });
  return units.join('');
}

/** YAML reads these without complaint, and the schemas would never see how they were written. */
function refuseDoubtfulNumbers(document: Document, text: string, refuse: Refuse): void {
  visit(document, {
    Scalar(place, { value, range }, parents) {
      if (typeof value !== 'number' || place === 'key' || !range) return;
      const pair = parents.at(-1);
      // Between braces, the comma of `1,5` ends the value. In a list it is taken to mean just that.
      const cutOff = isPair(pair) && /^,\d[^,:}\n]*(?=[,}\n])/.exec(text.slice(range[1], range[1] + 40));
      const written = text.slice(range[0], range[1]) + (cutOff ? cutOff[0].trimEnd() : '');
      const doubt = doubtAbout(written, isPair(pair) && /(Hz|Ns)$/.test(String(pair.key)));
      if (doubt) refuse(range[0], `${written} is ambiguous; ${doubt}`);
    },
  });
}

/** Where the deepest part of `path` that exists is written. */
function offsetOf(document: Document, path: Path): number {
  let offset = 0;
  let node: unknown = document.contents;
  for (const step of path) {
    let start: unknown;
    if (isMap(node)) {
      const keys = node.items.map(({ key }) => String(key));
      const pair = node.items[keys.indexOf(findWord(String(step), keys) as string)];
      [start, node] = [pair?.key, pair?.value];
    } else start = node = isSeq(node) ? node.items[Number(step)] : undefined;
    if (isNode(start) && start.range) [offset] = start.range;
  }
  return offset;
}

export type LineOf = (path: Path) => number;

/** Parses a document and hands it to `check`. A FieldError from there gains the name and the line. */
export function readDocument<Checked>(
  bytes: Uint8Array,
  name: string,
  check: (value: unknown, lineOf: LineOf) => Checked,
): Checked {
  const lineCounter = new LineCounter();
  const refuse: Refuse = (offset, problem) => {
    throw new SandbusError('invalid', `${name}:${Math.max(1, lineCounter.linePos(offset).line)}: ${problem}`);
  };
  const text = plainLayout(boundedText(bytes, name));
  const document = parseDocument(text, {
    // A `%YAML 1.1` line would turn the key `y` and the state `off` into booleans.
    schema: 'core',
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: 'error',
  });
  const [mistake] = [...document.errors, ...document.warnings];
  if (mistake?.code === 'MULTIPLE_DOCS') refuse(mistake.pos[0], 'a second document starts here; keep one to a file');
  if (mistake) {
    const stray = /^[ \t]*(```|\/[/*])/m.exec(text);
    if (stray && stray.index <= mistake.pos[1]) {
      refuse(stray.index, `a line cannot start with ${stray[1]}; remove it, or make it a comment with #`);
    }
    refuse(mistake.pos[0], mistake.message);
  }
  const { contents } = document;
  if (!contents || (isScalar(contents) && contents.value === null)) {
    refuse(0, 'there is nothing in it; to ask for every default, write {}');
  }
  checkAliases(document, refuse);
  refuseDoubtfulNumbers(document, text, refuse);
  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: -1 });
  } catch (error) {
    refuse(0, messageOf(error));
  }
  try {
    return check(value, (path) => Math.max(1, lineCounter.linePos(offsetOf(document, path)).line));
  } catch (error) {
    if (error instanceof FieldError) refuse(offsetOf(document, error.path), error.message);
    throw error;
  }
}
