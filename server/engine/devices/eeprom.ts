// The 24C01 to 24C512 serial EEPROMs. Many makers have built them, and where they differ a reading chooses.
// Not modelled: wear, and the identification page of some.
import { formatMs, MS, SECOND } from '../../../protocol/units.ts';
import type { Ending, Latched, Place } from '../bus/target.ts';
import type { Chip, ChipContext, ChipType, Value } from './chip.ts';
import { ADDRESS_STRAPS, RAIL_RATING, run, strapPins } from './straps.ts';

interface Readings {
  protectedWrite: 'ignore' | 'nack';
  tornPage: 'partial' | 'erased' | 'garbage';
  readBlock: 'address' | 'counter';
  powerOnCounter: 'zero' | 'random';
}

interface Settings {
  pageBytes: number;
  writeCycleNs: number;
}

const FIRST_ADDRESS = 0x50;
/** Up to here, one byte and the device address's low bits find a cell. Above, two bytes do. */
const MOST_BLOCK_BYTES = 2048;

function cellName(cell: number): string {
  return `0x${cell.toString(16).toUpperCase().padStart(4, '0')}`;
}

class Eeprom implements Chip {
  private readonly context: ChipContext<Readings, Settings>;
  private readonly cellMask: number;
  private readonly addressBytes: number;
  private counter: number;
  /** Of a write: the block in its device address, and how many bytes of its cell's address are still to come. */
  private block = 0;
  private awaited = 0;
  /** The page buffer: cells, in the order written, with their new bytes. */
  private page = new Map<number, number>();
  private dataBytes = 0;
  private wrapped = false;
  /** The last write. Storage has its bytes from the STOP on, so a run that ends during the cycle keeps them. */
  private cycle: { startNs: number; endNs: number; before: Map<number, number> } | undefined;

  constructor(context: ChipContext<Readings, Settings>) {
    const { length } = context.storage;
    this.context = context;
    this.cellMask = length - 1;
    this.addressBytes = length > MOST_BLOCK_BYTES ? 2 : 1;
    this.counter = context.readings.powerOnCounter === 'random' ? Math.floor(context.random() * length) : 0;
  }

  answers(): boolean {
    return !this.busy;
  }

  begin(read: boolean, address: number): void {
    this.block = this.addressBytes === 1 ? (address << 8) & this.cellMask : 0;
    this.awaited = read ? 0 : this.addressBytes;
    this.page = new Map();
    this.dataBytes = 0;
    this.wrapped = false;
    if (read && this.addressBytes === 1 && this.context.readings.readBlock === 'address') {
      this.counter = this.block | (this.counter & 0xff);
    }
  }

  destination(): Place {
    return this.awaited > 0 ? { note: 'subaddress' } : { register: cellName(this.counter) };
  }

  accepts(): boolean {
    return this.awaited > 0 || this.context.readings.protectedWrite === 'ignore' || !this.context.isHigh('WP');
  }

  write(byte: number): void {
    if (this.awaited > 0) {
      const high = this.addressBytes === 1 ? this.block : this.counter & 0xff00;
      this.counter = (--this.awaited > 0 ? (byte << 8) | (this.counter & 0xff) : high | byte) & this.cellMask;
      return;
    }
    const pageMask = this.context.settings.pageBytes - 1;
    this.wrapped ||= this.dataBytes++ > 0 && (this.counter & pageMask) === 0;
    this.page.set(this.counter, byte);
    this.counter = (this.counter & ~pageMask) | ((this.counter + 1) & pageMask);
  }

  read(): Latched {
    const cell = this.counter;
    const onSend = (): void => {
      this.counter = (cell + 1) & this.cellMask;
    };
    return { byte: this.context.storage[cell] as number, register: cellName(cell), onSend };
  }

  end(by: Ending): void {
    const { report, isHigh } = this.context;
    if (by === 'mid-byte') return;
    if (this.awaited > 0 && this.awaited < this.addressBytes) {
      report('short-address', "only one byte of a cell's address was sent. Send two, the high one first");
    }
    const [first] = this.page.keys();
    if (first === undefined) return;
    const write = `the write at ${cellName(first)}`;
    if (by === 'start') report('write-not-stopped', `${write} was lost, since a START followed it. End it with a STOP`);
    else if (isHigh('WP')) report('write-protected', `${write} was lost, since WP is high. Take WP low first`);
    else this.program(write);
  }

  onPowerOff(): void {
    if (!this.cycle || !this.busy) return;
    const { storage, random, readings, settings, nowNs } = this.context;
    const { startNs, endNs, before } = this.cycle;
    const cells = [...before.keys()];
    if (readings.tornPage === 'erased') {
      for (const cell of cells) storage[cell] = 0xff;
      return;
    }
    if (readings.tornPage === 'garbage') {
      const pageStart = (cells[0] as number) & ~(settings.pageBytes - 1);
      for (const cell of run(pageStart, settings.pageBytes)) storage[cell] = Math.floor(random() * 256);
      return;
    }
    const [torn = 0, ...undone] = cells.slice(Math.floor((cells.length * (nowNs() - startNs)) / (endNs - startNs)));
    for (const cell of undone) storage[cell] = before.get(cell) as number;
    // Neither the old byte nor the new, so that firmware with no checksum cannot get away with it.
    const wrong = run(0, 256).filter((byte) => byte !== storage[torn] && byte !== before.get(torn));
    storage[torn] = wrong[Math.floor(random() * wrong.length)] as number;
  }

  effective(): Record<string, Value> {
    return { busy: this.busy, writeProtected: this.context.isHigh('WP'), counter: this.counter };
  }

  private get busy(): boolean {
    return this.cycle !== undefined && this.context.nowNs() < this.cycle.endNs;
  }

  private program(write: string): void {
    const { storage, settings, report, nowNs } = this.context;
    if (this.wrapped) {
      const problem = `${write} ran past the end of its ${settings.pageBytes}-byte page, and wrapped to the start of it`;
      report(
        'page-wrap',
        `${problem}. Split it there, and wait up to ${formatMs(settings.writeCycleNs)} after each piece`,
      );
    }
    const before = new Map([...this.page.keys()].map((cell) => [cell, storage[cell] as number]));
    for (const [cell, byte] of this.page) storage[cell] = byte;
    this.cycle = { startNs: nowNs(), endNs: nowNs() + settings.writeCycleNs, before };
    // So that whoever watches `busy` looks at the moment it ends.
    this.context.at(this.cycle.endNs, () => {});
  }
}

function eeprom(kilobits: number, pageBytes: number): ChipType<Readings, Settings> {
  const storageBytes = kilobits * 128;
  const blocks = storageBytes > MOST_BLOCK_BYTES ? 1 : Math.ceil(storageBytes / 256);
  // A block's number takes the place of the lowest address pins.
  const straps = ADDRESS_STRAPS.slice(Math.log2(blocks));
  const pages = [4, 8, 16, 32, 64, 128].filter((size) => size !== pageBytes);
  return {
    name: `24c${String(kilobits).padStart(2, '0')}`,
    summary: `EEPROM of ${storageBytes} bytes`,
    addresses: run(0, 8 / blocks).map((place) => run(FIRST_ADDRESS + place * blocks, blocks)),
    straps,
    maxSpeedHz: 400_000,
    pins: {
      ...strapPins(straps, RAIL_RATING),
      WP: { kind: 'logic', rated: RAIL_RATING, meaning: 'high protects every cell' },
    },
    storageBytes,
    settings: {
      pageBytes: { default: pageBytes, others: pages, meaning: 'a write wraps within this many' },
      writeCycleNs: { default: 5 * MS, min: 0, max: SECOND, meaning: 'how long it NACKs its address after a write' },
    },
    readings: {
      protectedWrite: { default: 'ignore', others: ['nack'], meaning: 'what becomes of data while WP is high' },
      tornPage: { default: 'partial', others: ['erased', 'garbage'], meaning: 'what a power cut leaves of a write' },
      readBlock: {
        default: 'address',
        others: ['counter'],
        meaning: 'where a read takes its block from, in a 24C04 to 24C16',
      },
      powerOnCounter: { default: 'zero', others: ['random'], meaning: 'where a read starts if no cell has been named' },
    },
    findings: {
      'page-wrap': 'warning',
      'short-address': 'warning',
      'write-not-stopped': 'warning',
      'write-protected': 'warning',
    },
    create: (context) => new Eeprom(context),
  };
}

export const EEPROMS = [
  ...[eeprom(1, 8), eeprom(2, 8), eeprom(4, 16), eeprom(8, 16), eeprom(16, 16)],
  ...[eeprom(32, 32), eeprom(64, 32), eeprom(128, 64), eeprom(256, 64), eeprom(512, 128)],
];
