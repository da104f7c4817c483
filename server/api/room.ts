// The memory and the time that the benches of one server may take between them.
import { SandbusError } from '../../protocol/errors.ts';
import { LIMITS, SERVER_LIMITS } from '../../protocol/limits.ts';
import type { Bench } from '../engine/bench.ts';

// Measured, and rounded up.
const DEVICE_BYTES = 24 << 10;
const REGISTER_BYTES = 3 << 10;

/** About what its chips take. Built-in types share their register tables, and a type that the board describes has its own. */
function chipBytes({ devices }: Bench): number {
  const described = devices.reduce(
    (sum, { type }) => sum + (type.declared.name === 'registers' ? type.registers.length : 0),
    0,
  );
  return devices.reduce((sum, { storage }) => sum + DEVICE_BYTES + storage.length, described * REGISTER_BYTES);
}

export class Room {
  maxTraceEntries = SERVER_LIMITS.maxTraceEntries;
  private readonly benches: () => Bench[];
  private readonly chips = new WeakMap<Bench, number>();
  private entriesBeingFetched = 0;
  private hasShed = false;

  constructor(benches: () => Bench[]) {
    this.benches = benches;
  }

  admitBench(bench: Bench): void {
    const inPath = bench.devices.filter(({ videoRole }) => videoRole === 'through').length;
    if (inPath > LIMITS.sharedVideoChips) {
      const problem = `a field through ${inPath} picture chips would hold up this server's other benches`;
      const mend = `keep to ${LIMITS.sharedVideoChips}, or run this board in process or with --board`;
      throw new SandbusError('invalid', `devices: ${problem}; ${mend}`);
    }
    const bytes = chipBytes(bench);
    if (this.benches().reduce((sum, each) => sum + (this.chips.get(each) ?? 0), bytes) > LIMITS.serverChipBytes) {
      const problem = `the chips of this server's benches take at most ${LIMITS.serverChipBytes} bytes in all`;
      throw new SandbusError('conflict', `${problem}; end the benches that are done`);
    }
    this.chips.set(bench, bytes);
    if (bench.video.files.bytes > 0) this.admitFile(bench.video.files.bytes);
  }

  admitFile(bytes: number): void {
    if (this.benches().reduce((sum, { video }) => sum + video.files.bytes, bytes) <= LIMITS.serverFilesBytes) return;
    const problem = `this server's benches keep at most ${LIMITS.serverFilesBytes} bytes of files in all`;
    throw new SandbusError('conflict', `${problem}; end those that are done`);
  }

  /** A trace is copied for as long as it is being fetched. Returns the way to say that this is over. */
  admitFetch(entries: number): () => void {
    if (this.entriesBeingFetched > 0 && this.entriesBeingFetched + entries > this.maxTraceEntries) {
      const problem = `the traces that are being fetched have ${this.entriesBeingFetched} entries already`;
      throw new SandbusError('conflict', `${problem}; ask again when those have been read`);
    }
    this.entriesBeingFetched += entries;
    return () => {
      this.entriesBeingFetched -= entries;
    };
  }

  shedTraces(): void {
    const { maxTraceEntries } = this;
    const recorders = this.benches().map(({ recorder }) => recorder);
    let over = recorders.reduce((sum, { size }) => sum + size, -maxTraceEntries);
    if (over <= 0) return;
    if (!this.hasShed) {
      const problem = `the traces have over ${maxTraceEntries} entries, so the longest lose their oldest`;
      console.error(`sandbus: ${problem}; end the benches that are done, or raise --max-trace-entries`);
    }
    this.hasShed = true;
    const longest = recorders.reduce((most, { size }) => Math.max(most, size), 0);
    // A short trace is left alone for as long as there is one twice its length.
    for (let least = longest / 2; over > 0 && least >= 1; least /= 2) {
      for (const recorder of recorders) {
        const { size } = recorder;
        if (over <= 0 || size < least) continue;
        recorder.shed();
        over -= size - recorder.size;
      }
    }
  }
}
