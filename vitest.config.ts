import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** On a new machine Vitest starts the largest files first. These small ones run longest, and would end the run on one core. */
const LONGEST = ['test/mistakes/mistakes.test.ts', 'test/install/install.test.ts'];

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (LONGEST.some((file) => moduleId.endsWith(file)) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    include: ['{protocol,server,clients,firmware-harness,test}/**/*.test.ts'],
    // Most tests wait on a child process half the time. The default would be a single worker on two cores.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: LongestFirst },
    // Limits for a hung test only. No test judges speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
