// How long heavy work keeps the server from its other clients, in its own CPU time.
import { PNG } from 'pngjs';
import { connect } from '../../firmware-harness/index.ts';
import { type Served, withServer } from './served.ts';

const MOVING = { video: { source: { pattern: 'landscape', moveX: 3 } } };
const LONGEST_READ = { messages: [{ address: 0x20, read: 1 << 18 }] };

/** Sets the work up, and gives the way to do it. */
type Work = (server: Served) => Promise<() => Promise<unknown>>;

function request(board: object, method: string, path: string, body?: unknown, before = 0): Work {
  return async ({ newBench, http }) => {
    const bench = await newBench(board);
    for (let count = 0; count < before; count++) await http('POST', `${bench}/transfer`, LONGEST_READ);
    return () => http(method, bench + path, body);
  };
}

function refused(work: Work): Work {
  return async (server) => {
    const run = await work(server);
    return () =>
      run().then(
        () => Promise.reject(new Error('it was not refused')),
        () => {},
      );
  };
}

function named(count: number, value: (index: number) => object): Record<string, object> {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`n${index}`, value(index)]));
}

function works(): Record<string, Work> {
  const png = PNG.sync.write(new PNG({ width: 4096, height: 4096 }), { filterType: 0 });
  const clip = `YUV4MPEG2 W4096 H4096 C420\nFRAME\n${'x'.repeat(24 << 20)}`;
  const yaml = `devices:\n  pic:\n    type: tda9178\n    pins:\n${Array.from({ length: 3700 }, (_, n) => `      p${n}: 1\n`).join('')}`;
  return {
    'An advance of 6 hours': request({}, 'POST', '/advance', { ns: '6h' }),
    'An advance of 2 s, with a moving picture': request(MOVING, 'POST', '/advance', { ns: '2s' }),
    'An advance of 200 ms, with a moving, noisy picture through eight chips': request(
      { video: { ...MOVING.video, snrDb: 20 }, devices: named(8, () => ({ type: 'tda9178' })) },
      'POST',
      '/advance',
      { ns: '200ms' },
    ),
    'A wait of an hour for a stuck SCL': async ({ url, newBench }) => {
      const bench = await connect(`${url}/v1${await newBench({ faults: [{ kind: 'hold-scl' }] })}`);
      await bench.hello({ timeoutNs: '1h' });
      return () => bench.bus([{ op: 'start' }]).then(() => bench.close());
    },
    'A board with 20,000 registers': async ({ newBench }) => {
      const registers = named(20_000, (subaddress) => ({ subaddress }));
      return () => newBench({ devices: { many: { type: 'registers', address: 0x30, subaddressBytes: 2, registers } } });
    },
    'A read of 262,144 bytes at 100 Hz': request({ bus: { speedHz: 100 } }, 'POST', '/transfer', LONGEST_READ),
    '50,000 pipelined transfers': async ({ url, newBench }) => {
      const bench = await connect(`${url}/v1${await newBench({})}`, { timeoutMs: 600_000 });
      return () => Promise.all(Array.from({ length: 50_000 }, () => bench.read(0x20, 5))).then(() => bench.close());
    },
    'A VCD trace of 50,000 entries': request({}, 'GET', '/trace?format=vcd', undefined, 1),
    'A trace of 1,000,000 entries': request({ trace: { maxEntries: 1e6 } }, 'GET', '/trace', undefined, 4),
    'A picture, both sides': request({}, 'GET', '/devices/hist/picture?view=both'),
    'A 4096×4096 PNG upload': request({}, 'POST', '/files?name=a', png),
    'A 24 MiB Y4M upload': request({}, 'POST', '/files?name=a', clip),
    'A 1 MiB list of operations': request({}, 'POST', '/bus', { ops: Array(74_000).fill({ op: 'stop' }) }),
    'The same, each one malformed': refused(request({}, 'POST', '/bus', { ops: Array(100_000).fill({}) })),
    'The largest YAML body': refused(
      async ({ http }) =>
        () =>
          http('POST', '/benches', yaml, 'application/yaml'),
    ),
  };
}

export async function printPauses(): Promise<void> {
  for (const [title, work] of Object.entries(works())) {
    const measure = async (server: Served): Promise<void> => {
      const run = await work(server);
      await server.longestPauseMs();
      await run();
      console.log(`${title}: the longest pause was ${await server.longestPauseMs()} ms`);
    };
    await withServer(measure, { probed: true });
  }
}
