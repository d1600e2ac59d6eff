import { expect, it } from 'vitest'
import update from '../../../../src/steps/argocd/argocd-update.ts'
import { SET_IMAGE } from '../../../support/argocd/configs.ts'
import { application } from '../../../support/argocd/fake-controller.ts'
import { activeWindow, inactiveWindow } from '../../../support/argocd/fake-sync-windows.ts'
import { apiWorld } from '../../../support/argocd/world.ts'
import { finishStep, runStep } from '../../../support/step.ts'

const AUTOMATIC = { promotion: { name: 'dev.1', project: 'shop', stage: 'dev', actor: 'octo', isAutoPromotion: true } }
const MANUAL_ONLY = activeWindow('deny', { manualSync: true })
const DENIED = [403, { code: 7, message: 'permission denied' }]

async function worldWithWindows(windows) {
  const world = await apiWorld([application('shop'), application('cart')])
  world.controller.windowsOf = () => windows
  return world
}

it.each([
  [[inactiveWindow('deny')], true],
  [[activeWindow('allow'), inactiveWindow('allow')], true],
  [[inactiveWindow('allow', { manualSync: true })], false],
  [[activeWindow('allow'), MANUAL_ONLY], false],
])('the windows %j let an automatic promotion through: %s', async (windows, isOpen) => {
  const world = await worldWithWindows(windows)
  const { live } = await runStep(update, SET_IMAGE, world.context(AUTOMATIC))
  expect([live, world.fake.writes().length > 0]).toEqual([isOpen, isOpen])
})

it.each([403, 404])('warns once and syncs if the question for the windows is answered with %i', async (status) => {
  const world = await worldWithWindows([MANUAL_ONLY])
  world.fake.intercept = ({ url }) => (url.includes('/syncwindows') ? [status, 'no'] : undefined)
  const context = world.context(AUTOMATIC)
  await finishStep(update, { apps: [{ name: 'shop' }, { name: 'cart' }] }, context)
  expect(world.controller.syncs).toHaveLength(2)
  expect(context.lines.filter((line) => line.startsWith('warn'))).toEqual([expect.stringContaining('sync windows')])
})

it.each([1, 2, 5])('does not take %i answers of 403 in an outage for leave to pass a window', async (count) => {
  const world = await worldWithWindows([MANUAL_ONLY])
  let refusals
  world.fake.intercept = ({ url }) => {
    if (url.includes('/syncwindows')) refusals ??= count
    return refusals > 0 && refusals-- ? DENIED : undefined
  }
  await expect(finishStep(update, SET_IMAGE, world.context(AUTOMATIC), 10)).rejects.toThrow('still running')
  expect(world.fake.writes()).toEqual([])
})
