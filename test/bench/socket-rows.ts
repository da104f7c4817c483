// The C clients, against a server in another process, over TCP on loopback.
import { C_CLIENT_SOURCES } from '../../clients/c/sources.ts';
import { packagePath } from '../../firmware-harness/files.ts';
import { compileCached } from '../../firmware-harness/launch/compile.ts';
import type { Figures, Listening, Row } from './measure.ts';
import { againstRealBus, alternate, newBench, rounded, run, SANDBUS, SERVE, withServer } from './measure.ts';

const ROUND_TRIPS = 20_000;
const PIPELINED = 50_000;

/** Gives the seconds that the program says it took. */
async function reads(mode: 'client' | 'i2c-dev' | 'pipelined', count: number, url: string): Promise<number> {
  const sources = ['test/bench/programs/reads.c', ...C_CLIENT_SOURCES];
  const program = await compileCached({ name: 'reads', sources, flags: ['-std=c99', '-O2'] });
  const args = [mode, String(count)];
  const env = { SANDBUS_URL: url };
  if (mode !== 'i2c-dev') return Number(await run(program, args, env));
  return Number(await run(process.execPath, [SANDBUS, 'exec', '--', program, ...args], env));
}

function roundTrips(mode: 'client' | 'i2c-dev', rounds: number): Promise<Figures> {
  const compare = async (polling: Listening, sleeping: Listening, echo: Listening): Promise<Figures> => {
    const [ours, unpolled, theirs] = await alternate(rounds, [
      async () => reads(mode, ROUND_TRIPS, await newBench(polling.url)),
      async () => reads(mode, ROUND_TRIPS, await newBench(sleeping.url)),
      () => reads('client', ROUND_TRIPS, echo.url),
    ]);
    const each = (seconds: number): string => `${rounded((seconds / ROUND_TRIPS) * 1e6)} µs`;
    return {
      sandbus: `${each(ours)} (${each(unpolled)} with polling off)`,
      baseline: `a bare \`ws\` server: ${each(theirs)}`,
      result: ours / theirs,
    };
  };
  return withServer([packagePath('dist/test/bench/bare-echo.js')], (echo) =>
    withServer(SERVE, (polling) =>
      withServer(SERVE, (sleeping) => compare(polling, sleeping, echo), { SANDBUS_BUSY_POLL: '0' }),
    ),
  );
}

export const SOCKET_ROWS: Row[] = [
  {
    name: 'round-trip',
    work: 'A five-byte TDA9178 read by the C client',
    target: { atMost: 1.25, unit: '×' },
    measure: (rounds) => roundTrips('client', rounds),
  },
  {
    name: 'i2c-dev',
    work: 'The same through `/dev/i2c-1`',
    target: { atMost: 1.4, unit: '×' },
    measure: (rounds) => roundTrips('i2c-dev', rounds),
  },
  {
    name: 'pipelined',
    work: 'Those reads, pipelined on one connection',
    target: { atLeast: 25, unit: '×' },
    measure: (rounds) =>
      withServer(SERVE, async ({ url }) => {
        const [seconds] = await alternate(rounds, [async () => reads('pipelined', PIPELINED, await newBench(url))]);
        return againstRealBus(6 * PIPELINED, seconds);
      }),
  },
];
