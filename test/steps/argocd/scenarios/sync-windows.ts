import { expect, it } from 'vitest'
import { activeWindow, inactiveWindow } from '../../../support/argocd/fake-sync-windows.ts'
import { autoPromote } from '../../../support/stages/manifests.ts'
import { SET_TAG, WITH_TAG } from './common.ts'

const HELD_BACK = /sync window/
const UNTIL_THE_DEADLINE = [HELD_BACK, (skip) => skip(5 * 60_000)]

async function expectNothingLeftBehind(shop, specBefore) {
  expect((await shop.settle()).spec).toEqual(specBefore)
  await shop.setSyncWindows([])
  await shop.settle()
  expect([(await shop.live()).web, shop.migrations()]).toEqual(['1.0.0', []])
}

export function syncWindowScenarios(newShop) {
  it.each([
    ['an active deny window', activeWindow('deny', { manualSync: true })],
    ['an allow window that is not active', inactiveWindow('allow', { manualSync: true })],
  ])('%s holds back only an automatic promotion, if it allows manual syncs', async (_, window) => {
    const shop = await newShop({ source: WITH_TAG })
    const { spec } = await shop.read()
    await shop.setSyncWindows([window])
    const prod = shop.stage([shop.update(SET_TAG)], { resources: [autoPromote('prod')] })
    const refused = await prod.promote('2.0.0', { flags: ['--auto'], reactions: [UNTIL_THE_DEADLINE] })
    expect(refused).toMatchObject({ status: 'Errored', message: expect.stringMatching(HELD_BACK) })
    expect([(await shop.settle()).spec, shop.migrations()]).toEqual([spec, []])

    expect((await prod.promote('2.0.0')).status).toBe('Succeeded')
    expect([(await shop.live()).web, shop.migrations()]).toEqual(['2.0.0', ['2.0.0']])
  })

  it.each([{}, { prune: true }])(
    'a refused promotion is not deployed later by the automated policy %j',
    async (automated) => {
      const shop = await newShop({ automated })
      const { spec } = await shop.read()
      await shop.setSyncWindows([activeWindow('deny')])
      const pin = { desiredRevision: shop.push({ tag: '1.0.0' }), updateTargetRevision: true }
      const { status } = await shop
        .stage([shop.update({ ...SET_TAG, ...pin })])
        .promote('2.0.0', { reactions: [UNTIL_THE_DEADLINE] })
      expect(status).toBe('Errored')
      await expectNothingLeftBehind(shop, spec)
    },
  )

  it('waits for a window that opens in time', async () => {
    const shop = await newShop({ automated: {} })
    await shop.setSyncWindows([activeWindow('deny')])
    const reactions = [[HELD_BACK, () => shop.setSyncWindows([])]]
    expect((await shop.stage([shop.update(SET_TAG)]).promote('2.0.0', { reactions })).status).toBe('Succeeded')
    expect([(await shop.live()).web, shop.migrations()]).toEqual(['2.0.0', ['2.0.0']])
  })
}
