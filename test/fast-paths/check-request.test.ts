import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plainRequest } from '../../protocol/check-request.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { requestSchema } from '../../protocol/messages.ts';

const ODD = [undefined, null, true, -1, 0.5, Number.NaN, '1', 'Stop', [], {}, [256], [undefined], new Uint8Array(1)];
const EDGES = [1, 127, 255, LIMITS.bytesPerRequest, LIMITS.advancePerRequestNs, LIMITS.benchLifeNs];
const odd = fc.constantFrom(...ODD, ...EDGES, ...EDGES.map((edge) => edge + 1));
const mostly = (sound) => fc.oneof({ weight: 12, arbitrary: sound }, odd);
const strayKey = fc.constantFrom('byte', 'ack', 'read', 'write', 'previousAck', 'hello', 'call', 'wantAddresses', 'x');

/** Now and then with a wrong value, or a key too many. */
function shaped(shape) {
  const sound = fc.record(Object.fromEntries(Object.entries(shape).map(([key, value]) => [key, mostly(value)])));
  const spoiled = fc.tuple(sound, strayKey, odd).map(([fields, key, value]) => ({ ...fields, [key]: value }));
  return mostly(fc.oneof({ weight: 8, arbitrary: sound }, spoiled));
}

const flag = fc.constantFrom(undefined, true, false);
const message = fc.oneof(
  shaped({ address: fc.nat(127), read: fc.nat(9) }),
  shaped({ write: fc.array(mostly(fc.nat(255)), { maxLength: 2 }), address: fc.nat(127) }),
);
const op = fc.oneof(
  ...Object.entries({
    start: {},
    stop: {},
    write: { byte: fc.nat(255) },
    read: { ack: flag },
    clock: { sda: fc.nat(1) },
    advance: { ns: fc.nat() },
    transfer: { messages: fc.array(message, { maxLength: 2 }) },
  }).map(([name, rest]) => shaped({ previousAck: flag, ...rest, op: fc.constant(name) })),
);

test('a request that is taken without the schema is one that the schema takes, to the same text', () => {
  let taken = 0;
  const requests = shaped({ ops: fc.array(op, { maxLength: 2 }), timeNs: fc.option(fc.nat(), { nil: undefined }) });
  const property = fc.property(requests, (request) => {
    const plain = plainRequest(request);
    if (!plain) return;
    taken++;
    expect(JSON.stringify(plain)).toBe(JSON.stringify(requestSchema.parse(request)));
  });
  fc.assert(property, { seed: 9178, numRuns: 30_000 });
  expect(taken).toBeGreaterThan(10_000);
});

test("it shares nothing with the caller's own lists", () => {
  const write = [6, 40];
  const plain = plainRequest({ ops: [{ op: 'transfer', messages: [{ address: 0x20, write }] }] });
  write[1] = 0;
  expect(plain.ops[0].messages[0].write).toEqual([6, 40]);
});
