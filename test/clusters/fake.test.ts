import { describe } from 'vitest'
import { startFakeCluster } from '../support/kubernetes/fake-cluster.ts'
import { clusterScenarios } from './scenarios.ts'

describe('on a fake cluster', () => clusterScenarios(startFakeCluster))
