import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // Most tests wait for other processes, so even two cores keep three workers busy.
    maxWorkers: 3,
    testTimeout: 90_000,
    hookTimeout: 30_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 20 } },
  },
});
