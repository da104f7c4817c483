import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { packagePath } from '../../firmware-harness/files.ts';
import { CC } from '../support/c.ts';
import { describeWith } from '../support/tools.ts';
import { encodeResponse, proto, words } from './proto.ts';
import { hex, REFUSED, session } from './session.ts';

const RUNS = { seed: 2, numRuns: 300 };

const some = (fields) => fc.record(fields, { requiredKeys: [] });
const list = (item, maxLength = 4) => fc.array(item, { maxLength });
/** Of every width, so that each length of varint comes up. */
const unsigned = (bits) => fc.nat(bits).chain((width) => fc.bigInt(0n, (1n << BigInt(width)) - 1n));
const uint32 = unsigned(32).map(Number);
const uint64 = fc.oneof(unsigned(64), fc.constant(2n ** 64n - 1n)).map(String);
const text = fc.string({ unit: 'grapheme' });
/** Around the sizes at which a length takes one more byte. */
const bytes = fc.oneof(
  { arbitrary: fc.uint8Array(), weight: 12 },
  fc
    .tuple(fc.constantFrom(116, 16_370, 70_000), fc.nat(16), fc.uint8Array({ minLength: 1 }))
    .map(([size, more, pattern]) => Buffer.alloc(size + more, pattern)),
);
const values = (name) => Object.values(proto.lookupEnum(name).values);

const message = fc.oneof(
  fc.record({ address: uint32, write: bytes }),
  fc.record({ address: uint32, read: fc.nat(300_000) }),
);
const OPS = {
  start: fc.constant({}),
  write: uint32,
  read: some({ ack: fc.boolean() }),
  stop: fc.constant({}),
  clock: fc.nat(1),
  transfer: fc.record({ messages: fc.array(message, { minLength: 1, maxLength: 3 }) }),
  advanceNs: uint64,
};
const op = fc.oneof(
  ...Object.entries(OPS).map(([kind, value]) =>
    fc.record({ [kind]: value, previousAck: fc.boolean() }, { requiredKeys: [kind] }),
  ),
);
const REQUEST = {
  id: uint32,
  timeNs: uint64,
  ops: list(op, 6),
  hello: some({
    name: text,
    limitations: fc.subarray(values('Limitation').slice(1)),
    recoverBus: fc.boolean(),
    timeoutNs: uint64,
  }),
  subscribe: fc.record({ kinds: list(text) }),
  call: some({ method: text, json: text, target: text }),
  wantAddresses: fc.boolean(),
};

const RESULT = { ack: fc.boolean(), byte: fc.nat(255), sda: fc.nat(1), reads: list(bytes, 3) };
const lastResult = some({ ...RESULT, error: fc.constantFrom(...values('Error')) });
const RESPONSE = {
  id: uint32,
  timeNs: uint64,
  results: fc.tuple(list(some(RESULT)), lastResult).map(([first, last]) => [...first, last]),
  refusal: fc.constantFrom(...values('Refusal')),
  message: text,
  sdaLow: fc.boolean(),
  sclLow: fc.boolean(),
  welcome: some({ realtime: fc.boolean(), speedHz: uint32 }),
  json: text,
  events: list(some({ kind: text, json: text })),
  addresses: bytes,
};

/** What programs/link.c should say of a response. */
function asTold({ results = [], events = [], welcome, ...rest }) {
  const plain = (value = '') => Buffer.from(value).toString('hex');
  const unlessEmpty = (items) => (items.length > 0 ? items : undefined);
  return {
    status: rest.refusal ? REFUSED : (results.at(-1)?.error ?? 0),
    id: rest.id ?? 0,
    timeNs: rest.timeNs ?? '0',
    refusal: rest.refusal ?? 0,
    message: plain(rest.message),
    sdaLow: rest.sdaLow ? 1 : 0,
    sclLow: rest.sclLow ? 1 : 0,
    welcomed: welcome ? 1 : 0,
    realtime: welcome?.realtime ? 1 : 0,
    speedHz: welcome?.speedHz ?? 0,
    json: plain(rest.json),
    addresses: plain(rest.addresses),
    resultCount: results.length,
    results: unlessEmpty(
      results.map(({ ack = -1, byte = -1, sda = -1, error = 0 }) => ({ ack: +ack, byte, sda, error })),
    ),
    reads: unlessEmpty(results.flatMap(({ reads = [] }) => reads.map((read) => ({ data: plain(read) })))),
    events: unlessEmpty(events.map(({ kind, json }) => ({ kind: plain(kind), json: plain(json) }))),
  };
}

describeWith([CC], "the C client's protobuf", () => {
  test('encodes every request so that protobufjs reads the same one', async () => {
    const c = await session('link');
    const canonical = (request) => hex(proto.Request.encode(request).finish());
    const property = fc.asyncProperty(some(REQUEST), async (request) => {
      const { data } = await c(`encode ${request.id ?? 0} ${words(request)}`);
      expect(canonical(proto.Request.decode(Buffer.from(data, 'hex')))).toBe(
        canonical(proto.Request.fromObject(request)),
      );
    });
    await fc.assert(property, RUNS);
  });

  test('decodes every response that protobufjs writes', async () => {
    const c = await session('link');
    const property = fc.asyncProperty(some(RESPONSE), async (response) => {
      expect(await c(`decode ${hex(encodeResponse(response))}`)).toEqual(asTold(response));
    });
    await fc.assert(property, RUNS);
  });

  test('skips the fields that a later server adds, of every wire type and at every depth', async () => {
    const later = protobuf.loadSync(packagePath('protocol/sandbus.proto')).lookup('sandbus.v1');
    const added = { uint64: '18446744073709551615', fixed64: '7', bytes: [8, 1], fixed32: 7 };
    for (const type of [later.Response, later.Result, later.Welcome, later.Event]) {
      const numbers = [Math.max(...type.fieldsArray.map(({ id }) => id)) + 1, 100, 70_000, 536_870_911];
      for (const [index, name] of Object.keys(added).entries())
        type.add(new protobuf.Field(name, numbers[index], name));
    }
    const response = (extra) => ({
      ...extra,
      id: 3,
      results: [{ ...extra, byte: 5, reads: [[1, 2]] }],
      welcome: { ...extra, speedHz: 9 },
      events: [{ ...extra, kind: 'stop' }],
    });
    const encoded = later.Response.encode(later.Response.fromObject(response(added))).finish();
    expect(encoded.length).toBeGreaterThan(encodeResponse(response({})).length + 4 * 30);
    expect(await (await session('link'))(`decode ${hex(encoded)}`)).toEqual(asTold(response({})));
  });

  test("names the .proto's errors, refusals, limitations and operations by their numbers", () => {
    const headers = ['sandbus.h', 'sandbus_proto.h'].map((file) => readFileSync(packagePath('clients/c', file))).join();
    const named = (name) => Object.entries(proto.lookupEnum(name).values).slice(1);
    const declarations = [
      ...named('Error').map(([name, number]) => `SANDBUS_${name} = ${number}`),
      ...named('Refusal').map(([name, number]) => `SANDBUS_REFUSAL_${name} = ${number}`),
      ...named('Limitation').map(([name, number]) => `SANDBUS_${name} = 1 << ${number}`),
      ...Object.keys(OPS).map(
        (kind) => `SANDBUS_OP_${kind.replace('Ns', '').toUpperCase()} = ${proto.Op.fields[kind].id}`,
      ),
    ];
    expect(declarations.filter((declaration) => !new RegExp(`${declaration}\\b`).test(headers))).toEqual([]);
  });

  test.each([
    ['a varint cut short', '08ff', 'a field is malformed'],
    ['a varint of over 64 bits', '10ffffffffffffffffff02', 'a field is malformed'],
    ['a length past the end', '2a0561', 'a field is malformed'],
    ['a length of 2^64 - 1', '2affffffffffffffffff01', 'a field is malformed'],
    ['a fixed field cut short', '7d0102', 'a field is malformed'],
    ['field number 0', '0000', 'a field is malformed'],
    ['a group', '7b7c', 'a field is malformed'],
    ['a known field of the wrong type', '1a032a0101', 'a result is malformed'],
    ['a byte of 256', '1a03108002', 'a result is out of range'],
    ['a level of 2', '1a021802', 'a result is out of range'],
    ['a bus error from the future', '1a022863', 'an unknown bus error; update the C client'],
    ['a result after an error', '1a0228011a00', 'a result follows a failed one'],
    ['a broken welcome', '420108', 'its welcome is malformed'],
    ['a broken event', '52010a', 'an event is malformed'],
  ])('rejects %s', async (_, data, flaw) => {
    const c = await session('link');
    expect(await c(`decode ${data}`)).toEqual({ error: `its answer is not a sandbus.v1.Response: ${flaw}` });
  });

  test('takes a refusal from the future for a refusal', async () => {
    expect(await (await session('link'))('decode 2063')).toMatchObject({ status: REFUSED, refusal: 1 });
  });

  test('stays within a damaged response, and finds in one that it accepts as many results as it counted', async () => {
    const c = await session('link');
    const verdicts = new Set();
    const property = fc.asyncProperty(
      some(RESPONSE),
      fc.nat(60),
      fc.nat(255),
      fc.nat(3),
      async (sound, at, byte, cut) => {
        const data = encodeResponse(sound);
        data[at] = byte;
        const { error, resultCount = 0, results = [] } = await c(`decode ${hex(data.subarray(0, data.length - cut))}`);
        verdicts.add(error === undefined);
        expect(results).toHaveLength(resultCount);
      },
    );
    await fc.assert(property, RUNS);
    expect(verdicts.size).toBe(2);
  });
});
