import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BUS_ERRORS } from '../../protocol/bus.ts';
import { decodeAnyRequest, encodeRequest, encodeResponse } from '../../protocol/codec.ts';
import { readPlainRequest } from '../../protocol/plain-codec.ts';
import { proto } from '../c-client/proto.ts';
import { damagedBytes } from '../fuzz/mutate.ts';
import { maybe, mixedOps, some } from '../support/arbitraries.ts';
import { seed } from './support.ts';

const id = fc.oneof(fc.nat(200), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
const timeNs = fc.oneof(fc.nat(200), fc.maxSafeNat());
const requests = fc
  .tuple(id, maybe(timeNs), mixedOps)
  .map(([number, stamp, ops]) => encodeRequest(number, { timeNs: stamp, ops }));

test.each([
  ['sound', requests, 2000, 1000],
  ['damaged', damagedBytes(fc.sample(requests, { seed, numRuns: 60 })), 20_000, 1000],
])('a %s request that is read without the generated code is read as that code would', (_, inputs, numRuns, least) => {
  let taken = 0;
  const property = fc.property(inputs, (bytes) => {
    const plain = readPlainRequest(bytes);
    if (!plain) return;
    taken++;
    expect(JSON.stringify(plain)).toBe(JSON.stringify(decodeAnyRequest(bytes)));
  });
  fc.assert(property, { seed, numRuns });
  expect(taken).toBeGreaterThan(least);
});

test('a response decodes by the .proto itself to what was written', () => {
  const reads = fc.array(fc.array(fc.nat(255), { maxLength: 200, size: 'max' }), { minLength: 1, maxLength: 2 });
  const error = fc.constantFrom(...BUS_ERRORS);
  const results = fc.array(some({ ack: fc.boolean(), byte: fc.nat(255), sda: fc.nat(1), reads, error }));
  const response = fc.record({ timeNs, results, sdaLow: fc.boolean(), sclLow: fc.boolean(), message: fc.string() });
  const property = fc.property(id, response, (number, written) => {
    const decoded = proto.Response.decode(encodeResponse(number, written));
    const whole = proto.Response.toObject(decoded, { longs: Number, defaults: true });
    const { results: told = [] } = proto.Response.toObject(decoded, { bytes: Array, enums: String });
    expect(whole).toMatchObject({ ...written, id: number, results: expect.anything() });
    const upper = (name) => name?.toUpperCase().replace('-', '_');
    expect(told).toEqual(written.results.map((result) => ({ ...result, error: upper(result.error) })));
  });
  fc.assert(property, { seed, numRuns: 300 });
});

test('a response that has been handed out is not overwritten by the next', () => {
  const at = (timeNs) => encodeResponse(1, { timeNs, results: [], sdaLow: false, sclLow: false });
  expect([at(5), at(6)].map((bytes) => [...bytes])).toEqual([
    [0x08, 1, 0x10, 5],
    [0x08, 1, 0x10, 6],
  ]);
});
