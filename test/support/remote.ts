import { onTestFinished } from 'vitest';
import { createBench } from '../../firmware-harness/index.ts';
import { startServer } from './server.ts';

/** A bench on a real server, over a real WebSocket, with a few shorthands. */
export async function remoteBench(board = {}) {
  const server = await startServer();
  const bench = await createBench(board, { server: server.url });
  onTestFinished(() => bench.close());
  return Object.assign(bench, {
    server,
    ops: async (...ops) => (await bench.bus(ops)).results,
    fields: async (device) => (await bench.state()).devices[device].fields,
    now: async () => (await bench.state()).timeNs,
    until: async (timeNs) => bench.advance(timeNs - (await bench.state()).timeNs),
    hits: async () => (await bench.faults()).map(({ hits }) => hits),
    /** For each of `count` probes, whether it was ACKed. */
    async probes(address, count) {
      const { results } = await bench.bus(
        Array(count)
          .fill([{ op: 'start' }, { op: 'write', byte: address << 1 }, { op: 'stop' }])
          .flat(),
      );
      return results.filter(({ ack }) => ack !== undefined).map(({ ack }) => ack);
    },
  });
}
