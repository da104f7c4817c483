// Work that is paused must be the very same work.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EVENT_KINDS } from '../../protocol/events.ts';
import { callInSlices, SlicedConnection } from '../../server/api/sliced-requests.ts';
import { Bench } from '../../server/engine/bench.ts';
import { Connection } from '../../server/engine/connection.ts';
import { callControl } from '../../server/engine/controls.ts';
import { renderTrace } from '../../server/engine/tracing.ts';
import * as any from '../support/arbitraries.ts';

const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const address = fc.constantFrom(0x20, 0x20, 0x68, 0x41);
const messages = fc.array(
  fc.oneof(
    fc.record({ address, write: fc.array(fc.nat(12), { maxLength: 14 }) }),
    fc.record({ address, read: fc.nat(7) }),
  ),
  { minLength: 1, maxLength: 3 },
);
const previousAck = maybe(fc.boolean());
const ops = fc
  .array(
    fc.oneof(
      any.ops,
      fc.record({ op: fc.constant('transfer'), messages, previousAck }).map((op) => [op]),
      fc.record({ op: fc.constant('advance'), ns: fc.nat(400_000_000), previousAck }).map((op) => [op]),
      fc.constant([{ op: 'start' }, { op: 'write', byte: 0x41 }, { op: 'read' }]),
    ),
    { maxLength: 3 },
  )
  .map((lists) => lists.flat());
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

let pauses = 0;
function finish(work) {
  for (let step = work.next(); ; step = work.next(), pauses++) if (step.done) return step.value;
}

function play(board, steps, Client, handle, control) {
  const bench = new Bench(board);
  const told = [];
  const clients = [0, 1].map((client) => new Client(bench, (event) => told.push([client, event])));
  const answers = steps.map(({ client, request, method, body }) => {
    try {
      return request ? handle(clients[client], request) : control(bench, method, body);
    } catch (error) {
      return { thrown: error.name, message: error.message };
    }
  });
  for (const client of clients) client.close();
  return { answers, told, state: bench.state(), trace: renderTrace(bench, 'jsonl') };
}

test('a sliced request gives the answer, the events and the trace of the whole one', () => {
  const errors = new Set();
  const property = fc.property(any.board, script, (board, steps) => {
    const whole = play(board, steps, Connection, (client, each) => client.handle(each), callControl);
    const sliced = play(
      board,
      steps,
      SlicedConnection,
      (client, each) => finish(client.handleInSlices(each)),
      (...args) => finish(callInSlices(...args)),
    );
    expect(sliced).toEqual(whole);
    for (const { results = [] } of whole.answers) for (const { error } of results) errors.add(error);
  });
  fc.assert(property, { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 400) });
  expect(pauses).toBeGreaterThan(10_000);
  expect([...errors]).toEqual(
    expect.arrayContaining(['bus-busy', 'address-nack', 'data-nack', 'timeout', 'master-reset']),
  );
});
