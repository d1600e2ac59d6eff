import { execFileSync } from 'node:child_process'
import { describe } from 'vitest'
import { parseAllDocuments } from 'yaml'
import { hasRealCluster, startRealCluster } from '../support/kubernetes/real-cluster.ts'
import { cleanEnv } from '../support/runtime.ts'
import { tool } from '../support/tools.ts'
import { clusterScenarios } from './scenarios.ts'

function fluxDefinitions() {
  const manifests = execFileSync(tool('flux'), ['install', '--export'], { env: cleanEnv(), encoding: 'utf8' })
  return parseAllDocuments(manifests)
    .map((document) => document.toJS())
    .filter((manifest) => manifest?.kind === 'CustomResourceDefinition')
}

describe.skipIf(!hasRealCluster() || !tool('flux'))('on a real cluster', () =>
  clusterScenarios(() => startRealCluster({ definitions: fluxDefinitions(), workloadControllers: true })),
)
