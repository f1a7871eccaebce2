import { defineConfig } from 'vitest/config';

export default defineConfig({
  // The paths of the root's tsconfig make `cubeorm` the sources of this checkout.
  resolve: { tsconfigPaths: true },
  test: { include: ['test/*.test.ts'], testTimeout: 300_000, hookTimeout: 120_000 },
});
