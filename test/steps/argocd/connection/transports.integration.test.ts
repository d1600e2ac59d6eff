import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { SyncPostponedError } from '../../../../src/clients/argocd/transport.ts'
import update from '../../../../src/steps/argocd/argocd-update.ts'
import wait from '../../../../src/steps/argocd/argocd-wait.ts'
import { requireArgoCD, withStageAnnotations } from '../../../../src/steps/argocd/connection/connection.ts'
import { SHOP, withSource } from '../../../support/argocd/configs.ts'
import { application, REPO } from '../../../support/argocd/fake-controller.ts'
import { apiWorld, kubernetesWorld } from '../../../support/argocd/world.ts'
import { hasApiServer, startApiServer } from '../../../support/kubernetes/api-server.ts'
import { finishStep, runStep } from '../../../support/step.ts'

const COMMIT = 'c0ffee'.padEnd(40, '1')
const setImage = (tag) => withSource({ kustomize: { images: [{ repoURL: 'acme/shop', tag }] } })
const OTHERS_SYNC = { sync: {}, initiatedBy: { username: 'operator' } }
const CRASHING = [
  { kind: 'Deployment', namespace: 'shop', name: 'web', health: { status: 'Degraded', message: 'crash loop' } },
]

/** What must hold whichever API is used. */
function behavesAsArgoCD(createWorld) {
  it('syncs once, marks the operation, and keeps the sync policy without pruning', async () => {
    const syncPolicy = { syncOptions: ['CreateNamespace=true'], retry: { limit: 2, backoff: { duration: '5s' } } }
    const world = await createWorld([application('shop', { syncPolicy })])
    const context = world.context()
    const result = await finishStep(
      update,
      withSource({ desiredRevision: COMMIT, updateTargetRevision: true }),
      context,
    )

    expect(result.outputs).toEqual({ apps: [{ name: 'shop', namespace: world.namespace }] })
    expect((await world.read('shop')).spec.source.targetRevision).toBe(COMMIT)
    expect(world.controller.syncs).toHaveLength(1)
    const [{ sync, retry, info }] = world.controller.syncs
    expect({ sync, retry }).toEqual({ sync: { syncOptions: syncPolicy.syncOptions }, retry: syncPolicy.retry })
    expect(info).toContainEqual({ name: 'kargo.akuity.io/promotion', value: context.promotion.name })
    expect(context.lines).toEqual([`info: ${world.namespace}/shop is synced to ${COMMIT}`])
    expect(await world.health(result)).toEqual({ status: 'Healthy', issues: [] })
  })

  it("does not take an earlier promotion's operation for its own", async () => {
    const world = await createWorld([application('shop')])
    await finishStep(update, SHOP, world.context())
    const promotion = { name: 'dev.later', project: 'shop', stage: 'dev', actor: '' }
    await finishStep(update, SHOP, world.context({ promotion }))
    expect(world.controller.syncs).toHaveLength(2)
  })

  it.each([0, 1, 2])('starts no second sync when it is repeated with no memory after %i stages', async (stages) => {
    const world = await createWorld([application('shop')])
    await runStep(update, setImage('1.10'), world.context())
    for (let stage = 0; stage < stages; stage++) await world.tick()
    await finishStep(update, setImage('1.10'), world.context())
    expect(world.controller.syncs).toHaveLength(1)
  })

  it('applies a second update of the same Application, and keeps all else', async () => {
    const kustomize = { images: ['acme/shop:1.0', 'redis:7'], namePrefix: 'dev-' }
    const source = { repoURL: REPO, targetRevision: '>=1.0 <2', kustomize, futureField: { kept: true } }
    const world = await createWorld([application('shop', { source, futureSpec: [1] })])
    await finishStep(update, setImage('1.10'), world.context())
    await finishStep(update, setImage('1.20'), world.context({ alias: 'step-2' }))
    expect((await world.read('shop')).spec).toEqual({
      project: 'default',
      futureSpec: [1],
      source: { ...source, kustomize: { images: ['acme/shop:1.20', 'redis:7'], namePrefix: 'dev-' } },
    })
    expect(world.controller.syncs).toHaveLength(2)
  })

  it('updates the right one of several sources', async () => {
    const parameters = [
      { name: 'image.tag', value: '1.9', forceString: true },
      { name: 'replicas', value: '2' },
    ]
    const chart = {
      repoURL: 'https://charts.example.test',
      chart: 'shop',
      targetRevision: '1.0.0',
      helm: { parameters },
    }
    const sources = [{ repoURL: REPO, ref: 'values' }, { ...chart, chart: 'redis' }, chart]
    const world = await createWorld([application('shop', { sources })])
    const helm = {
      images: [
        { key: 'image.tag', value: '1.10' },
        { key: 'added', value: 'yes' },
      ],
    }
    const config = withSource({
      repoURL: chart.repoURL,
      chart: 'shop',
      desiredRevision: '1.1.0',
      updateTargetRevision: true,
      helm,
    })
    const result = await finishStep(update, config, world.context())
    const after = [{ ...parameters[0], value: '1.10' }, parameters[1], { name: 'added', value: 'yes' }]
    expect((await world.read('shop')).spec.sources).toEqual(
      sources.with(2, { ...chart, targetRevision: '1.1.0', helm: { parameters: after } }),
    )
    expect((await world.health(result)).status).toBe('Healthy')
  })

  it("waits out someone else's sync before it changes anything", async () => {
    const world = await createWorld([{ ...application('shop'), operation: OTHERS_SYNC }])
    await world.tick()
    const waiting = await runStep(update, setImage('2'), world.context())
    expect(waiting).toMatchObject({
      status: 'Running',
      message: expect.stringContaining('a sync that operator started'),
    })
    expect((await world.read('shop')).spec.source.kustomize).toBeUndefined()

    await finishStep(update, setImage('2'), world.context({ previous: waiting.outputs }))
    expect(world.controller.syncs.map(({ info }) => info !== undefined)).toEqual([false, true])
  })

  it('never overwrites an edit that came after it read the Application', async () => {
    const world = await createWorld([application('shop')])
    const { argocd } = await requireArgoCD({}, withStageAnnotations(world.context()))
    const seen = await argocd.get('shop', world.namespace)
    await world.change('shop', (app) => (app.spec.source.kustomize = { images: ['redis:8'] }))
    const sources = [{ ...seen.spec.source, kustomize: { images: ['acme/shop:2'] } }]
    await expect(argocd.writeSources(seen, sources)).rejects.toThrow(SyncPostponedError)
    const app = await world.read('shop')
    expect([app.spec.source.kustomize.images, app.operation]).toEqual([['redis:8'], undefined])
  })

  it("reports a failed sync with Argo CD's message and the resources, and does not sync again", async () => {
    const world = await createWorld([application('shop')])
    const resources = [
      { kind: 'Job', namespace: 'shop', name: 'migrate', hookPhase: 'Failed', message: 'backoff limit' },
    ]
    world.controller.failure = { phase: 'Failed', message: 'one or more tasks failed', resources }
    world.controller.resources = CRASHING
    await world.tick()
    const report =
      /ended as Failed: one or more tasks failed\n {2}Job shop\/migrate failed: backoff limit\n {2}Deployment shop\/web is Degraded: crash loop/
    await expect(finishStep(update, SHOP, world.context())).rejects.toThrow(report)
    await expect(finishStep(update, SHOP, world.context())).rejects.toThrow(report)
    expect(world.controller.syncs).toHaveLength(1)
  })

  it('touches no Application unless all that are named are authorized', async () => {
    const world = await createWorld([application('shop'), application('bank', { authorized: 'bank:dev' })])
    const before = await world.read('shop')
    const config = { apps: [{ name: 'shop' }, { name: 'bank' }] }
    await expect(runStep(update, config, world.context())).rejects.toThrow(/shop:dev is not authorized.*\n.*"bank:dev"/)
    expect(await world.read('shop')).toEqual(before)
  })

  it('selects by labels, and leaves out what is not authorized', async () => {
    const labels = { team: 'shop', tier: 'web' }
    const world = await createWorld([
      application('chosen', { labels }),
      application('other-team', { labels: { ...labels, team: 'bank' } }),
      application('other-tier', { labels: { ...labels, tier: 'db' } }),
      application('eu', { labels: { ...labels, region: 'eu' } }),
      application('paused', { labels: { ...labels, paused: 'yes' } }),
      application('unauthorized', { labels, authorized: '' }),
    ])
    const matchExpressions = [
      { key: 'tier', operator: 'In', values: ['web', 'api'] },
      { key: 'region', operator: 'NotIn', values: ['eu'] },
      { key: 'tier', operator: 'Exists' },
      { key: 'paused', operator: 'DoesNotExist' },
    ]
    await finishStep(
      update,
      { apps: [{ selector: { matchLabels: { team: 'shop' }, matchExpressions } }] },
      world.context(),
    )
    expect(world.controller.syncs.map(({ name }) => name)).toEqual(['chosen'])
  })

  it('does not take the health from before the sync for the present one', async () => {
    const world = await createWorld([application('shop')])
    const result = await finishStep(update, SHOP, world.context())
    expect((await world.read('shop')).status.health.status).toBe('Healthy')
    Object.assign(world.controller, { health: { status: 'Degraded' }, resources: CRASHING })
    const issues = ['its health is Degraded', 'Deployment shop/web is Degraded: crash loop']
    expect(await world.health(result)).toEqual({
      status: 'Unhealthy',
      issues: issues.map((issue) => `${world.namespace}/shop: ${issue}`),
    })
  })

  it('waits for the operation and then for fresh health', async () => {
    const world = await createWorld([{ ...application('shop'), operation: OTHERS_SYNC }])
    world.controller.health = { status: 'Progressing' }
    const context = world.context()
    await expect(finishStep(wait, SHOP, context, 5)).rejects.toThrow('still running')
    expect((await runStep(wait, SHOP, context)).message).toContain('shop is Progressing')
    world.controller.health = { status: 'Healthy' }
    const { outputs } = await finishStep(wait, SHOP, context)
    expect(outputs.healthStatus).toEqual({ [`${world.namespace}/shop`]: 'Healthy' })
  })

  it.each([
    [{ name: 'missing' }, /Cannot read the Application .*missing.*(not found|does not exist)/s],
    [{ selector: { matchLabels: { team: 'none' } } }, /No Application in .* matches team=none/],
  ])('fails for %j', async (target, message) => {
    const world = await createWorld([application('shop')])
    await expect(runStep(update, { apps: [target] }, world.context())).rejects.toThrow(message)
  })

  it('changes nothing in a dry run', async () => {
    const world = await createWorld([application('shop')])
    await world.change('shop', (app) => delete app.status.reconciledAt)
    const before = await world.read('shop')
    const context = world.context({ dryRun: true })
    expect((await runStep(update, setImage('2'), context)).message).toBe(
      `Would sync ${world.namespace}/shop, and set image acme/shop:2.`,
    )
    expect((await runStep(wait, SHOP, context)).status).toBe('Succeeded')
    expect(await world.read('shop')).toEqual(before)
  })
}

describe("through a fake of Argo CD's API", () => behavesAsArgoCD(apiWorld))

describe.skipIf(!hasApiServer())('through a real Kubernetes API server', () => {
  let server
  beforeAll(async () => void (server = await startApiServer()))
  afterAll(() => server?.close())
  behavesAsArgoCD((apps) => kubernetesWorld(server, apps))
})
