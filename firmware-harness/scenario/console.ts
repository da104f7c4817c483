import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';

const KEPT_LINES = 200;
const LONGEST_LINE = 4096;
const buffer = Buffer.alloc(1 << 16);

/**
 * The firmware's output. It goes to a file, which is read before each of the firmware's requests: so a line has
 * its place in the bench's time. Through a pipe it would arrive whenever the machine got round to it.
 */
export class FirmwareConsole {
  readonly descriptor: number;
  /** The last ones. */
  readonly lines: string[] = [];
  private readonly listeners: ((line: string) => void)[] = [];
  private readonly decoder = new StringDecoder('utf8');
  private offset = 0;
  private partial = '';

  constructor() {
    const folder = mkdtempSync(join(tmpdir(), 'sandbus-'));
    this.descriptor = openSync(join(folder, 'console'), 'a+');
    rmSync(folder, { recursive: true });
  }

  get bytes(): number {
    return fstatSync(this.descriptor).size;
  }

  onLine(listener: (line: string) => void): void {
    this.listeners.push(listener);
  }

  drain(): void {
    for (let count = buffer.length; count === buffer.length; this.offset += count) {
      count = readSync(this.descriptor, buffer, 0, buffer.length, this.offset);
      if (count > 0) this.add(this.decoder.write(buffer.subarray(0, count)));
    }
  }

  /** For firmware in this process. */
  add(text: string): void {
    const lines = (this.partial + text).split('\n');
    this.partial = lines.pop() ?? '';
    for (const line of lines) this.tell(line);
    if (this.partial.length > LONGEST_LINE) this.endLine();
  }

  /** The firmware has gone, so a line with no end is as whole as it will be. */
  endLine(): void {
    const { partial } = this;
    this.partial = '';
    if (partial !== '') this.tell(partial);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private tell(text: string): void {
    const line = text.replace(/\r$/, '');
    if (this.lines.push(line.slice(0, LONGEST_LINE)) > KEPT_LINES) this.lines.shift();
    for (const listener of this.listeners) listener(line);
  }
}
