// `sandbus/vitest`. Whatever is exported here is kept in every later release.
import { dirname, resolve } from 'node:path';
import { test as base, type TestAPI } from 'vitest';
import { createBench } from '../../clients/ts/index.ts';
import type { Board } from '../../protocol/board.ts';
import { loadBoard } from '../board-file.ts';
import { guard, type TestBench } from './guard.ts';
import { ServerThread } from './server-thread.ts';

export type { TestBench };

export interface SandbusFixtures {
  /** A board, or its file, relative to the test's file. Set it with `test.override`. */
  board: Board | string;
  /** Whether benches are on a server, and so have a `url` for firmware. Set it with `test.override`. */
  served: boolean;
  /** This test's own bench. */
  bench: TestBench;
  /** For a test with a board of its own, or with several benches. */
  makeBench(board?: Board | string, options?: { served?: boolean }): Promise<TestBench>;
}

export const test: TestAPI<SandbusFixtures> = base.extend<SandbusFixtures & { sandbusServer: ServerThread }>({
  board: {},
  served: false,
  sandbusServer: [
    // biome-ignore lint/correctness/noEmptyPattern: vitest reads a fixture's needs from this pattern
    async ({}, use) => {
      const server = new ServerThread();
      await use(server);
      await server.stop();
    },
    { scope: 'file' },
  ],
  makeBench: async ({ board, served, sandbusServer, task, onTestFinished }, use) => {
    await use(async (wanted = board, options = {}) => {
      const checked = typeof wanted === 'string' ? loadBoard(resolve(dirname(task.file.filepath), wanted)) : wanted;
      const server = (options.served ?? served) ? process.env.SANDBUS_URL || (await sandbusServer.url()) : undefined;
      const { bench, finish } = guard(await createBench(checked, { server }));
      // This runs after the fixtures have ended, so a firmware that one of them stops has had its last word.
      onTestFinished(finish);
      return bench;
    });
  },
  bench: async ({ makeBench }, use) => {
    await use(await makeBench());
  },
}) as unknown as TestAPI<SandbusFixtures>;

export const it: TestAPI<SandbusFixtures> = test;
