import { expect, it } from 'vitest'
import { SET_TAG } from './common.ts'

export function outageScenarios(newShop, setForbidden) {
  it('waits out a 403 in the middle of a sync, but not one from the start', async ({ onTestFinished }) => {
    onTestFinished(() => setForbidden(false))
    const shop = await newShop()
    const prod = shop.stage([shop.update(SET_TAG)])
    await setForbidden(true)
    const refused = await prod.promote('2.0.0')
    await setForbidden(false)
    expect(refused).toMatchObject({ status: 'Errored', message: expect.stringContaining('answered 403') })

    shop.setOutcome('migrate:2.0.0', 'hangs')
    async function recover() {
      await setForbidden(false)
      shop.setOutcome('migrate:2.0.0', 'works')
    }
    const reactions = [
      [/is syncing/, () => setForbidden(true)],
      [/answered 403/, recover],
    ]
    expect((await prod.promote('2.0.0', { reactions })).status).toBe('Succeeded')
    expect([(await shop.live()).web, shop.migrations()]).toEqual(['2.0.0', ['2.0.0']])
  })
}
