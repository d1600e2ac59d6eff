import os from 'node:os'
import { defineConfig } from 'vitest/config'

const INTEGRATION_TESTS = 'test/**/*.integration.test.ts'
export const CLUSTER_TESTS = 'test/**/*.clusters.test.ts'

export const common = {
  // These only catch hangs: tests start real programs, on machines that may be busy.
  testTimeout: 120_000,
  hookTimeout: 180_000,
  // Tests often wait for a program, so one more worker than cores keeps those busy.
  maxWorkers: Math.min(os.availableParallelism() + 1, 8),
  // Loading the source once for each file would be a third of the run.
  isolate: false,
  // A small heap makes each of the many forks cheaper.
  execArgv: ['--max-semi-space-size=4'],
}

export default defineConfig({
  test: {
    globalSetup: ['test/support/setup/global.ts'],
    projects: [
      {
        extends: false,
        test: {
          ...common,
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: [INTEGRATION_TESTS, CLUSTER_TESTS],
          setupFiles: ['test/support/setup/unit.ts'],
          env: { TZ: 'UTC', WAYBILL_TEST_PROJECT: 'unit' },
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: false,
        test: {
          ...common,
          name: 'integration',
          include: [INTEGRATION_TESTS],
          globalSetup: ['test/support/setup/provide-tools.ts'],
          setupFiles: ['test/support/setup/integration.ts'],
          env: { TZ: 'UTC', WAYBILL_TEST_PROJECT: 'integration' },
          // They come second, so that their programs are installed while the unit tests run.
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
})
