import { expect, test } from 'vitest';
import { withServer } from '../bench/served.ts';
import { soak } from '../bench/soak-client.ts';

test('a small soak: clients that vanish in mid-transfer, and every byte and instant right', async () => {
  const { transfers, disconnects } = await withServer((server) => soak(server, 20, 10_000, 100));
  expect(transfers).toBe(10_000);
  expect(disconnects).toBeGreaterThan(60);
});
