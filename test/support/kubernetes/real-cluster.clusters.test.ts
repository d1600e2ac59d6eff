import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { waitUntil } from '../programs.ts'
import { pathOf } from './call.ts'
import { hasRealCluster, startRealCluster } from './real-cluster.ts'

describe.skipIf(!hasRealCluster())('the real cluster', () => {
  let cluster
  beforeAll(async () => {
    cluster = await startRealCluster()
    await cluster.createNamespace('shop')
  })
  afterAll(() => cluster?.close())

  const conditionOf = (object, types) =>
    waitUntil(`${object.metadata.name} has a condition`, async () =>
      (await cluster.call('GET', pathOf(object))).status.conditions.find(({ type }) => types.includes(type)),
    )

  test.each([
    ['works', 'Complete'],
    ['fails', 'Failed'],
  ])('a Job that %s is %s', async (name, type) => {
    const template = { spec: { restartPolicy: 'Never', containers: [{ name, image: name }] } }
    const metadata = { name, namespace: 'shop' }
    const job = await cluster.create({
      apiVersion: 'batch/v1',
      kind: 'Job',
      metadata,
      spec: { backoffLimit: 0, template },
    })
    expect(await conditionOf(job, ['Complete', 'Failed'])).toMatchObject({ type })
  })

  test.each([
    ['works', 'NewReplicaSetAvailable'],
    ['fails', 'ProgressDeadlineExceeded'],
  ])('a Deployment that %s has %s', async (name, reason) => {
    const template = { metadata: { labels: { name } }, spec: { containers: [{ name, image: name }] } }
    const spec = { selector: { matchLabels: { name } }, template }
    const deployment = await cluster.create({
      apiVersion: 'apps/v1',
      kind: 'Deployment',
      metadata: { name, namespace: 'shop' },
      spec,
    })
    expect(await conditionOf(deployment, ['Progressing'])).toMatchObject({ reason })
  })
})
