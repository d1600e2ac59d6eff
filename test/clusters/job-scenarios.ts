import { expect, test } from 'vitest'
import { analyzeMetric } from '../support/analysis/run.ts'
import { openNamespace } from '../support/kubernetes/scenario.ts'
import { waitUntil } from '../support/programs.ts'

// The first release asked for the first three.
const RULES = [
  { apiGroups: ['batch'], resources: ['jobs'], verbs: ['create', 'get', 'delete'] },
  { apiGroups: [''], resources: ['pods'], verbs: ['list'] },
  { apiGroups: [''], resources: ['pods/log'], verbs: ['get'] },
  { apiGroups: [''], resources: ['events'], verbs: ['list'] },
]

export function jobScenarios(getCluster) {
  async function prepare(rules = RULES) {
    const cluster = getCluster()
    const site = await openNamespace(cluster, rules)
    const runtime = site.runtime()
    const path = `/apis/batch/v1/namespaces/${site.namespace}/jobs`
    const jobs = async () => (await cluster.call('GET', path)).items
    return {
      ...{ cluster, site, runtime, path, jobs },
      /** An Error would be measured again, with a second Job. */
      measure(image, spec = {}, pod = {}) {
        const template = { spec: { restartPolicy: 'Never', containers: [{ name: 'test', image }], ...pod } }
        const metric = { consecutiveErrorLimit: 4, provider: { job: { spec: { backoffLimit: 0, ...spec, template } } } }
        return analyzeMetric(metric, { runtime, project: site.namespace })
      },
      hasEnded: async () => (await jobs())[0]?.status?.conditions?.some(({ type }) => /^(Complete|Failed)$/.test(type)),
      logs: (pattern) => waitUntil(`the log has ${pattern}`, () => runtime.lines.some((line) => pattern.test(line))),
    }
  }

  test.each([
    ['works', 'Successful', 'passed'],
    ['fails', 'Failed', 'Job has reached the specified backoff limit'],
  ])('a Job that %s through an outage is %s, and is the only one', async (image, phase, message) => {
    const { site, measure, jobs, hasEnded } = await prepare()
    const faults = [503, 403, 401, 'reset'].flatMap((fault) => Array(5).fill(fault))
    site.intercept = async ({ method }) =>
      method === 'GET' ? (faults.pop() ?? ((await hasEnded()) ? undefined : 503)) : undefined
    expect(await measure(image)).toMatchObject({ phase, message: expect.stringContaining(message) })
    expect(await jobs()).toHaveLength(1)
    expect(site.requests.filter(({ method }) => method !== 'GET')).toHaveLength(1)
  })

  test('a Job that was created as the API server went away is not created twice', async () => {
    const { site, measure, jobs } = await prepare()
    site.intercept = async (_, forward) => {
      if (site.requests.length === 1) await forward()
      return site.requests.length <= 10 ? 'reset' : undefined
    }
    expect((await measure('fails')).phase).toBe('Failed')
    expect(await jobs()).toHaveLength(1)
    expect(site.requests.map(({ method }) => method)).not.toContain('DELETE')
  })

  test.each([
    ['works', 'Successful'],
    ['fails', 'Failed'],
  ])('a Job that %s with no time to live is %s, and then deleted', async (image, phase) => {
    const { site, measure, jobs, hasEnded } = await prepare(RULES.slice(0, 1))
    let stored
    site.intercept = async ({ method }) => {
      if (method !== 'GET') return
      await waitUntil('the Job has ended', hasEnded)
      ;[stored] = await jobs()
    }
    expect((await measure(image, { ttlSecondsAfterFinished: 0 })).phase).toBe(phase)
    expect(stored.spec.ttlSecondsAfterFinished).toBe(600)
    expect(await jobs()).toEqual([])
  })

  test.each([
    ['works', 'Successful'],
    ['fails', 'Failed'],
  ])('a Job that %s, and that someone deletes at once, is %s by its events', async (image, phase) => {
    const { cluster, site, path, measure, jobs, hasEnded } = await prepare()
    site.intercept = async () => {
      if (site.requests.length !== 2) return
      await waitUntil('the Job has ended', hasEnded)
      await cluster.call('DELETE', `${path}/${(await jobs())[0].metadata.name}?propagationPolicy=Background`)
    }
    expect((await measure(image)).phase).toBe(phase)
    expect(await jobs()).toEqual([])
  })

  test.each([
    ['image', 'missing', {}, /ImagePullBackOff: Back-off pulling image/],
    ['Secret', 'needs-secret', {}, /CreateContainerConfigError: secret "login" not found/],
    ['service account', 'works', { serviceAccountName: 'smoke' }, /FailedCreate: .*serviceaccount "smoke" not found/],
  ])('a Job whose %s is missing says so, and is given up', async (_, image, pod, reason) => {
    const { cluster, runtime, measure, jobs, logs } = await prepare()
    cluster.kubelet.outcomes.set('needs-secret', {
      waiting: { reason: 'CreateContainerConfigError', message: 'secret "login" not found' },
    })
    const measured = measure(image, {}, pod)
    await logs(reason)
    runtime.clock.advance(15 * 60_000)
    expect(await measured).toMatchObject({ phase: 'Inconclusive', message: expect.stringMatching(reason) })
    expect(await jobs()).toEqual([])
  })

  test('a Job that reaches its deadline without starting fails with the reason of its Pod', async () => {
    const { cluster, path, measure, jobs, logs } = await prepare()
    cluster.kubelet.outcomes.set('needs-key', { waiting: { reason: 'CreateContainerConfigError', message: 'no key' } })
    const measured = measure('needs-key')
    await logs(/cannot start/)
    await cluster.call('PATCH', `${path}/${(await jobs())[0].metadata.name}`, { spec: { activeDeadlineSeconds: 1 } })
    expect(await measured).toMatchObject({ phase: 'Failed', message: expect.stringMatching(/deadline.*no key/) })
  })

  test.each([1, 3])("a role with %i of the first release's rules is enough, and gets one warning", async (count) => {
    const { cluster, site, runtime, measure } = await prepare(RULES.slice(0, count))
    cluster.kubelet.outcomes.set(site.namespace, { waiting: { reason: 'ContainerCreating' } })
    const measured = measure(site.namespace)
    await waitUntil(
      'it has polled for a while',
      () => site.requests.filter(({ url }) => url.includes('/pods?')).length > 3,
    )
    cluster.kubelet.outcomes.delete(site.namespace)
    expect((await measured).phase).toBe('Successful')
    expect(runtime.lines.filter((line) => line.startsWith('warn'))).toEqual([expect.stringContaining('forbidden')])
  })
}
