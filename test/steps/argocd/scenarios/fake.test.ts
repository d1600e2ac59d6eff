import { describe } from 'vitest'
import { startFakeInstallation } from '../../../support/argocd/fake-installation.ts'
import { argoCDScenarios } from './index.ts'

describe('a fake Argo CD', () => argoCDScenarios(startFakeInstallation))
