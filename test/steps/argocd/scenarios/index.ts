// Each scenario runs over both transports, against the fakes in `npm test` and against the real Argo CD in
// `npm run test:clusters`. That keeps the fakes true.
import { afterAll, beforeAll, describe } from 'vitest'
import { createShop, serveRepositories } from '../../../support/argocd/shop.ts'
import { healthScenarios } from './health.ts'
import { outageScenarios } from './outages.ts'
import { syncScenarios } from './syncing.ts'
import { syncWindowScenarios } from './sync-windows.ts'

export function argoCDScenarios(startInstallation) {
  let repositories, installation
  beforeAll(async () => {
    repositories = await serveRepositories()
    installation = await startInstallation(repositories)
  })
  afterAll(() => Promise.all([installation?.close(), repositories?.close()]))

  describe.each(['api', 'kubernetes'])('through %s', (transport) => {
    const newShop = (options) => createShop({ installation, repositories, transport }, options)
    describe.concurrent('with other Applications at work', () => {
      syncScenarios(newShop)
      syncWindowScenarios(newShop)
      healthScenarios(newShop)
    })
    describe('alone', () => outageScenarios(newShop, (isForbidden) => installation.setForbidden(isForbidden)))
  })
}
