// Text, however an editor saved it.
import { SandbusError } from './errors.ts';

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
