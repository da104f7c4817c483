// Work that is paused must be the very same work.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EVENT_KINDS } from '../../protocol/events.ts';
import { Bench } from '../../server/engine/bench.ts';
import { Connection } from '../../server/engine/connection.ts';
import { beginControl, callControl } from '../../server/engine/controls.ts';
import { renderTrace } from '../../server/engine/tracing.ts';
import * as any from '../support/arbitraries.ts';
import { clock, read, START, STOP, write } from '../support/rig.ts';

const { maybe, messages, mixedOps: ops } = any;
const timeNs = maybe(fc.nat(2_000_000_000));
const hello = fc.record({
  recoverBus: fc.boolean(),
  timeoutNs: fc.constantFrom(0, 30_000),
  limitations: fc.constantFrom([], [], ['data-nack']),
});
const call = (method, body) => body.map((each) => ({ method, body: each }));
const calls = fc.oneof(
  call('bus', fc.record({ ops, timeNs })),
  call('transfer', fc.record({ messages })),
  call('advance', fc.record({ ns: fc.oneof(fc.nat(900_000_000), fc.constant(-1)) })),
  call('trace', fc.record({ format: fc.constantFrom('text', 'vcd', 'pcapng', 'jsonl', 'pdf') })),
  any.faultStep.map(({ fault }) => ({ method: 'injectFault', body: fault })),
);
const request = fc.oneof(
  fc.record({
    ops: maybe(ops),
    timeNs,
    hello: maybe(hello),
    subscribe: maybe(fc.subarray([...EVENT_KINDS])),
    wantAddresses: maybe(fc.boolean()),
  }),
  fc.record({ ops, timeNs }),
  calls.map(({ method, body }) => ({ call: { method, target: '', json: JSON.stringify(body) } })),
);
const script = fc.array(
  fc.oneof(calls, fc.record({ client: fc.nat(1), request }), fc.record({ client: fc.nat(1), request })),
  {
    minLength: 4,
    maxLength: 12,
  },
);

function play(board, steps, handle, control) {
  const bench = new Bench(board);
  const told = [];
  const clients = [0, 1].map((client) => new Connection(bench, (event) => told.push([client, event])));
  const answers = steps.map(({ client, request, method, body }) => {
    try {
      return request ? handle(clients[client], request, bench) : control(bench, method, body);
    } catch (error) {
      return { thrown: error.name, message: error.message };
    }
  });
  for (const client of clients) client.close();
  return { answers, told, state: bench.state(), trace: renderTrace(bench, 'jsonl') };
}

/** SCL is held in the middle of a byte, or of the clocks that free a stuck bus. Meanwhile the chip may lose its power. */
const stalled = fc
  .tuple(fc.nat(7), fc.constantFrom(70_000, 90_000_000, 1_500_000_000), fc.boolean(), fc.boolean())
  .map(([bit, durationNs, stop, cut]) => [
    { client: 0, request: { hello: { recoverBus: true }, ops: [START, write(0x41), read(true)] } },
    { method: 'injectFault', body: { kind: 'hold-scl', bit, durationNs } },
    ...(cut ? [{ method: 'injectFault', body: { kind: 'power-off', device: 'pic', afterNs: 50_000_000 } }] : []),
    { client: 0, request: { ops: stop ? [STOP] : [clock(), read(true), read(false)] } },
  ]);

test('a request that pauses gives the answer, the events and the trace of one that does not', () => {
  const errors = new Set();
  const pauses = { all: 0, withSclLow: 0 };
  const strides = fc.constantFrom(1, 25_000, 10_000_000, 250_000_000);
  const property = fc.property(any.board, maybe(stalled), script, strides, (board, first = [], rest, strideNs) => {
    const steps = [...first, ...rest];
    let paused = 0;
    // The strides grow, or an advance would take all day.
    const pauseNs = (bench) => bench.clock.nowNs + strideNs + (paused > 300 ? 10_000_000 : 0);
    const finish = (bench, work, begun) => {
      let answer = begun;
      for (paused = 0; !answer; paused++, pauses.all++) {
        if (bench.bus.lines.sclLow) pauses.withSclLow++;
        answer = work.proceed(pauseNs(bench));
      }
      return answer;
    };
    const whole = play(board, steps, (client, each) => client.handle(each), callControl);
    const sliced = play(
      board,
      steps,
      (client, each, bench) => finish(bench, client, client.begin(each, pauseNs(bench))),
      (bench, method, body) => finish(bench, beginControl(bench, method, body)),
    );
    expect(sliced).toEqual(whole);
    for (const { results = [] } of whole.answers) for (const { error } of results) errors.add(error);
  });
  fc.assert(property, { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 400) });
  expect(pauses.all).toBeGreaterThan(10_000);
  expect(pauses.withSclLow).toBeGreaterThan(1000);
  expect([...errors]).toEqual(
    expect.arrayContaining(['bus-busy', 'address-nack', 'data-nack', 'timeout', 'master-reset']),
  );
});
