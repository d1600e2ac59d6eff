import { describe, expect, it } from 'vitest'
import update from '../../../../src/steps/argocd/argocd-update.ts'
import { SET_IMAGE, SHOP } from '../../../support/argocd/configs.ts'
import { application, REPO } from '../../../support/argocd/fake-controller.ts'
import { apiWorld } from '../../../support/argocd/world.ts'
import { finishStep, runStep } from '../../../support/step.ts'

/** Acts just before the first request with this method is answered. What `act` gives is the answer. */
function onFirst(fake, method, act) {
  fake.intercept = (request, answer) => {
    if (request.method !== method) return undefined
    fake.intercept = undefined
    return act(answer)
  }
}

describe('among other writers', () => {
  it.each([{}, { helm: { valuesObject: { args: [null] } } }])(
    'updates afresh after an edit that came between its read and its write, with %j',
    async (fields) => {
      const world = await apiWorld([application('shop', { source: { repoURL: REPO, ...fields } })])
      onFirst(world.fake, 'PATCH', () => void (world.fake.find('shop').spec.source.kustomize = { images: ['redis:8'] }))
      await finishStep(update, SET_IMAGE, world.context())
      expect(world.fake.find('shop').spec.source.kustomize.images).toEqual(['redis:8', 'acme/shop:2'])
    },
  )

  it('takes an automated sync that began just before its own', async () => {
    const world = await apiWorld([application('shop')])
    onFirst(world.fake, 'POST', () => void (world.fake.find('shop').operation = { initiatedBy: { automated: true } }))
    const look = async () => (await runStep(update, SHOP, world.context())).message
    expect(await look()).toBe('argocd/shop is waiting to sync: another operation began first')
    expect(await look()).toBe('argocd/shop is waiting for a sync that Argo CD started')
    const { outputs } = await runStep(update, SHOP, world.context())
    await finishStep(update, SHOP, world.context({ previous: outputs }))
    expect(world.controller.syncs).toHaveLength(1)
  })

  it.each([
    ['was lost', async (answer) => (await answer(), [504, 'gateway timeout'])],
    ['was an error, though it had landed', async (answer) => (await answer(), [500, { message: 'timed out' }])],
    ['never arrived', () => [503, 'unavailable']],
  ])('syncs once when its request or the reply %s', async (_, act) => {
    const world = await apiWorld([application('shop')])
    onFirst(world.fake, 'POST', act)
    await finishStep(update, SHOP, world.context())
    expect(world.controller.syncs).toHaveLength(1)
  })

  it('syncs once when the reply was lost, the sync has ended, and a list still shows the time before it', async () => {
    const world = await apiWorld([application('shop', { labels: { team: 'shop' } })])
    const config = { apps: [{ selector: { matchLabels: { team: 'shop' } } }] }
    const cached = await world.read('shop')
    onFirst(world.fake, 'POST', async (answer) => (await answer(), [504, 'gateway timeout']))
    const { outputs } = await runStep(update, config, world.context())
    world.tick()
    world.tick()
    onFirst(world.fake, 'GET', () => [200, { items: [cached] }])
    await finishStep(update, config, world.context({ previous: outputs }))
    expect(world.controller.syncs).toHaveLength(1)
  })

  it.each([
    ['waits out', [503, 'restarting'], 'Succeeded'],
    ['does not wait out', [401, { message: 'token expired' }], '401: token expired'],
  ])('%s the answer %j in the middle of a sync', async (_, reply, expected) => {
    const world = await apiWorld([application('shop'), application('cart')])
    const config = { apps: [{ name: 'shop' }, { name: 'cart' }] }
    const { outputs } = await runStep(update, config, world.context())
    let refusals = 20
    world.fake.intercept = () => (refusals-- > 0 ? reply : undefined)
    const { status, message } = await finishStep(update, config, world.context({ previous: outputs })).catch(
      (error) => error,
    )
    expect(status ?? message).toContain(expected)
  })

  it('keeps waiting while the server still shows the operation before its own', async () => {
    const world = await apiWorld([application('shop')])
    await finishStep(update, SHOP, world.context({ promotion: { name: 'dev.earlier', project: 'shop', stage: 'dev' } }))
    const cached = await world.read('shop')
    const { outputs } = await runStep(update, SHOP, world.context())
    onFirst(world.fake, 'GET', () => [200, cached])
    const writes = world.fake.writes().length
    expect((await runStep(update, SHOP, world.context({ previous: outputs }))).status).toBe('Running')
    expect(world.fake.writes()).toHaveLength(writes)
  })

  it.each([
    ['an automated sync', { initiatedBy: { automated: true }, sync: { resources: [{}] } }, 2],
    ['a partial sync', { sync: { resources: [{}] } }, 3],
    ['a dry run', { sync: { dryRun: true } }, 3],
  ])('syncs again only if it must, after %s has replaced its operation', async (_, operation, syncs) => {
    const world = await apiWorld([application('shop')])
    const { outputs } = await runStep(update, SHOP, world.context())
    for (const next of [operation, undefined]) {
      world.tick()
      world.tick()
      world.fake.find('shop').operation = next
    }
    await finishStep(update, SHOP, world.context({ previous: outputs }))
    expect(world.controller.syncs).toHaveLength(syncs)
  })

  it('fails, and does not fight, when its update is undone', async () => {
    const world = await apiWorld([application('shop')])
    onFirst(world.fake, 'POST', () => void delete world.fake.find('shop').spec.source.kustomize)
    await expect(finishStep(update, SET_IMAGE, world.context())).rejects.toThrow('was undone')
    expect(world.fake.writes().filter(({ method }) => method === 'PATCH')).toHaveLength(1)
  })

  it('does not sync again after someone has rolled its sync back', async () => {
    const world = await apiWorld([application('shop')])
    const { source } = (await world.read('shop')).spec
    const { outputs } = await runStep(update, SET_IMAGE, world.context())
    world.tick()
    world.tick()
    world.fake.find('shop').operation = {
      initiatedBy: { username: 'operator' },
      sync: { source, syncStrategy: { apply: {} } },
    }
    await expect(finishStep(update, SET_IMAGE, world.context({ previous: outputs }))).rejects.toThrow(
      'was rolled back by operator',
    )
    expect(world.controller.syncs).toHaveLength(2)
  })

  it.each(['POST', 'PATCH'])('goes on after one 403 to its %s', async (method) => {
    const world = await apiWorld([application('shop')])
    onFirst(world.fake, method, () => [403, { code: 7, message: 'permission denied' }])
    await finishStep(update, SET_IMAGE, world.context())
    expect(world.controller.syncs).toHaveLength(1)
  })

  it.each([
    ['POST', 'Cannot sync the Application argocd/shop'],
    ['PATCH', 'Cannot update the Application argocd/shop'],
  ])('soon reports a %s that is always refused, and leaves the sources as they were', async (method, message) => {
    const world = await apiWorld([application('shop')])
    const { spec } = await world.read('shop')
    world.fake.intercept = (request) => (request.method === method ? [403, { message: 'not yours' }] : undefined)
    await expect(finishStep(update, SET_IMAGE, world.context(), 2)).rejects.toThrow(
      new RegExp(`${message}.*403: not yours`),
    )
    expect((await world.read('shop')).spec).toEqual(spec)
  })
})
