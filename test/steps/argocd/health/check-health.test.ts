import { describe, expect, it } from 'vitest'
import update from '../../../../src/steps/argocd/argocd-update.ts'
import { SHOP, withSource } from '../../../support/argocd/configs.ts'
import { application } from '../../../support/argocd/fake-controller.ts'
import { apiWorld } from '../../../support/argocd/world.ts'
import { createRemote } from '../../../support/git.ts'
import { finishStep } from '../../../support/step.ts'

const PINNED = withSource({ desiredRevision: 'a'.repeat(40), updateTargetRevision: true })

async function promoted(config = PINNED, apps = [application('shop')]) {
  const world = await apiWorld(apps)
  const result = await finishStep(update, config, world.context())
  world.tick()
  return { world, result, app: apps[0] }
}

it.each([
  [{ health: { status: 'Progressing' } }, 'Progressing', 'its health is Progressing'],
  [{ health: { status: 'Suspended' } }, 'Progressing', 'its health is Suspended'],
  [{ health: {} }, 'Progressing', 'not yet known'],
  [{ health: { status: 'Missing' } }, 'Unhealthy', 'its health is Missing'],
  [
    { conditions: [{ type: 'ComparisonError', message: 'no such path' }] },
    'Unhealthy',
    'ComparisonError: no such path',
  ],
  [{ sync: { revision: 'b'.repeat(40) } }, 'Unhealthy', 'not at the desired revision'],
  [{ sync: {} }, 'Unknown', 'does not report a revision'],
  [{ operationState: { phase: 'Running' } }, 'Unknown', 'a sync is under way'],
])('the status %j is %s', async (status, expected, issue) => {
  const { world, result, app } = await promoted()
  Object.assign(app.status, status)
  expect(await world.health(result)).toEqual({ status: expected, issues: [expect.stringContaining(issue)] })
})

it.each([
  [{ kustomize: { images: [{ repoURL: 'shop', tag: '1.10' }] } }, (source) => (source.kustomize.images = ['shop:1.9'])],
  [{ helm: { images: [{ key: 'image.tag', value: '1.10' }] } }, (source) => delete source.helm],
])('an update of %j that something has undone is Unhealthy', async (settings, undo) => {
  const { world, result, app } = await promoted(withSource(settings))
  expect((await world.health(result)).status).toBe('Healthy')
  undo(app.spec.source)
  expect(await world.health(result)).toEqual({ status: 'Unhealthy', issues: [expect.stringContaining('has undone')] })
})

it('a rollback in Argo CD is Unhealthy', async () => {
  const { world, result, app } = await promoted()
  app.status.sync.status = 'OutOfSync'
  app.status.operationState.syncResult.revision = 'b'.repeat(40)
  expect(await world.health(result)).toEqual({ status: 'Unhealthy', issues: [expect.stringContaining('a later sync')] })
})

it('a rollback is still seen after a dry run has taken the place of its operation', async () => {
  const { world, result, app } = await promoted()
  app.status.sync.status = 'OutOfSync'
  app.status.history.push({ revision: 'b'.repeat(40) })
  app.status.operationState.operation.sync.dryRun = true
  expect((await world.health(result)).status).toBe('Unhealthy')
})

it('minds no sync that ended before it applied anything', async () => {
  const { world, result, app } = await promoted()
  app.status.sync.status = 'OutOfSync'
  Object.assign(app.status.operationState, { phase: 'Failed', syncResult: { revision: 'b'.repeat(40) } })
  expect((await world.health(result)).status).toBe('Healthy')
})

describe('with no desired revision, a later sync', () => {
  async function healthAfterSyncTo(name, repoURL = undefined) {
    const remote = createRemote()
    const commits = { earlier: remote.tip() }
    for (const each of ['promoted', 'later', 'head']) commits[each] = remote.commit({ 'release.txt': each })
    const app = application('shop', { source: { repoURL: repoURL ?? remote.url, targetRevision: 'main' } })
    const world = await apiWorld([app])
    world.controller.resolve = () => commits.promoted
    const result = await finishStep(update, SHOP, world.context())
    world.tick()
    Object.assign(app.status.sync, { status: 'OutOfSync', revision: commits.head })
    app.status.history.push({ revision: commits[name] })
    const { log, lines, scratch } = world.context()
    await world.health(result, { log, scratch })
    const { status } = await world.health(result, { log, scratch })
    return [status, lines.filter((line) => line.startsWith('warn')).length]
  }

  it('to an earlier commit is Unhealthy', async () =>
    expect(await healthAfterSyncTo('earlier')).toEqual(['Unhealthy', 0]))
  it('to a later commit is Healthy', async () => expect(await healthAfterSyncTo('later')).toEqual(['Healthy', 0]))
  it('is Healthy, with one warning, if git cannot be asked', async () =>
    expect(await healthAfterSyncTo('later', `${createRemote().url}-missing`)).toEqual(['Healthy', 1]))
})

it('does not take resources that are OutOfSync just after the sync for the new ones', async () => {
  const { world, result } = await promoted()
  world.controller.resources = [{ kind: 'Deployment', name: 'web', status: 'OutOfSync' }]
  world.tick()
  const statuses = []
  // The fake's clock moves on by a second with each refresh.
  for (let poll = 0; poll < 5; poll++) statuses.push((await world.health(result)).status)
  expect([statuses[0], statuses.at(-1)]).toEqual(['Progressing', 'Healthy'])
})

it('minds neither OutOfSync nor a warning', async () => {
  const { world, result, app } = await promoted()
  app.status.sync.status = 'OutOfSync'
  app.status.conditions = [{ type: 'OrphanedResourceWarning', message: 'some' }]
  expect(await world.health(result)).toEqual({ status: 'Healthy', issues: [] })
})

it('does not trust an assessment from the second in which the sync ended', async () => {
  const { world, result, app } = await promoted()
  app.status.reconciledAt = app.status.operationState.finishedAt
  world.controller.health = { status: 'Progressing' }
  expect((await world.health(result)).status).toBe('Progressing')
})

it('is Unknown while a refresh does not help', async () => {
  const { world, result, app } = await promoted()
  app.status.reconciledAt = app.status.operationState.startedAt
  world.fake.intercept = () => [200, app]
  expect(await world.health(result)).toEqual({
    status: 'Unknown',
    issues: [expect.stringContaining('has not assessed')],
  })
})

it('names an invalid spec, for which Argo CD records no assessment', async () => {
  const { world, result, app } = await promoted()
  const conditions = [{ type: 'InvalidSpecError', message: 'no such cluster' }]
  Object.assign(app.status, { reconciledAt: app.status.operationState.startedAt, conditions })
  world.fake.intercept = () => [200, app]
  expect(await world.health(result)).toEqual({
    status: 'Unhealthy',
    issues: ['argocd/shop: InvalidSpecError: no such cluster'],
  })
})

it('gives the worst of several, where a missing one is Unknown', async () => {
  const apps = ['a', 'b', 'c'].map((name) => application(name))
  const { world, result, app } = await promoted({ apps: apps.map(({ metadata: { name } }) => ({ name })) }, apps)
  app.status.health.status = 'Progressing'
  apps.pop()
  expect((await world.health(result)).status).toBe('Unknown')
  app.status.health.status = 'Degraded'
  expect(await world.health(result)).toEqual({
    status: 'Unhealthy',
    issues: [expect.stringContaining('argocd/a'), expect.stringContaining('argocd/c')],
  })
})

it('is Unknown for a check that cannot be read', async () => {
  const { world } = await promoted()
  expect((await world.health({ healthCheck: { apps: 1 } })).status).toBe('Unknown')
})
