import { expect, it } from 'vitest'
import { computeFreightOrder, findFreightAbove } from '../../src/freight/order.ts'
import { ArtifactLookup } from '../../src/warehouses/lookups/artifact-lookup.ts'
import { lookUpNamedFreight } from '../../src/warehouses/lookups/look-up-named-freight.ts'
import { remoteWith } from '../support/registry/history.ts'
import { testRuntime } from '../support/runtime.ts'
import { autoPromote } from '../support/stages/manifests.ts'
import { createPipeline } from '../support/stages/pipeline.ts'
import { fixedCredentials } from '../support/step.ts'

const repoURL = 'registry.example.test/shop'

function isBelow(strategy, left, right, isSelected = false) {
  const subscriptions = [{ type: 'image', repoURL, strategy }]
  const [one, other] = [left, right].map((text) => {
    const [tag, time] = text.split(' ')
    const freight = { images: [{ repoURL, tag }] }
    return {
      freight,
      order: computeFreightOrder(freight, subscriptions, { [`image ${repoURL}`]: { time } }, isSelected),
    }
  })
  return findFreightAbove(one, [other], subscriptions) !== undefined
}

it.each([
  ['SemVer', '1.9.0', '1.10.0', true],
  ['SemVer', '1.10.0', '1.9.0', false],
  ['SemVer', '1.10.0-rc.1', 'v1.10.0', true],
  ['SemVer', '1.9', '1.10', true],
  ['SemVer', '1.2.3.9', '1.2.3.10', true],
  ['SemVer', '1.2.3', '1.2.3.1', true],
  ['SemVer', 'web-1.9.0', 'web-1.10.0', false],
  ['SemVer', 'pr-12', '1.10.0', false],
  ['SemVer', '1.10.0', '1234567', false],
  ['Lexical', 'build-10', 'build-9', true],
  ['NewestBuild', 'b 2026-01-01', 'a 2026-01-02', true],
  ['NewestBuild', 'b 1970-01-01', 'a 2026-01-02', false],
  ['NewestBuild', 'a 2026-01-01', 'a 2026-01-02', false],
])('under %s, that %s is below %s is %s', (strategy, left, right, expected) => {
  expect(isBelow(strategy, left, right)).toBe(expected)
})

it('what discovery selects by following a pointer is never below', () => {
  expect([false, true].map((isSelected) => isBelow('Digest', 'a 2026-01-01', 'b 2026-01-02', isSelected))).toEqual([
    true,
    false,
  ])
})

async function automatic(options = {}) {
  const pipeline = await createPipeline(options)
  const { configure, warehouse, stage } = pipeline
  configure(warehouse, stage('dev'), stage('qa'), stage('prod', { stages: ['dev'] }), autoPromote('dev', 'qa', 'prod'))
  return { ...pipeline, everywhere: () => ['dev', 'qa', 'prod'].map(pipeline.deployed) }
}

it.each([
  ['SemVer', ['1.9.0', '1.10.0']],
  ['NewestBuild', ['zebra', 'apple']],
])('under %s, an old tag that is promoted to dev downgrades nothing else', async (strategy, [old, latest]) => {
  const { run, push, everywhere } = await automatic({ subscription: { imageSelectionStrategy: strategy } })
  push(old, { created: '2026-01-01T00:00:00Z' })
  push(latest, { created: '2026-01-02T00:00:00Z' })
  await run('reconcile')
  await run(`promote dev --image app:${old}`)
  const { json } = await run('reconcile')
  expect(everywhere()).toEqual([old, latest, latest])
  expect(json.passedOver).toEqual([
    { stage: 'prod', message: expect.stringMatching(`${old}.*below.*${latest}.*Naming it takes it`) },
  ])
  const reasons = (await run('status')).json.stages.map(({ reason }) => reason)
  expect(reasons).toEqual([
    expect.stringMatching(`${latest}.* only by name`),
    expect.stringMatching(/only by name/),
    expect.stringMatching(/passed over/),
  ])
})

it('a named hotfix goes on downstream, and to no other Stage that takes from the Warehouse', async () => {
  const { run, push, everywhere } = await automatic({ subscription: { constraint: '<1.2.0' } })
  push('1.1.0')
  await run('reconcile')
  push('1.2.1')
  await run('promote dev --image app:1.2.1')
  await run('reconcile')
  expect(everywhere()).toEqual(['1.2.1', '1.1.0', '1.2.1'])
})

it('deleting the highest tag downgrades nothing, and says what is passed over', async () => {
  const { run, push, registry, everywhere } = await automatic()
  for (const tag of ['1.1.0', '99.0.0']) push(tag)
  await run('reconcile')
  delete registry.tags['99.0.0']
  expect((await run('reconcile')).log).toMatch(/warn: Stage dev: app:1\.1\.0 .* below app:99\.0\.0/)
  await run('promote dev --image app:1.1.0')
  push('1.2.0')
  await run('reconcile')
  expect(everywhere()).toEqual(['1.2.0', '99.0.0', '99.0.0'])
})

it('after a prefix, a lower number downgrades nothing, and tags outside the allow rule are not compared', async () => {
  const { run, push, everywhere } = await automatic({ subscription: { allowTags: '^main-', strictSemvers: false } })
  const nameInDev = async (tag) => {
    await run(`promote dev --image app:${tag}`)
    await run('reconcile')
    return everywhere()[2]
  }
  for (const tag of ['main-99', 'main-100', 'pr-12', 'pr-13']) push(tag)
  await run('reconcile')
  expect(await nameInDev('main-99')).toBe('main-100')
  expect([await nameInDev('pr-13'), await nameInDev('pr-12')]).toEqual(['pr-13', 'pr-12'])
  expect(await nameInDev('main-99')).toBe('pr-12')
})

it('versions after different prefixes are not compared', () => {
  const subscriptions = [{ type: 'image', repoURL, allowPatterns: ['-'] }]
  const [web, ...others] = ['web-1.0.0', 'api-2.0.0', '3.0.0', 'web-v1.1.0'].map((tag) => ({
    freight: { images: [{ repoURL, tag }] },
  }))
  expect(findFreightAbove(web, others, subscriptions)).toBe(others[2])
})

it('a named commit is ordered by the tag that the allow rule picks', async () => {
  const remote = remoteWith([{ subject: 'Release', tags: ['web/v1.2.0', 'api/v7.0.0', 'v9.0.0'] }])
  const subscriptions = [{ type: 'git', repoURL: remote.url, strategy: 'SemVer', allowPatterns: ['^web/'] }]
  const lookup = new ArtifactLookup(testRuntime(), fixedCredentials(), 'auto')
  const named = { commits: [{ repoURL: remote.url, id: remote.git('rev-parse', 'main') }] }
  const { order } = await lookUpNamedFreight(lookup, named, subscriptions, true)
  expect(Object.values(order)).toEqual([{ by: 'version', value: 'v1.2.0', prefix: 'web/' }])
})
