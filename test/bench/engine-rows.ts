// The library, in this process.
import assert from 'node:assert/strict';
import { type Bench, createBench, type Op } from '../../firmware-harness/index.ts';
import { HOUR } from '../../protocol/units.ts';
import { againstRealBus, alternate, type Row, rounded, secondsOf } from './measure.ts';

const READS = 50_000;
const READS_IN_A_CALL = 100;

async function onFreshBench(work: (bench: Bench) => Promise<void>): Promise<number> {
  const bench = await createBench();
  const seconds = await secondsOf(() => work(bench));
  await bench.close();
  return seconds;
}

/** Bits 3 to 1 are the chip's ID, which is 2. */
function checkStatus(bytes: number[] | undefined): void {
  if (((bytes?.[0] ?? 0) & 0x0e) !== 0x04) throw new Error("that is no TDA9178's status");
}

async function readSingly(bench: Bench): Promise<void> {
  for (let left = READS; left > 0; left--) checkStatus(await bench.read(0x20, 5));
}

async function readInLists(bench: Bench): Promise<void> {
  const ops = Array<Op>(READS_IN_A_CALL).fill({ op: 'transfer', messages: [{ address: 0x20, read: 5 }] });
  for (let left = READS; left > 0; left -= READS_IN_A_CALL) {
    const { results } = await bench.bus(ops);
    for (let index = 0; index < READS_IN_A_CALL; index++) checkStatus(results[index]?.reads?.[0]);
  }
}

export const ENGINE_ROWS: Row[] = [
  {
    name: 'in-process',
    work: 'Those reads in process, each awaited',
    target: { atLeast: 100, unit: '×' },
    async measure(rounds) {
      const [singly, inLists] = await alternate(rounds, [
        () => onFreshBench(readSingly),
        () => onFreshBench(readInLists),
      ]);
      const figures = againstRealBus(6 * READS, singly);
      const listed = `${rounded(againstRealBus(6 * READS, inLists).result)}× at ${READS_IN_A_CALL} to a call`;
      return { ...figures, sandbus: `${figures.sandbus} (${listed})` };
    },
  },
  {
    name: 'advance',
    work: 'Advancing the default board by an hour',
    target: { atLeast: 30_000, unit: '×' },
    async measure(rounds) {
      const advance = async (bench: Bench): Promise<void> => assert.equal(await bench.advance(HOUR), HOUR);
      const [seconds] = await alternate(rounds, [() => onFreshBench(advance)]);
      return { sandbus: `${rounded(seconds * 1000)} ms`, baseline: 'real time: 3,600 s', result: 3600 / seconds };
    },
  },
];
