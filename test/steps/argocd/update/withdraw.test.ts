import { expect, it } from 'vitest'
import update from '../../../../src/steps/argocd/argocd-update.ts'
import { SET_IMAGE, withSource } from '../../../support/argocd/configs.ts'
import { application, REPO } from '../../../support/argocd/fake-controller.ts'
import { activeWindow } from '../../../support/argocd/fake-sync-windows.ts'
import { apiWorld } from '../../../support/argocd/world.ts'
import { finishStep, runStep } from '../../../support/step.ts'

const setParameters = (values) => ({ helm: { images: Object.entries(values).map(([key, value]) => ({ key, value })) } })

/** A window closes just after the step has asked for its sync. `reachDeadline` is the last poll, in a later run. */
async function blocked(source, config, secret = undefined) {
  const world = await apiWorld([application('shop', { source: { repoURL: REPO, ...source } })])
  const context = world.context()
  if (secret) context.secrets.add(secret)
  const { outputs } = await runStep(update, config, context)
  world.controller.windowsOf = () => [activeWindow('deny')]
  world.tick()
  world.tick()
  const last = world.context({ previous: JSON.parse(JSON.stringify(outputs)), deadline: context.clock.now() })
  return { world, outputs, app: world.fake.find('shop'), reachDeadline: () => runStep(update, config, last) }
}

it.each([
  [{}, { desiredRevision: 'v2', updateTargetRevision: true, ...setParameters({ tag: '2' }) }],
  [{}, SET_IMAGE.apps[0].sources[0]],
  [{ kustomize: { images: ['redis:7', 'acme/shop=mirror/shop:1.10'], namePrefix: 'a' } }, SET_IMAGE.apps[0].sources[0]],
  [
    { helm: { valuesObject: { cpu: null }, parameters: [{ name: 'tag', value: '1.10', forceString: true }] } },
    setParameters({ tag: '2', added: 'yes' }),
  ],
])('the source %j is as it was after a refused update of %j', async (source, change) => {
  const { app, reachDeadline } = await blocked(structuredClone(source), withSource(change))
  await expect(reachDeadline()).rejects.toThrow(/timed out.*blocked by sync window\n.*was taken back/)
  expect([app.spec.source, app.status.operationState.phase]).toEqual([{ repoURL: REPO, ...source }, 'Terminating'])
})

it('keeps what someone else has changed meanwhile', async () => {
  const { app, reachDeadline } = await blocked({}, withSource(setParameters({ tag: '2', replicas: '3' })))
  app.spec.source.helm.parameters[1].value = '5'
  await expect(reachDeadline()).rejects.toThrow('was taken back')
  expect(app.spec.source.helm.parameters).toEqual([{ name: 'replicas', value: '5' }])
})

it('neither stores the old value of a parameter that gets a secret, nor writes its mask', async () => {
  const source = { helm: { parameters: [{ name: 'password', value: 'old-password-1' }] } }
  const config = withSource(setParameters({ password: 'new-password-2' }))
  const { app, outputs, reachDeadline } = await blocked(source, config, 'new-password-2')
  expect(JSON.stringify(outputs)).not.toMatch(/-password-/)
  await expect(reachDeadline()).rejects.toThrow('Put that back by hand')
  expect(app.spec.source.helm.parameters).toEqual([{ name: 'password', value: 'new-password-2' }])
})

it('leaves a sync alone that is only slow', async () => {
  const { world, app, reachDeadline } = await blocked({}, SET_IMAGE)
  Object.assign(world.controller, { windowsOf: () => [], holdWith: 'waiting for a hook' })
  world.tick()
  expect((await reachDeadline()).status).toBe('Running')
  expect([app.spec.source.kustomize.images, app.status.operationState.phase]).toEqual([['acme/shop:2'], 'Running'])
})

it('says so if it cannot take the update back', async () => {
  const { world, reachDeadline } = await blocked({}, SET_IMAGE)
  world.fake.intercept = ({ method }) => (method === 'DELETE' ? [403, { message: 'not yours' }] : undefined)
  await expect(reachDeadline()).rejects.toThrow(/may be deployed later.*not yours/)
})

it('takes back the update of one Application when the sync of another fails', async () => {
  const world = await apiWorld([application('shop'), application('cart')])
  const config = { apps: ['shop', 'cart'].map((name) => ({ ...SET_IMAGE.apps[0], name })) }
  const { outputs } = await runStep(update, config, world.context())
  world.controller.windowsOf = ({ metadata }) => (metadata.name === 'shop' ? [activeWindow('deny')] : [])
  world.controller.failure = { phase: 'Failed' }
  await expect(finishStep(update, config, world.context({ previous: outputs }))).rejects.toThrow(
    /argocd\/cart ended as Failed.*\nThe update of argocd\/shop was taken back/,
  )
  expect(world.fake.apps.map(({ spec }) => 'kustomize' in spec.source)).toEqual([false, true])
})
