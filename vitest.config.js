import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Built packages load through Node, not Vite, so that tests and executors run the same code.
const server = { deps: { external: [/\/dist\//] } };

// The AWS SDK must never ask a cloud's metadata service for a region or credentials.
process.env.AWS_EC2_METADATA_DISABLED = 'true';

export default defineConfig({
  test: {
    // Many tests wait for timers and processes, so on two cores a third worker still pays.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    projects: [
      {
        test: {
          name: 'unit',
          include: ['{packages/*/,}test/**/*.test.ts'],
          setupFiles: ['tools/seed-properties.js'],
          testTimeout: 120_000,
          hookTimeout: 120_000,
          server,
        },
      },
      {
        test: {
          name: 'interop',
          include: ['tools/interop/**/*.test.ts'],
          setupFiles: ['tools/seed-properties.js'],
          testTimeout: 600_000,
          hookTimeout: 900_000,
          server,
        },
      },
    ],
  },
});
