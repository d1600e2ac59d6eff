import { expect, test } from 'vitest'
import { FreightSet } from '../../src/resources/freight-set.ts'
import kubernetesWait from '../../src/steps/kubernetes/kubernetes-wait.ts'
import { pathOf } from '../support/kubernetes/call.ts'
import { documentedRules, openNamespace, startStep } from '../support/kubernetes/scenario.ts'

const SHOP = 'registry.example.test/shop'
const RULES = documentedRules('waybill-kubernetes-wait')

const podSpec = (tag) => ({
  containers: [
    { name: 'shop', image: `${SHOP}:${tag}` },
    { name: 'proxy', image: 'registry.example.test/proxy:3' },
  ],
})

const freightWith = (tag) =>
  new FreightSet([{ origin: { kind: 'Warehouse', name: 'shop' }, images: [{ repoURL: SHOP, tag }] }])

export function kubernetesWaitScenarios(getCluster) {
  async function prepare(rules = RULES) {
    const cluster = getCluster()
    const site = await openNamespace(cluster, rules)
    return {
      cluster,
      site,
      waitFor: (tag, resources = [{ kind: 'Deployment', name: 'shop' }]) =>
        startStep(kubernetesWait, { resources }, site, { freight: freightWith(tag) }),
      async deploy(tag, { kind = 'Deployment', name = 'shop' } = {}) {
        const template = { metadata: { labels: { name } }, spec: podSpec(tag) }
        const metadata = { name, namespace: site.namespace, labels: { team: 'shop' } }
        const spec = { replicas: 2, selector: { matchLabels: { name } }, template }
        const path = pathOf(await cluster.create({ apiVersion: 'apps/v1', kind, metadata, spec }))
        const update = (tag, spec = {}) =>
          cluster.call('PATCH', path, { spec: { ...spec, template: { spec: podSpec(tag) } } })
        return { path, update }
      },
    }
  }

  test.each(['Deployment', 'StatefulSet'])(
    'a %s is awaited until it exists, has the image and has rolled it out',
    async (kind) => {
      const { cluster, site, waitFor, deploy } = await prepare(
        kind === 'Deployment' ? RULES : [{ ...RULES[0], resources: ['statefulsets'] }, RULES[1]],
      )
      const [resources, tag] = [[{ kind, name: 'shop' }], site.namespace]
      const step = waitFor(tag, resources)
      await step.waitsFor(/does not exist/)
      const workload = await deploy('1.9', { kind })
      await waitFor('1.9', resources).succeeds()
      expect(await step.poll()).toMatchObject({
        status: 'Running',
        message: expect.stringContaining(`has the image ${SHOP}:1.9`),
      })

      cluster.kubelet.outcomes.set(`${SHOP}:${tag}`, 'hangs')
      await workload.update(tag)
      await step.waitsFor(/replicas[^]*Pod shop-.*not ready/)
      cluster.kubelet.outcomes.clear()
      expect((await step.succeeds()).outputs).toEqual({
        resources: [{ kind, name: 'shop', namespace: site.namespace }],
      })
      const { items } = await cluster.call('GET', `/api/v1/namespaces/${site.namespace}/pods`)
      expect(items.map(({ spec }) => spec.containers[0].image)).toEqual([`${SHOP}:${tag}`, `${SHOP}:${tag}`])
      expect(step.warnings()).toEqual([])
    },
  )

  test("a failed rollout gives the controller's and the Pod's reasons, and its rollback succeeds", async () => {
    const { waitFor, deploy } = await prepare()
    const { update } = await deploy('1.9')
    await waitFor('1.9').succeeds()
    await update('missing', { progressDeadlineSeconds: 1 })
    await waitFor('missing').failsWith(/ProgressDeadlineExceeded[^]*Pod shop-.*ImagePullBackOff: Back-off pulling/)

    const rollback = waitFor('1.9')
    expect((await rollback.poll()).message).toContain(`has the image ${SHOP}:missing`)
    await update('1.9', { progressDeadlineSeconds: 600 })
    await rollback.succeeds()
  })

  test('a paused Deployment is not taken for ready, though its old Pods are', async () => {
    const { waitFor, deploy } = await prepare()
    const { update } = await deploy('1.9')
    await waitFor('1.9').succeeds()
    await update('1.10', { paused: true })
    await waitFor('1.10').waitsFor(/is paused, and has 0 of 2 replicas updated/)
  })

  test('the health check notices Pods that crash, an update that is undone, and a deletion', async () => {
    const { cluster, site, waitFor, deploy } = await prepare()
    const { path, update } = await deploy(site.namespace)
    const step = waitFor(site.namespace)
    await step.succeeds()
    await step.healthBecomes('Healthy')
    cluster.kubelet.outcomes.set(`${SHOP}:${site.namespace}`, 'fails')
    expect(await step.healthBecomes('Unhealthy')).toContain('CrashLoopBackOff')
    await update('1.9')
    await waitFor('1.9').succeeds()
    expect(await step.healthBecomes('Unhealthy')).toContain(`has the image ${SHOP}:1.9`)
    await cluster.call('DELETE', path)
    expect(await step.healthBecomes('Unhealthy')).toContain('does not exist')
  })

  test('a selector needs `list` alone, and waits for all that it matches', async () => {
    const { waitFor, deploy } = await prepare([{ ...RULES[0], verbs: ['list'] }, RULES[1]])
    const selector = { matchExpressions: [{ key: 'team', operator: 'In', values: ['shop', 'basket'] }] }
    const step = waitFor('1.10', [{ kind: 'deploy', selector }])
    await step.waitsFor(/Deployment with team in \(shop,basket\) in \S+ does not exist/)
    const [, worker] = [await deploy('1.10'), await deploy('1.9', { name: 'worker' })]
    await step.waitsFor(/^Deployment \S+worker has the image .*$/)
    await worker.update('1.10')
    expect((await step.succeeds()).outputs.resources.map(({ name }) => name)).toEqual(['shop', 'worker'])
  })

  test('a Job is awaited to its end', async () => {
    const { cluster, site, waitFor } = await prepare([
      { apiGroups: ['batch'], resources: ['jobs'], verbs: ['get'] },
      RULES[1],
    ])
    const spec = { backoffLimit: 0, template: { spec: { ...podSpec('fails'), restartPolicy: 'Never' } } }
    await cluster.create({
      apiVersion: 'batch/v1',
      kind: 'Job',
      metadata: { name: 'migrate', namespace: site.namespace },
      spec,
    })
    await waitFor('fails', [{ kind: 'Job', name: 'migrate' }]).failsWith(/has failed: BackoffLimitExceeded/)
  })

  test('each rule of the documented Role is needed', async () => {
    const { site, waitFor, deploy } = await prepare([RULES[1]])
    await deploy('missing')
    await expect(waitFor('missing').poll()).rejects.toThrow(/Cannot read the Deployment .* 403: .*forbidden/)
    await site.grant([RULES[0]])
    const step = waitFor('missing')
    await step.waitsFor(/has 0 of 2 replicas available$/)
    await step.poll()
    expect(step.warnings()).toEqual([expect.stringMatching(/Pods' reasons will not be known.*forbidden/)])
  })

  test('passing faults are waited out', async () => {
    const { site, waitFor, deploy } = await prepare()
    const step = waitFor('1.10')
    site.intercept = () => 503
    await step.waitsFor(/Waiting for Kubernetes to answer.*503/)
    site.intercept = () => undefined
    await step.waitsFor(/does not exist/)
    for (const fault of ['reset', 429, 401, 403]) {
      site.intercept = () => fault
      expect((await step.poll()).message).toContain('Waiting for Kubernetes to answer')
    }
    site.intercept = () => undefined
    await deploy('1.10')
    await step.succeeds()
  })
}
