import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const SLOW_FILES = /(controllers|soak|console-\w+|orders|saving|indi|tuning)\.test/;

/** A slow file that began last would leave a core idle. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(SLOW_FILES.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/run.ts'],
    setupFiles: ['test/support/setup.ts'],
    // Most tests wait for other processes, so even two cores need four workers to stay busy.
    maxWorkers: 4,
    // The tests keep their state in their homes, so files can share a worker.
    isolate: false,
    sequence: { sequencer: SlowFirst },
    testTimeout: 90_000,
    hookTimeout: 30_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 50 } },
  },
});
