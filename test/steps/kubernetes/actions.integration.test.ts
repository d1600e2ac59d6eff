import { expect, test } from 'vitest'
import { serveObjects } from '../../support/kubernetes/written-objects.ts'
import { createJob } from '../../support/product.ts'

test('kubernetes-wait takes a resource and an image on each line', async () => {
  const cronJob = { spec: { jobTemplate: { spec: { template: { spec: { containers: [{ image: 'shop:1.10' }] } } } } } }
  const { env } = await serveObjects({ '/prod/cronjobs/report': cronJob, '/default/services/shop': {} })
  const inputs = { resources: 'cronjob/prod/report\nService/shop', images: 'shop:1.10' }
  const { code, outputs, log } = await createJob({ env }).use('kubernetes-wait', inputs)
  expect(code, log).toBe(0)
  expect(JSON.parse(outputs.resources)).toEqual([
    { kind: 'CronJob', name: 'report', namespace: 'prod' },
    { kind: 'Service', name: 'shop', namespace: 'default' },
  ])
})

test('flux-wait takes the revision after an @ as it is spelt, and refuses an empty one', async () => {
  const preview = (resources) => createJob().use('flux-wait', { resources, 'dry-run': 'true' })
  expect((await preview('hr/prod/shop@1.10')).log).toContain(
    'HelmRelease prod/shop to reconcile, and wait until it is Ready at 1.10.',
  )
  expect(await preview('Kustomization/shop@')).toMatchObject({
    code: 1,
    log: expect.stringContaining('has no revision after its @'),
  })
})
