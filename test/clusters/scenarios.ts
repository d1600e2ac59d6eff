import { afterAll, beforeAll, describe } from 'vitest'
import { fluxWaitScenarios } from './flux-wait-scenarios.ts'
import { jobScenarios } from './job-scenarios.ts'
import { kubernetesWaitScenarios } from './kubernetes-wait-scenarios.ts'

/** The tests that a real cluster and the fake one must both pass. */
export function clusterScenarios(startCluster) {
  let cluster
  beforeAll(async () => void (cluster = await startCluster()))
  afterAll(() => cluster?.close())

  describe('verification Jobs', () => jobScenarios(() => cluster))
  describe('kubernetes-wait', () => kubernetesWaitScenarios(() => cluster))
  describe('flux-wait, with a fake of Flux', () => fluxWaitScenarios(() => cluster))
}
