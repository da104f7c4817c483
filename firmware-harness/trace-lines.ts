import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { FieldError, SandbusError } from '../protocol/errors.ts';
import { fileError } from './files.ts';

/** The lines that are not blank, with their numbers. `last` marks one that may have been cut off. */
async function* linesOf(file: string): AsyncGenerator<{ text: string; number: number; last: boolean }> {
  let held: { text: string; number: number } | undefined;
  let number = 0;
  try {
    for await (const line of createInterface({ input: createReadStream(file), crlfDelay: Number.POSITIVE_INFINITY })) {
      number++;
      if (line.trim() === '') continue;
      if (held) yield { ...held, last: false };
      held = { text: line.trim(), number };
    }
  } catch (cause) {
    throw fileError('read', file, cause);
  }
  if (held) yield { ...held, last: true };
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Gives a .jsonl trace's first line to `open`, and each whole line after it to `add`, until that returns true. */
export async function readTrace<Reader>(
  file: string,
  open: (firstLine: string) => Reader,
  add: (reader: Reader, text: string, number: number) => unknown,
): Promise<Reader> {
  let reader: Reader | undefined;
  for await (const { text, number, last } of linesOf(file)) {
    try {
      if (reader === undefined) reader = open(text);
      else if ((last && !isJson(text)) || add(reader, text, number)) break;
    } catch (error) {
      throw error instanceof FieldError ? new SandbusError('invalid', `${file}:${number}: ${error.message}`) : error;
    }
  }
  if (reader === undefined) throw new SandbusError('invalid', `${file} is empty`);
  return reader;
}
