import { afterAll, afterEach, beforeAll, expect, test } from 'vitest'
import fluxWait from '../../src/steps/kubernetes/flux-wait.ts'
import { createRemote, serveRemote } from '../support/git.ts'
import { pathOf } from '../support/kubernetes/call.ts'
import { FLUX_API_VERSIONS, startFakeFlux } from '../support/kubernetes/fake-flux.ts'
import { documentedRules, openNamespace, startStep } from '../support/kubernetes/scenario.ts'
import { waitUntil } from '../support/programs.ts'

const RULES = documentedRules('waybill-flux-wait')
const helmRules = (...sources) => [
  { apiGroups: ['helm.toolkit.fluxcd.io'], resources: ['helmreleases'], verbs: ['get', 'patch'] },
  { apiGroups: ['source.toolkit.fluxcd.io'], resources: sources, verbs: ['get', 'patch'] },
]
const onMain = (commit) => `main@sha1:${commit}`

export function fluxWaitScenarios(getCluster) {
  let flux, server, first, second, third
  beforeAll(async () => {
    flux = startFakeFlux(getCluster().call)
    const remote = createRemote()
    ;[first, second, third] = ['1', '2', '3'].map((version) => remote.commit({ version }))
    server = await serveRemote(remote)
  })
  afterEach(() => void (flux.stopped.clear(), flux.failures.clear()))
  afterAll(() => flux.stop().finally(server.close))

  async function prepare(rules, revision) {
    const cluster = getCluster()
    const site = await openNamespace(cluster, rules)
    const { namespace } = site
    const publish = (revision) => flux.upstream.set(namespace, revision)
    publish(revision)
    return {
      site,
      publish,
      start: (resources, config = {}) =>
        startStep(fluxWait, { resources: resources.map((resource) => ({ namespace, ...resource })), ...config }, site),
      async create(kind, name, spec) {
        const manifest = {
          apiVersion: FLUX_API_VERSIONS[kind],
          kind,
          metadata: { name, namespace },
          spec: { interval: '1h', ...spec },
        }
        await cluster.create(manifest)
        await waitUntil(
          `${name} is reconciled`,
          async () => (await cluster.call('GET', pathOf(manifest))).status.conditions,
        )
        return (patch) => cluster.call('PATCH', pathOf(manifest), patch)
      },
    }
  }

  /** A Kustomization that is Ready at the first commit. */
  async function prepareKustomization(rules = RULES) {
    const world = await prepare(rules, onMain(first))
    const patchSource = await world.create('GitRepository', 'deploy', { url: server.repoURL })
    const patch = await world.create('Kustomization', 'shop-prod', {
      prune: true,
      sourceRef: { kind: 'GitRepository', name: 'deploy' },
    })
    const waitFor = (desiredRevision = '', config = {}) =>
      world.start([{ kind: 'Kustomization', name: 'shop-prod', desiredRevision }], config)
    const patches = () =>
      world.site.requests.filter(({ method }) => method === 'PATCH').map(({ url }) => url.split('/').at(-1))
    return { ...world, patch, patchSource, waitFor, patches }
  }

  test.each([true, false])(
    'the source and then the Kustomization are asked, once each (desiredRevision: %s)',
    async (isGiven) => {
      const { publish, waitFor, patches } = await prepareKustomization()
      publish(onMain(second))
      flux.stopped.add('GitRepository').add('Kustomization')
      const step = waitFor(isGiven ? second : '')
      for (let poll = 0; poll < 2; poll++) expect((await step.poll()).message).toMatch(/waits for GitRepository/)
      flux.stopped.delete('GitRepository')
      await step.waitsFor(/has been asked to reconcile/)
      expect((await step.poll()).status).toBe('Running')
      flux.stopped.clear()
      expect(await step.succeeds()).toMatchObject({
        live: false,
        outputs: { resources: [{ revision: onMain(second) }] },
      })
      expect(patches()).toEqual(['deploy', 'shop-prod'])
      expect(step.warnings()).toEqual([])
    },
  )

  test('an earlier commit is not the desired revision, and a later one is', async () => {
    const { publish, waitFor } = await prepareKustomization()
    await waitFor(second).waitsFor(new RegExp(`is at ${onMain(first)} and not at the desired revision ${second}$`))
    publish(onMain(third))
    await waitFor(second.slice(0, 8)).succeeds()
  })

  test("a failure gives Flux's reason, but is not held against the next revision", async () => {
    const { publish, patch, waitFor } = await prepareKustomization()
    flux.failures.set(onMain(second), {
      reason: 'HealthCheckFailed',
      message: 'timeout waiting for: [Deployment/prod/shop]',
    })
    publish(onMain(second))
    await patch({ spec: { path: './prod' } })
    await waitFor(second).failsWith(/prod has failed: HealthCheckFailed: timeout waiting for: \[Deployment/)

    const next = waitFor(third)
    await next.waitsFor(/not at the desired revision/)
    next.context.clock.advance(60_000)
    expect((await next.poll()).status).toBe('Running')
    publish(onMain(third))
    await waitFor(third).succeeds()
  })

  test('a Ready condition of an earlier generation is not taken', async () => {
    const { patch, waitFor, patches } = await prepareKustomization(RULES.map((rule) => ({ ...rule, verbs: ['get'] })))
    flux.stopped.add('Kustomization')
    await patch({ spec: { path: './prod' } })
    const step = waitFor(first, { reconcile: false })
    await step.waitsFor(/has not been reconciled at generation 2/)
    flux.stopped.clear()
    await step.succeeds()
    expect([...patches(), ...step.warnings()]).toEqual([])
  })

  test("a source that cannot fetch gives its reason, and a webhook's later request counts as ours", async () => {
    const { publish, patchSource, waitFor } = await prepareKustomization()
    publish({ error: 'authentication required' })
    await waitFor().waitsFor(/cannot get the latest revision\n.*GitRepository.*authentication required/)

    publish(onMain(second))
    flux.stopped.add('GitRepository')
    const step = waitFor()
    await step.poll()
    await patchSource({ metadata: { annotations: { 'reconcile.fluxcd.io/requestedAt': 'webhook' } } })
    flux.stopped.clear()
    expect((await step.succeeds()).message).toContain(second)
  })

  test('a suspended Kustomization fails the step', async () => {
    const { patch, waitFor } = await prepareKustomization()
    await patch({ spec: { suspend: true } })
    await waitFor(second).failsWith(/is suspended/)
  })

  test('the health check accepts a later commit, and notices a return to an earlier one', async () => {
    const { publish, waitFor } = await prepareKustomization()
    publish(onMain(second))
    const step = waitFor(second)
    await step.succeeds()
    publish(onMain(third))
    await waitFor(third).succeeds()
    await step.healthBecomes('Healthy')
    publish(onMain(first))
    await waitFor().succeeds()
    expect(await step.healthBecomes('Unhealthy')).toContain(`is at ${onMain(first)}`)
  })

  test('each verb of the documented Role is needed, unless a desired revision stands in for the request', async () => {
    const { site, waitFor } = await prepareKustomization()
    for (const rule of RULES) {
      for (const verb of rule.verbs) {
        await site.grant(
          RULES.map((each) =>
            each === rule ? { ...rule, verbs: rule.verbs.filter((other) => other !== verb) } : each,
          ),
        )
        const step = waitFor()
        const refused = step.waitsFor(/403/).then(() => (step.context.clock.advance(120_000), step.poll()))
        await expect(refused).rejects.toThrow(`cannot ${verb} resource "${rule.resources[0]}"`)
      }
    }
    await site.grant(RULES.map((rule) => ({ ...rule, verbs: ['get'] })))
    const step = waitFor(first)
    await step.succeeds()
    expect(step.warnings()).toEqual([expect.stringContaining('waits for its interval')])
  })

  test("a HelmRelease is awaited at its chart's version, and a failed upgrade gives Helm's reason", async () => {
    const { site, publish, create, start } = await prepare(helmRules('helmcharts', 'helmrepositories'), '1.9.0')
    const chart = { chart: 'shop', sourceRef: { kind: 'HelmRepository', name: 'charts' } }
    await create('HelmChart', `${site.namespace}-shop`, chart)
    await create('HelmRelease', 'shop', { chart: { spec: chart } })
    const waitFor = (desiredRevision) => start([{ kind: 'HelmRelease', name: 'shop', desiredRevision }])
    await waitFor('1.10.0').waitsFor(/is at 1.9.0 and not at the desired revision 1.10.0/)
    publish('1.10.0')
    await waitFor('1.10.0').succeeds()
    flux.failures.set('1.11.0', { reason: 'UpgradeFailed', message: 'pre-upgrade hooks failed' })
    publish('1.11.0')
    await waitFor('1.11.0').failsWith(/shop has failed: RetriesExceeded.*UpgradeFailed: pre-upgrade hooks failed/)
  })

  test('a chart from an OCIRepository is met by its version or its digest', async () => {
    const [old, digest] = ['a', 'b'].map((digit) => `sha256:${digit.repeat(64)}`)
    const { publish, create, start } = await prepare(helmRules('ocirepositories'), `1.9.0@${old}`)
    await create('OCIRepository', 'shop', { url: 'oci://registry.example.test/charts/shop' })
    await create('HelmRelease', 'shop', { chartRef: { kind: 'OCIRepository', name: 'shop' } })
    const waitFor = (desiredRevision) => start([{ kind: 'HelmRelease', name: 'shop', desiredRevision }])
    await waitFor(digest).waitsFor(/not at the desired revision/)
    publish(`1.10.0@${digest}`)
    for (const desiredRevision of ['', '1.10.0', digest])
      expect((await waitFor(desiredRevision).succeeds()).message).toContain('1.10.0+bbbbbbbbbbbb')
  })
}
