// scripts/test-clusters.ts runs vitest with this file, inside the namespaces that it makes.
import { defineConfig } from 'vitest/config'
import { CLUSTER_TESTS, common } from './vitest.config.ts'

export default defineConfig({
  test: {
    ...common,
    name: 'clusters',
    include: [CLUSTER_TESTS],
    globalSetup: ['test/support/setup/clusters.ts', 'test/support/setup/global.ts'],
    env: { TZ: 'UTC', WAYBILL_TEST_PROJECT: 'clusters' },
    // Each file starts a cluster of its own, and one at a time is enough for a small machine.
    maxWorkers: 1,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
})
