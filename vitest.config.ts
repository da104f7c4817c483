import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{protocol,server,clients,firmware-harness,test}/**/*.test.ts'],
    // Limits for a hung test only. No test judges speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
