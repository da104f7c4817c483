// Transfers as i2ctransfer takes them: `w2@0x20 0x06 40 r5`.
import type { Message } from './bus.ts';
import { FieldError, type Path, quote } from './errors.ts';

const HEAD = /^([rw])(\d+)(?:@(\S+))?$/;
const DATA = /^(\w+)([=+-]?)$/;
const MOST_BYTES = 0xffff;

export function parseTransfer(text: string, path: Path = []): Message[] {
  const refuse = (problem: string): never => {
    throw new FieldError(path, `${problem}. Write it as for i2ctransfer: w2@0x20 0x06 40 r5`);
  };
  // A leading 0 is octal to i2ctransfer and decimal to most readers, so it is neither here.
  const number = (word: string, most: number, what: string): number =>
    /^(0x[\da-f]+|0|[1-9]\d*)$/i.test(word) && Number(word) <= most
      ? Number(word)
      : refuse(`${quote(word)} is not ${what}`);

  const words = text.split(/\s+/).filter(Boolean).reverse();
  const messages: Message[] = [];
  for (let head = words.pop(); head !== undefined; head = words.pop()) {
    const [, direction, count = '', at] = HEAD.exec(head) ?? refuse(`${quote(head)} does not start a message`);
    const length = number(count, MOST_BYTES, `a length up to ${MOST_BYTES}`);
    const address =
      at === undefined
        ? (messages.at(-1)?.address ?? refuse(`${head} needs an @address`))
        : number(at, 0x7f, 'a 7-bit address');
    if (direction === 'r') {
      messages.push({ address, read: length });
      continue;
    }
    const write: number[] = [];
    while (write.length < length) {
      const word = words.pop() ?? refuse(`${head} is ${length - write.length} short of its bytes`);
      const [, digits = word, fill] = DATA.exec(word) ?? [];
      const step = Number(fill === '+') - Number(fill === '-');
      write.push(number(digits, 0xff, 'a byte'));
      while (fill && write.length < length) write.push(((write.at(-1) as number) + step) & 0xff);
    }
    messages.push({ address, write });
  }
  return messages.length > 0 ? messages : refuse('the transfer is empty');
}
