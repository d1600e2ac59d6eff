import { expect, it } from 'vitest'
import { activeWindow } from '../../../support/argocd/fake-sync-windows.ts'
import { VALUES_FILE } from '../../../support/argocd/shop-chart.ts'
import { TAG } from '../../../support/stages/manifests.ts'
import { SET_TAG, UNHEALTHY_FOR_GOOD, WITH_TAG } from './common.ts'

const throughGit = (shop) => [
  { uses: 'git-clone', config: { repoURL: shop.repoURL, checkout: [{ branch: 'main', path: 'deploy' }] } },
  { uses: 'yaml-update', config: { path: `deploy/${VALUES_FILE}`, updates: [{ key: 'image.tag', value: TAG }] } },
  { uses: 'git-commit', config: { path: 'deploy', message: `Release ${TAG}` } },
  { uses: 'git-push', as: 'push', config: { path: 'deploy' } },
  shop.update({ desiredRevision: '${{ outputs.push.commit }}' }),
]

const keepAutomatedSyncOut = (shop) => shop.setSyncWindows([activeWindow('deny', { manualSync: true })])

/** Promotes 2.0.0, and gives the runs of the hook once Argo CD has had its chance to start another. */
async function migrationsOfPromotion(shop, steps, options = undefined) {
  const { status, message } = await shop.stage(steps).promote('2.0.0', options)
  expect(status, message).toBe('Succeeded')
  await shop.refresh()
  await shop.settle()
  expect((await shop.live()).web).toBe('2.0.0')
  return shop.migrations()
}

export function syncScenarios(newShop) {
  it('promotes through git, and rolls back a release whose rollout fails', async () => {
    const shop = await newShop({ automated: { prune: true } })
    const prod = shop.stage(throughGit(shop))
    expect(await prod.promote('1.1.0')).toMatchObject({ status: 'Succeeded', verification: { phase: 'Successful' } })
    expect((await shop.live()).web).toBe('1.1.0')

    shop.setOutcome('web:2.0.0', 'fails')
    const failed = await prod.promote('2.0.0', { flags: ['--auto-rollback'], reactions: [UNHEALTHY_FOR_GOOD] })
    expect(failed).toMatchObject({
      verification: {
        phase: 'Failed',
        message: expect.stringContaining(`Degraded: Caused by apps/Deployment:${shop.name}/web`),
      },
      rollback: { status: 'Succeeded', verification: { phase: 'Successful' } },
    })
    expect((await shop.live()).web).toBe('1.1.0')
    expect(shop.migrations()).toEqual(['1.1.0', '2.0.0', '1.1.0'])
  })

  it.each([undefined, {}, { prune: true, selfHeal: true }])(
    'runs the hook once for an update, with the automated policy %j',
    async (automated) => {
      const shop = await newShop({ automated })
      expect(await migrationsOfPromotion(shop, [shop.update(SET_TAG)])).toEqual(['2.0.0'])
    },
  )

  it('runs the hook once for a commit and an update together', async () => {
    const shop = await newShop({ automated: {} })
    const desiredRevision = shop.push({ tag: '1.5.0' })
    expect(await migrationsOfPromotion(shop, [shop.update({ ...SET_TAG, desiredRevision })])).toEqual(['2.0.0'])
  })

  it('takes the sync that a webhook has begun', async () => {
    const shop = await newShop({ automated: {} })
    shop.setOutcome('migrate:2.0.0', 'hangs')
    const desiredRevision = shop.push({ tag: '2.0.0' })
    await shop.refresh()
    const reactions = [[/a sync that Argo CD started/, () => shop.setOutcome('migrate:2.0.0', 'works')]]
    expect(await migrationsOfPromotion(shop, [shop.update({ desiredRevision })], { reactions })).toEqual(['2.0.0'])
  })

  it('takes a sync that has ended already, unless the cluster has drifted since', async () => {
    const shop = await newShop({ automated: {} })
    const steps = [shop.update({ desiredRevision: shop.push({ tag: '2.0.0' }) })]
    await shop.refresh()
    await shop.settle(({ status }) => status.sync.status === 'Synced')
    expect(await migrationsOfPromotion(shop, steps)).toEqual(['2.0.0'])

    await shop.setLiveTag('0.9.0')
    await shop.settle(({ status }) => status.sync.status === 'OutOfSync')
    expect(await migrationsOfPromotion(shop, steps)).toEqual(['2.0.0', '2.0.0'])
  })

  it('does not take the sync of an earlier commit', async () => {
    const shop = await newShop()
    shop.setOutcome('migrate:1.5.0', 'hangs')
    shop.push({ tag: '1.5.0' })
    await shop.refresh()
    await shop.callArgoCD('POST', '/sync', {})
    await expect.poll(shop.migrations, { timeout: 120_000 }).toEqual(['1.5.0'])
    shop.push({ tag: '2.0.0' })
    const reactions = [[/is waiting for a sync/, () => shop.setOutcome('migrate:1.5.0', 'works')]]
    expect(await migrationsOfPromotion(shop, [shop.update()], { reactions })).toEqual(['1.5.0', '2.0.0'])
  })

  it('fails with the hook, which is not run again', async () => {
    const shop = await newShop()
    shop.setOutcome('migrate:2.0.0', 'fails')
    const { status, message } = await shop
      .stage([{ ...shop.update(SET_TAG), retry: { errorThreshold: 2 } }])
      .promote('2.0.0')
    expect([status, message]).toEqual(['Errored', expect.stringMatching(/ended as Failed.*\n.*Job .*migrate.* failed/)])
    expect([shop.migrations(), (await shop.live()).web]).toEqual([['2.0.0'], '1.0.0'])
  })

  it.each([
    [{ prune: true }, { web: '2.0.0' }],
    [{}, { web: '2.0.0', settings: true }],
    [
      { prune: true, enabled: false },
      { web: '2.0.0', settings: true },
    ],
  ])('with the automated policy %j, a sync of its own leaves %j', async (automated, live) => {
    const shop = await newShop({ automated })
    await keepAutomatedSyncOut(shop)
    const desiredRevision = shop.push({ tag: '2.0.0', settings: false })
    expect(await migrationsOfPromotion(shop, [shop.update({ desiredRevision })])).toEqual(['2.0.0'])
    expect(await shop.live()).toEqual(live)
  })

  it('does not prune everything for a commit that renders nothing', async () => {
    const shop = await newShop({ automated: { prune: true } })
    await keepAutomatedSyncOut(shop)
    const desiredRevision = shop.push({ tag: '2.0.0', web: false, settings: false })
    const { log } = await shop.stage([shop.update({ desiredRevision })]).promote('2.0.0')
    expect(log).toContain(`warn: argocd/${shop.name} is not pruned`)
    expect(await shop.live()).toEqual({ web: '1.0.0', settings: true })
  })

  it.each([undefined, [{ ref: 'values' }]])(
    'keeps a null in Helm values, beside the sources %j',
    async (otherSources) => {
      const valuesObject = { limits: { cpu: null, memory: '1Gi' }, args: [null, { a: null }] }
      const shop = await newShop({ source: { helm: { valuesObject } }, otherSources })
      await migrationsOfPromotion(shop, [shop.update(SET_TAG)])
      const { source, sources = [source] } = (await shop.read()).spec
      expect(sources[0].helm).toEqual({ valuesObject, parameters: [{ name: 'image.tag', value: '2.0.0' }] })
    },
  )

  it('does not fight an ApplicationSet', async () => {
    const shop = await newShop({ source: WITH_TAG, automated: {}, createdBy: 'createApplicationSet' })
    // A sync that has begun cannot end before the ApplicationSet has had its turn.
    shop.setOutcome('migrate:2.0.0', 'hangs')
    const { status, message } = await shop.stage([shop.update(SET_TAG)]).promote('2.0.0')
    expect([status, message]).toEqual(['Errored', expect.stringContaining(`The ApplicationSet ${shop.name} manages`)])
    shop.setOutcome('migrate:2.0.0', 'works')
    await shop.settle(async ({ status }) => status.sync.status === 'Synced' && (await shop.live()).web === '1.0.0')
    expect(shop.migrations().filter((tag) => tag === '2.0.0').length).toBeLessThanOrEqual(1)
  })
}
