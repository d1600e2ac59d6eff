import { expect, it } from 'vitest'
import { application } from '../../support/argocd/fake-controller.ts'
import { apiWorld } from '../../support/argocd/world.ts'
import { createJob } from '../../support/product.ts'

it('the action takes desired-revision beside a list of names, and keeps its spelling', async () => {
  const source = { repoURL: 'https://charts.example.test', chart: 'shop', targetRevision: '1.10' }
  const { env } = await apiWorld([application('shop', { source })])
  const waitFor = (revision) =>
    createJob({ env }).use('argocd-wait', { apps: 'shop', 'desired-revision': revision, retry: 'timeout: 1ms' })
  expect((await waitFor('1.10')).code).toBe(0)
  expect(await waitFor('1.20')).toMatchObject({ code: 1, log: expect.stringContaining('desired revision 1.20') })
})
