import { describe, expect, test } from 'vitest';
import { connect, createBench } from '../../firmware-harness/index.ts';
import { remoteBench } from '../support/remote.ts';
import { MS, rig, US } from '../support/rig.ts';

const NACK = { kind: 'nack-address', device: 'pic' };
const FLIP = { kind: 'flip-register-bit', device: 'pic', register: 'VG', bit: 0 };

/** Which of twelve probes, one every 10 ms, the fault hits. */
async function missed(envelope, board = {}) {
  const bench = await remoteBench({ ...board, faults: [{ ...NACK, ...envelope }] });
  const hit = [];
  for (let probe = 0; probe < 12; probe++) {
    await bench.until(probe * 10 * MS);
    if (!(await bench.probes(0x20, 1))[0]) hit.push(probe);
  }
  expect(await bench.hits()).toEqual([hit.length]);
  return hit;
}

test.each([
  [{}, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]],
  [{ count: 2 }, [0, 1]],
  [{ nth: 3 }, [2]],
  [{ nth: 3, count: 2 }, [2, 3]],
  [{ durationNs: '25ms' }, [0, 1, 2]],
  [{ nth: 5, durationNs: '15ms' }, [4, 5]],
  [{ atNs: '35ms', durationNs: '20ms' }, [4, 5]],
  [{ afterNs: '95ms' }, [10, 11]],
  [{ field: 2, line: 100, count: 1 }, [5]],
  [{ atNs: '35ms', nth: 2 }, [5]],
  [{ line: 150, durationNs: '2ms', count: 4 }, [1, 3, 5, 7]],
])('the envelope %j hits probes %j', async (envelope, probes) => {
  expect(await missed(envelope)).toEqual(probes);
});

test('a probability follows the seed, and its rate', async () => {
  expect(await missed({ probability: 0.5 })).toEqual(await missed({ probability: 0.5 }));
  expect(await missed({ probability: 0.5 })).not.toEqual(await missed({ probability: 0.5 }, { seed: 2 }));
  const bench = await remoteBench({ faults: [{ ...NACK, probability: 0.2 }] });
  const share = (await bench.probes(0x20, 5000)).filter((ack) => !ack).length / 5000;
  expect(Math.abs(share - 0.2)).toBeLessThan(0.02);
});

test.each([
  [{ field: 2, line: 7 }, [40 * MS + 448 * US]],
  [{ line: 100, count: 3 }, [6400 * US, 26_400 * US, 46_400 * US]],
  [{ atNs: 12_345 }, [12_345]],
])('an instant given as %j strikes at exactly %j', (when, times) => {
  const tv = rig({ faults: [{ ...FLIP, ...when }] });
  const hits = tv.watch('fault');
  tv.advance(200 * MS);
  expect(hits.map(({ timeNs }) => timeNs)).toEqual(times);
});

test('over HTTP a fault is injected, listed with its state and hits, and lifted', async () => {
  const bench = await remoteBench();
  const at = (method, path = '', body = undefined) =>
    bench.server.http(method, `/benches/${bench.id}/faults${path}`, body);
  const { status, body } = await at('POST', '', { ...NACK, count: 2, afterNs: '1ms' });
  const listed = async () => (await at('GET')).body.faults;
  expect([status, await listed()]).toEqual([
    201,
    [{ id: body.id, ...NACK, count: 2, afterNs: MS, state: 'waiting', hits: 0 }],
  ]);
  await bench.advance(MS);
  await bench.probes(0x20, 1);
  expect(await listed()).toMatchObject([{ state: 'active', hits: 1 }]);
  expect((await at('DELETE', `/${body.id}`)).status).toBe(204);
  expect([await bench.probes(0x20, 1), await listed()]).toEqual([[true], []]);
  expect((await at('DELETE', `/${body.id}`)).status).toBe(404);
});

test.each([
  [{ kind: 'colision' }, 'did you mean "collision"?'],
  [{ kind: 'collision', device: 'pic', register: 'ADEXT4' }, 'unknown TDA9178 register "ADEXT4"'],
  [{ kind: 'collision', device: 'pic', register: 'STATUS' }, 'only ND, ADEXT1, ADEXT2, ADEXT3 can collide'],
  [{ kind: 'collision', device: 'pic', register: 'VG' }, 'VG is never part of a read'],
  [{ kind: 'collision', device: 'pic', byte: 1 }, 'byte: it has no DV bit'],
  [{ kind: 'collision', device: 'pic', register: 'ADEXT1', byte: 2 }, 'ADEXT1 is never byte 2 of a read'],
  [{ kind: 'collision', device: 'hist' }, 'hist has no register with a DV bit'],
  [{ kind: 'collision', register: 'ADEXT1' }, 'device: missing'],
  [{ ...NACK, device: 'pik' }, 'did you mean "pic"?'],
  [{ ...NACK, register: 'VG' }, 'VG is never byte 0'],
  [{ ...NACK, byte: 1 }, 'for nack-address it can only be 0'],
  [{ ...NACK, count: 0 }, 'count: expected a whole number from 1'],
  [{ ...NACK, probability: 0 }, 'could never fire'],
  [{ ...NACK, durationNs: 0 }, 'durationNs: expected a time from 1'],
  [{ ...NACK, atNs: '1ms' }, '1.000 ms has passed'],
  [{ ...NACK, field: 1, line: 3 }, 'that has begun already'],
  [{ ...NACK, line: 313 }, 'a pal field has lines 0 to 312'],
  [{ ...NACK, atNs: '1s', field: 90 }, 'give only one of'],
  [{ kind: 'nack-data', direction: 'read' }, 'it can only be write'],
  [{ kind: 'nack-data', byte: 0 }, 'use nack-address'],
  [{ kind: 'nack-data', device: 'pic', register: 'CONTROL1', byte: 3 }, 'never byte 3 of a write'],
  [{ kind: 'flip-bit', device: 'pic', register: 'PDD' }, 'PDD is a field; its register is STATUS'],
  [{ kind: 'power-off' }, 'device: missing'],
  [{ kind: 'power-cycle', device: 'pic', count: 2 }, 'one instant comes only once'],
  [{ kind: 'power-cycle', device: 'pic', byte: 0, bit: 3 }, 'known only at its ACK'],
  [{ kind: 'slow-start', device: 'pic', byte: 1 }, 'matches power-ons'],
  [{ ...FLIP, bit: 7 }, 'bit 7 of VG is in no field'],
  [{ ...FLIP, register: 'STATUS' }, 'use flip-bit'],
  [{ ...FLIP, register: undefined }, 'register: missing'],
  [{ kind: 'lose-arbitration', direction: 'read', byte: 1 }, 'only a master that is sending'],
  [{ kind: 'lose-arbitration', device: 'pic', register: 'ND' }, 'only a master that is sending'],
  [{ kind: 'standard-change', standard: 'pal' }, 'standard is pal already'],
  [{ kind: 'noise-burst', snrDb: 60 }, 'snrDb is 45 already'],
  [{ ...NACK, line: 100 }, 'give its field, or a durationNs'],
  [{ kind: 'hold-sda', field: 1e12 }, 'field: expected a whole number'],
  [{ kind: 'noise-burst', field: 1 }, 'that has begun already'],
  [{ kind: 'noise-burst', line: 5 }, 'only between fields'],
  [{ kind: 'hold-sda', stretchNs: 5 }, 'unknown key "stretchNs"'],
])('%j could never fire, and is refused', async (fault, message) => {
  const bench = await createBench();
  await bench.advance('25ms');
  await expect(bench.inject(fault)).rejects.toMatchObject({
    code: 'invalid',
    message: expect.stringContaining(message),
  });
  expect(await bench.faults()).toEqual([]);
});

test("a board's bad fault is named by its place", async () => {
  await expect(createBench({ faults: [NACK, { ...NACK, device: 'x' }] })).rejects.toThrow(
    'faults[1].device: unknown device "x"',
  );
});

describe('a fault that the bridge cannot deliver is refused', () => {
  const hello = { name: 'Tinybridge', limitations: ['data-nack'] };
  const refusal = {
    code: 'conflict',
    message: expect.stringContaining('Tinybridge cannot deliver the fault nack-data'),
  };

  test('when the fault comes second, but not once the bridge has gone', async () => {
    const bench = await remoteBench();
    const bridge = await connect(bench.url);
    await bridge.hello(hello);
    await expect(bench.inject({ kind: 'nack-data' })).rejects.toMatchObject(refusal);
    await bench.inject(NACK);
    await bridge.close();
    await expect.poll(() => bench.inject({ kind: 'nack-data' }), { timeout: 30_000 }).toBe('2');
  });

  test('when the bridge comes second', async () => {
    const bench = await remoteBench({ faults: [{ kind: 'nack-data', atNs: '1s' }] });
    await expect(bench.hello(hello)).rejects.toMatchObject(refusal);
  });
});
