// The library, in this process.
import assert from 'node:assert/strict';
import { type Bench, createBench } from '../../firmware-harness/index.ts';
import { HOUR } from '../../protocol/units.ts';
import { againstRealBus, alternate, type Row, rounded, secondsOf } from './measure.ts';

const READS = 50_000;

async function onFreshBench(rounds: number, work: (bench: Bench) => Promise<void>): Promise<number> {
  const once = async (): Promise<number> => {
    const bench = await createBench();
    const seconds = await secondsOf(() => work(bench));
    await bench.close();
    return seconds;
  };
  return (await alternate(rounds, [once]))[0];
}

export const ENGINE_ROWS: Row[] = [
  {
    name: 'in-process',
    work: 'Those reads in process, each awaited',
    target: { atLeast: 100, unit: '×' },
    async measure(rounds) {
      const seconds = await onFreshBench(rounds, async (bench) => {
        for (let left = READS; left > 0; left--) assert.equal(((await bench.read(0x20, 5))[0] ?? 0) & 0x0e, 0x04);
      });
      return againstRealBus(6 * READS, seconds);
    },
  },
  {
    name: 'advance',
    work: 'Advancing the default board by an hour',
    target: { atLeast: 30_000, unit: '×' },
    async measure(rounds) {
      const seconds = await onFreshBench(rounds, async (bench) => assert.equal(await bench.advance(HOUR), HOUR));
      return { sandbus: `${rounded(seconds * 1000)} ms`, baseline: 'real time: 3,600 s', result: 3600 / seconds };
    },
  },
];
