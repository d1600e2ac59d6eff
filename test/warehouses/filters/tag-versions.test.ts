import { expect, it } from 'vitest'
import { FilterCounts } from '../../../src/warehouses/filters/filter-counts.ts'
import { compileSemverFilter } from '../../../src/warehouses/filters/tag-filters.ts'
import { image } from '../../support/registry/artifacts.ts'
import { discoverFrom, fakeRegistry, warehouseOf } from '../../support/registry/discovery.ts'
import { remoteWith } from '../../support/registry/history.ts'

const app = image('app')

async function choose(names, settings) {
  const { repoURL } = await fakeRegistry(Object.fromEntries(names.split(' ').map((name) => [name, app])))
  const discovery = await discoverFrom([{ image: { repoURL, ...settings } }])
  return { ...discovery, chosen: discovery.artifacts.images[0].references.map(({ tag }) => tag).join(' ') }
}

const loose = { strictSemvers: false }

it.each([
  ['web-1.9.0 web-v1.10.0 web-latest api-3.0.0 2.0.0', { allowTags: '^web-' }, 'web-v1.10.0 web-1.9.0'],
  ['web-1.9.0 web-2.0.0 web-1.10.0-rc.1', { allowTags: '^web-', constraint: '^1' }, 'web-1.9.0'],
  ['web-1.9.0 web-1.10', { allowTagsRegexes: ['^web-'] }, 'web-1.9.0'],
  ['web-1.9.0 1.0.0', {}, '1.0.0'],
  ['web-1.9.0', {}, ''],
  ['ci-9 ci-10 ci-arm64 ci-0a1b2c3', { ...loose, allowTags: '^ci-' }, 'ci-10 ci-9'],
  ['ci-9-fffffff ci-10-0a1b2c3', { ...loose, allowTags: '^ci-', constraint: '>=9-0' }, 'ci-10-0a1b2c3 ci-9-fffffff'],
  ['ci-9 ci-10', { allowTags: '^ci-' }, ''],
  ['build9 build10', { ...loose, allowTags: '^build' }, 'build10 build9'],
  ['1.2.3.9 1.2.3.10 1.2.3 1.2.4', loose, '1.2.4 1.2.3.10 1.2.3.9 1.2.3'],
  ['1.2.3.9 1.2.3', {}, '1.2.3'],
  ['1.2.3.9 1.2.3.10 1.2.4.0', { ...loose, constraint: '1.2.3' }, '1.2.3.10 1.2.3.9'],
  ['1.2.3.9 1.2.3.10 1.2.4.0', { ...loose, constraint: '>1.2.3.9 <=1.2.3' }, '1.2.3.10'],
  ['win-1.2.3.9 win-1.2.3.10', { ...loose, allowTags: '^win-' }, 'win-1.2.3.10 win-1.2.3.9'],
])('of %s, %j gives "%s"', async (names, settings, chosen) => {
  expect(await choose(names, settings)).toMatchObject({ chosen, warnings: [] })
})

it('chooses nothing from two prefixes, even if the constraint leaves one, and names them', async () => {
  const { freight, reason } = await choose('web-1.0.0 web-admin-7.0.0', { allowTags: '^web-', constraint: '^1' })
  expect(freight).toBeUndefined()
  expect(reason).toContain('narrow the allow rule to one of "web-", "web-admin-"')
})

it('keeps to versions with no prefix, as Kargo does, and warns of the others', async () => {
  const { chosen, warnings } = await choose('1.0.0 web-2.0.0', { allowTags: String.raw`\d` })
  expect([chosen, warnings]).toEqual(['1.0.0', [expect.stringContaining('those after "web-" do not count')]])
})

it('warns when the number after a prefix may be a commit hash', async () => {
  const { warnings } = await choose('ci-1234567 ci-0a1b2c3', { ...loose, allowTags: '^ci-' })
  expect(warnings).toEqual([expect.stringMatching(/ci-1234567 .* If it is a commit hash/)])
})

it("orders one service's git tags in a monorepo, within the constraint", async () => {
  const tags = ['apps/web/v1.9.0', 'apps/web/v1.10.0', 'apps/web/v2.0.0', 'apps/api/v1.11.0', 'v1.12.0']
  const { url } = remoteWith(tags.map((tag) => ({ subject: tag, tags: [tag] })))
  const settings = { commitSelectionStrategy: 'SemVer', allowTagsRegexes: ['^apps/web/'], semverConstraint: '1.x' }
  const { artifacts } = await discoverFrom([{ git: { repoURL: url, ...settings } }])
  expect(artifacts.git[0].commits.map(({ tag }) => tag)).toEqual(['apps/web/v1.10.0', 'apps/web/v1.9.0'])
})

it("leaves a chart's versions and constraints as Helm reads them", async () => {
  const subscriptionWith = (settings) =>
    warehouseOf([{ chart: { repoURL: 'https://charts.test', name: 'app', ...settings } }]).subscriptions[0]
  const filter = await compileSemverFilter(subscriptionWith({}), false)
  expect(filter(['1.2.3.4', '1.2'], new FilterCounts(2, 'version'))).toEqual(['1.2'])
  await expect(compileSemverFilter(subscriptionWith({ semverConstraint: '1.2.3.x' }), false)).rejects.toThrow(
    'is not a version constraint',
  )
})
