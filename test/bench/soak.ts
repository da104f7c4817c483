// `npm run soak [load] [scale] [pauses]`. It starts its own servers, on loopback. docs/limits.md has the method.
import { cpus } from 'node:os';
import { printPauses } from './pauses.ts';
import { type Served, withServer } from './served.ts';
import { soak } from './soak-client.ts';

const CLIENTS = 200;
const TRANSFERS = 10_000_000;
const TRANSFERS_PER_CONNECTION = 2000;
const MOST_MINUTES = 120;
/** The last quarter's memory against the second's. The first is for warming up. */
const FLAT = 1.15;
/** At ten times the size. Anything quadratic would be near 100. */
const IN_PROPORTION = 20;
/** Less growth than this is the collector's whim. */
const LEAST_MB = 10;

function judge(sound: boolean, problem: string): void {
  if (sound) return;
  console.error(`FAILED: ${problem}`);
  process.exitCode = 1;
}

async function load(): Promise<void> {
  await withServer(async (server) => {
    const samples: number[] = [];
    const [startMs, startCpu] = [performance.now(), process.cpuUsage()];
    const { transfers, bytes, disconnects } = await soak(server, CLIENTS, TRANSFERS, TRANSFERS_PER_CONNECTION, () => {
      if (samples.push(server.residentMb()) % 10 === 0)
        console.log(`${samples.length}%: ${samples.at(-1)?.toFixed(0)} MB`);
    });
    const { user, system } = process.cpuUsage(startCpu);
    const seconds = (ms: number): string => `${(ms / 1000).toFixed(0)} s`;
    const quarters = [0, 25, 50, 75].map((from) => {
      const part = samples.slice(from, from + 25);
      return Math.round(part.reduce((sum, mb) => sum + mb, 0) / part.length);
    });
    console.log(
      `${CLIENTS} clients: ${transfers} transfers, ${bytes} bytes, ${disconnects} disconnects, nothing wrong`,
    );
    console.log(`${seconds(performance.now() - startMs)} on the wall`);
    console.log(`CPU: the server ${seconds(server.cpuMs())}, the clients ${seconds((user + system) / 1000)}`);
    console.log(`the server's mean memory in each quarter: ${quarters.join(', ')} MB`);
    judge((quarters[3] as number) <= FLAT * (quarters[1] as number), 'memory grew');
  });
}

/** Each is run at 1 and at 10 times its size. */
const SIZES: Record<string, (server: Served, times: number) => Promise<unknown>> = {
  '100 idle benches': async ({ newBench }, times) => {
    for (let count = 0; count < 100 * times; count++) await newBench({});
  },
  '20 clients of 2,000 transfers each': (server, times) =>
    soak(server, 20 * times, 40_000 * times, TRANSFERS_PER_CONNECTION),
  'An advance of 36 minutes': async ({ newBench, http }, times) =>
    http('POST', `${await newBench({})}/advance`, { ns: `${36 * times}min` }),
  'A trace of 50,000 entries, made and fetched': async ({ newBench, http }, times) => {
    const bench = await newBench({ trace: { maxEntries: 50_000 * times } });
    const messages = [{ address: 0x20, read: 25_000 * times }];
    for (let count = 0; count < 2; count++) await http('POST', `${bench}/transfer`, { messages });
    await http('GET', `${bench}/trace?format=vcd`);
  },
};

async function scale(): Promise<void> {
  for (const [title, work] of Object.entries(SIZES)) {
    const cost = (times: number): Promise<[number, number]> =>
      withServer(async (server) => {
        const [cpuMs, mb] = [server.cpuMs(), server.residentMb()];
        await work(server, times);
        return [server.cpuMs() - cpuMs, Math.round(server.residentMb() - mb)];
      });
    const [[usualMs, usualMb], [tenfoldMs, tenfoldMb]] = [await cost(1), await cost(10)];
    console.log(`${title}: ${usualMs} ms and ${usualMb} MB; at ten times that, ${tenfoldMs} ms and ${tenfoldMb} MB`);
    judge(tenfoldMs <= IN_PROPORTION * usualMs, 'time is out of proportion');
    judge(tenfoldMb <= IN_PROPORTION * Math.max(usualMb, LEAST_MB), 'memory is out of proportion');
  }
}

const PARTS: Record<string, () => Promise<void>> = { load, scale, pauses: printPauses };
const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = asked.find((name) => !Object.hasOwn(PARTS, name));
judge(unknown === undefined, `there is no part "${unknown}"; the parts are ${Object.keys(PARTS).join(', ')}`);

setTimeout(() => {
  judge(false, `not done in ${MOST_MINUTES} minutes`);
  process.exit();
}, MOST_MINUTES * 60_000).unref();
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

console.log(`${cpus()[0]?.model}, Node ${process.versions.node}`);
if (unknown === undefined) for (const name of asked) await PARTS[name]?.();
