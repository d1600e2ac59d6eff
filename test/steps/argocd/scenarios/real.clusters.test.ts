import { describe } from 'vitest'
import { hasRealArgoCD } from '../../../support/argocd/real-argocd.ts'
import { startRealInstallation } from '../../../support/argocd/real-installation.ts'
import { argoCDScenarios } from './index.ts'

describe.skipIf(!hasRealArgoCD())('the real Argo CD', () => argoCDScenarios(startRealInstallation))
