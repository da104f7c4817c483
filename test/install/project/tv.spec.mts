import { test } from 'sandbus/vitest';
import { expect } from 'vitest';

test('a served bench has a fresh TDA9178', async ({ makeBench }) => {
  const bench = await makeBench({}, { served: true });
  expect(await bench.read(0x20, 1)).toEqual([0x05]);
  // @ts-expect-error: a bench has no such method
  expect(bench.solder).toBeUndefined();
});
