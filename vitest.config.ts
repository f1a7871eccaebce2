import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const local = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^cubeorm$/, replacement: local('src/index.ts') },
      { find: /^cubeorm\/migrate$/, replacement: local('src/migrate/index.ts') },
      { find: /^cubeorm\/live$/, replacement: local('src/live/index.ts') },
      { find: /^cubeorm\/testing$/, replacement: local('src/testing/index.ts') },
    ],
  },
  test: {
    // Much of a test file's time is spent waiting for its servers. The files share one Postgres, and more
    // than six at a time could use up its 200 connections.
    maxWorkers: Math.min(6, Math.max(2, availableParallelism() - 1)),
    testTimeout: 60_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'node',
          globalSetup: local('test/support/shared-postgres.ts'),
          include: ['test/**/*.test.ts'],
          exclude: ['test/package/**', 'test/system/**', 'test/tracers/**'],
        },
      },
      { extends: true, test: { name: 'system', include: ['test/system/**/*.test.ts'] } },
    ],
  },
});
