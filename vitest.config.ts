import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{protocol,server,clients,firmware-harness,test}/**/*.test.ts'],
    // Most tests wait on a child process half the time. The default would be a single worker on two cores.
    maxWorkers: availableParallelism() + 1,
    // Limits for a hung test only. No test judges speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
