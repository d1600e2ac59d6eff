import { describe } from 'vitest'
import { hasRealArgoCD } from '../../../support/argocd/real-argocd.ts'
import { startRealInstallation } from '../../../support/argocd/real-installation.ts'
import { argoCDScenarios } from './index.ts'

// Argo CD has races of its own, which a busy machine brings out. A second try makes a new Application.
describe.skipIf(!hasRealArgoCD())('the real Argo CD', { retry: 1 }, () => argoCDScenarios(startRealInstallation))
