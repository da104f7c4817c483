import { distance } from 'fastest-levenshtein';

/**
 * `invalid`, `not-found`, `conflict` and `denied` are refusals: nothing was changed.
 * `disconnected` and `timeout` come from a client that has lost its server.
 */
export type ErrorCode = 'invalid' | 'not-found' | 'conflict' | 'denied' | 'disconnected' | 'timeout';

export type Path = readonly PropertyKey[];

/** An error that its user can mend. Anything else that Sandbus throws is a bug. */
export class SandbusError extends Error {
  override name = 'SandbusError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A refusal of one field. The path lets a file's reader name the line. */
export class FieldError extends SandbusError {
  readonly path: Path;
  private readonly problem: string;

  constructor(path: Path, problem: string) {
    super('invalid', path.length > 0 ? `${formatPath(path)}: ${problem}` : problem);
    this.path = path;
    this.problem = problem;
  }

  /** The same refusal, for a value that is part of a larger one. */
  under(parent: Path): FieldError {
    return new FieldError([...parent, ...this.path], this.problem);
  }
}

function formatPath(path: Path): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${clip(String(key))}`));
  return parts.join('').replace(/^\./, '');
}

function clip(text: string): string {
  const printable = text.replace(/\p{Cc}/gu, '?');
  return printable.length > 60 ? `${printable.slice(0, 60)}…` : printable;
}

/** A user's value, short enough for a one-line message. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'object' && value !== null) return 'an object';
  return typeof value === 'string' ? JSON.stringify(clip(value)) : clip(String(value));
}

const MOST_LISTED = 100;

/** Says that `word` is not among `known`, and suggests the nearest. */
export function unknownWord(noun: string, word: unknown, known: readonly string[]): string {
  const problem = `unknown ${noun} ${quote(word)}`;
  if (known.length === 0) return `${problem}; there are none`;
  const typed = clip(String(word)).toLowerCase();
  const [nearest] = known
    .map((name) => ({ name, edits: name.toLowerCase().startsWith(typed) ? 0 : distance(typed, name.toLowerCase()) }))
    .sort((a, b) => a.edits - b.edits);
  const listed = known.length > MOST_LISTED ? [...known.slice(0, MOST_LISTED), '…'] : known;
  const close = nearest && nearest.edits <= Math.max(2, typed.length / 2);
  return `${problem}${close ? `; did you mean "${nearest.name}"?` : '.'} Known: ${listed.join(', ')}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
