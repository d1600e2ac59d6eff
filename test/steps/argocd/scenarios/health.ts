import { expect, it } from 'vitest'
import { listen, replyJson } from '../../../support/server.ts'
import { manifest } from '../../../support/stages/manifests.ts'
import { SET_TAG, UNHEALTHY_FOR_GOOD, WITH_TAG } from './common.ts'

const isOldReleaseHealthy =
  (shop) =>
  async ({ status }) =>
    (await shop.live()).web === '1.0.0' && status.health.status === 'Healthy'

/** Promotes a release whose rollout never ends, and has `undo` put the old, healthy one back meanwhile. */
async function promoteAndUndo(shop, step, undo) {
  shop.setOutcome('web:2.0.0', 'hangs')
  const prod = shop.stage([step])
  async function undoAndSettle() {
    await undo()
    await shop.settle(isOldReleaseHealthy(shop))
  }
  const { verification } = await prod.promote('2.0.0', {
    reactions: [[/its health is Progressing/, undoAndSettle], UNHEALTHY_FOR_GOOD],
  })
  expect([verification.phase, await prod.isVerified()]).toEqual(['Failed', false])
  return verification.message
}

export function healthScenarios(newShop) {
  it.each([
    ['a desired revision', (shop) => ({ desiredRevision: shop.push({ tag: '2.0.0' }) })],
    ['a parameter', () => SET_TAG],
    ['a push alone', (shop) => void shop.push({ tag: '2.0.0' })],
  ])('does not verify %s that was rolled back in Argo CD', async (_, change) => {
    const shop = await newShop()
    const rollBack = () => shop.callArgoCD('POST', '/rollback', { id: 0 })
    expect(await promoteAndUndo(shop, shop.update(change(shop)), rollBack)).toContain('a later sync has undone')
  })

  it('does not verify an update that a parent Application has undone', async () => {
    const shop = await newShop({ source: WITH_TAG, automated: {}, createdBy: 'createParent' })
    expect(await promoteAndUndo(shop, shop.update(SET_TAG), shop.creator.sync)).toContain('the parameter image.tag')
  })

  it('verifies a parameter that a later step has set again', async () => {
    const shop = await newShop()
    const first = shop.update({ helm: { images: [{ key: 'image.tag', value: '1.5.0' }] } })
    const { verification } = await shop.stage([first, shop.update(SET_TAG)]).promote('2.0.0')
    expect([verification.phase, shop.migrations()]).toEqual(['Successful', ['1.5.0', '2.0.0']])
  })

  it('does not verify a release that degrades during its analysis', async ({ onTestFinished }) => {
    const shop = await newShop()
    const metrics = await listen(async (_, response) => {
      shop.setOutcome('web:2.0.0', 'fails')
      await shop.settle(({ status }) => status.health.status === 'Degraded')
      replyJson(response, 200, { errors: 0 })
    })
    onTestFinished(metrics.close)
    const provider = { web: { url: metrics.url, timeoutSeconds: 120 } }
    const prod = shop.stage([shop.update(SET_TAG)], {
      resources: [manifest('AnalysisTemplate', 'smoke', { metrics: [{ name: 'smoke', provider }] })],
      spec: { verification: { analysisTemplates: [{ name: 'smoke' }] } },
    })
    const { verification } = await prod.promote('2.0.0', { reactions: [UNHEALTHY_FOR_GOOD] })
    expect(verification).toMatchObject({
      phase: 'Failed',
      message: expect.stringContaining('The analysis passed, but'),
    })
    expect(await prod.isVerified()).toBe(false)
  })

  it('argocd-wait does not pass on the state from before the push', async () => {
    const shop = await newShop({ automated: {} })
    shop.setOutcome('migrate:2.0.0', 'hangs')
    const config = { apps: [{ name: shop.name, waitFor: ['health'] }], desiredRevision: shop.push({ tag: '2.0.0' }) }
    const reactions = [[/is waiting for its revision/, () => shop.setOutcome('migrate:2.0.0', 'works')]]
    const { status } = await shop.stage([{ uses: 'argocd-wait', config }]).promote('2.0.0', { reactions })
    expect([status, (await shop.live()).web]).toEqual(['Succeeded', '2.0.0'])
  })
}
