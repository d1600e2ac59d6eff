import { describe, expect, it } from 'vitest'
import { generateAlias } from '../../src/freight/alias.ts'
import { makeFreight } from '../../src/freight/id.ts'
import { ArtifactSources } from '../../src/warehouses/artifact-sources.ts'
import { helmChart, image } from '../support/registry/artifacts.ts'
import { discoverFrom, fakeRegistry } from '../support/registry/discovery.ts'
import { remoteWith } from '../support/registry/history.ts'
import { testRuntime } from '../support/runtime.ts'
import { fixedCredentials } from '../support/step.ts'

const app = image('app', { annotations: { revision: 'abc' } })
const remote = remoteWith([{ subject: 'Release', tags: ['v1.10.0'] }])
const sources = new ArtifactSources(testRuntime(), fixedCredentials())

async function discoverAll(spec, imageSettings = {}) {
  const { repoURL } = await fakeRegistry({ '1.10.0': app })
  const chartURL = `oci://${(await fakeRegistry({ '1.10.0': helmChart('app') })).repoURL}`
  const subscriptions = [
    { name: 'app', image: { repoURL, gitRepoURL: remote.url, ...imageSettings } },
    { git: { repoURL: remote.url, commitSelectionStrategy: 'SemVer' } },
    { chart: { repoURL: chartURL } },
  ]
  const expression = spec
    ?.replaceAll('oci://IMAGE', chartURL)
    .replaceAll('IMAGE', repoURL)
    .replaceAll('GIT', remote.url.replace(/\.git$/, ''))
  const settings = spec === 'Manual' ? { freightCreationPolicy: spec } : {}
  const options = { spec: { ...settings, freightCreationCriteria: { expression } }, project: 'shop', sources }
  return { ...(await discoverFrom(subscriptions, options)), repoURL, chartURL }
}

describe('Freight', () => {
  it("has Kargo's shape", async () => {
    const { freight, repoURL, chartURL } = await discoverAll()
    const person = 'Test <test@example.com>'
    const id = remote.git('rev-parse', 'main')
    const contents = {
      images: [
        {
          repoURL,
          gitRepoURL: remote.url,
          tag: '1.10.0',
          digest: app.digest,
          annotations: { revision: 'abc' },
          subscriptionName: 'app',
        },
      ],
      commits: [{ repoURL: remote.url, id, tag: 'v1.10.0', message: 'Release', author: person, committer: person }],
      charts: [{ repoURL: chartURL, version: '1.10.0' }],
    }
    expect(freight).toStrictEqual({
      apiVersion: 'kargo.akuity.io/v1alpha1',
      kind: 'Freight',
      metadata: { name: makeFreight('w', contents).metadata.name, namespace: 'shop' },
      origin: { kind: 'Warehouse', name: 'w' },
      discoveredAt: '2026-01-05T10:00:00.000Z',
      ...contents,
    })
  })

  const id = 'b'.repeat(40)
  it.each([
    [
      'a0f5350257174c00108f86ea80f8b3959cd3b4fa',
      {
        images: [
          {
            repoURL: 'docker.io/library/nginx',
            tag: '1.27.0',
            digest: `sha256:${'a'.repeat(64)}`,
            gitRepoURL: 'unhashed',
          },
        ],
      },
    ],
    [
      'd50aacb5f48b32f3620785d1af3d3f940c7d1cfd',
      {
        commits: [{ repoURL: 'https://GitHub.com/Ex/App.git', tag: 'v1.0.0', id }],
        charts: [{ repoURL: 'https://charts.example.com/', name: 'app', version: '1.2.3' }],
      },
    ],
    [
      '4433bbff778807f2f7c19385b86bf8d2032175a2',
      {
        commits: [{ repoURL: 'git@github.com:ex/app.git', id, subscriptionName: 'src' }],
        charts: [{ repoURL: 'oci://ghcr.io/ex/app', version: '1.2.3+b1' }],
      },
    ],
  ])("has Kargo's ID %s", (expected, contents) => {
    expect(makeFreight('w', contents, 'unhashed').metadata.name).toBe(expected)
  })

  it('is not made when one subscription finds nothing', async () => {
    const { freight, healthy, artifacts } = await discoverAll(undefined, { constraint: '^2' })
    expect([freight, healthy, artifacts.charts[0].versions]).toEqual([undefined, false, ['1.10.0']])
  })

  it('is not made when one subscription fails, which the error names', async () => {
    const subscriptions = [{ git: { repoURL: remote.url } }, { git: { repoURL: `${remote.url}-gone` } }]
    await expect(discoverFrom(subscriptions)).rejects.toThrow(`git ${remote.url}-gone: git ls-remote failed`)
  })
})

describe('the policy and the criteria', () => {
  it.each([
    [' ', undefined],
    ['"v" + imageFrom("IMAGE").Tag == commitFrom("GIT").Tag', undefined],
    ['semverParse(imageFrom("IMAGE").Tag).Minor() == semverParse(chartFrom("oci://IMAGE").Version).Minor()', undefined],
    ['imageFrom("IMAGE").Annotations.revision == "abc" && commitFrom("GIT").CreatorDate.Year() == 2025', undefined],
    ['imageFrom("other") == nil && chartFrom("oci://IMAGE", "other") == nil && artifactFrom("x") == nil', undefined],
    ['commitFrom("GIT").Subject != "Release"', 'The best artifacts do not meet its freightCreationCriteria.'],
    ['Manual', 'Its freightCreationPolicy is Manual.'],
  ])('%s', async (spec, expected) => {
    const { freight, reason, healthy } = await discoverAll(spec)
    expect([reason, freight === undefined, healthy]).toEqual([expected, expected !== undefined, true])
  })

  it.each(['imageFrom("IMAGE").Tag', 'imageFrom("IMAGE").Nope', 'imageFrom(1) == nil'])(
    'points at %s',
    async (spec) => {
      const field = ['spec', 'freightCreationCriteria', 'expression']
      await expect(discoverAll(spec)).rejects.toMatchObject({ field, position: { file: 'w.yaml' } })
    },
  )
})

describe('an alias', () => {
  it('follows from the ID, and seldom collides', () => {
    const aliases = Array.from({ length: 100 }, (_, id) => generateAlias(String(id), () => false))
    expect(aliases.filter((alias) => !/^[a-z]+-[a-z]+$/.test(alias))).toEqual([])
    expect(new Set(aliases).size).toBeGreaterThan(97)
    expect(generateAlias('7', () => false)).toBe(aliases[7])
  })

  it('avoids those that are taken, even when every pair of words is', () => {
    const first = generateAlias('id', () => false)
    expect(generateAlias('id', (alias) => alias === first)).toMatch(new RegExp(`^(?!${first}$)[a-z]+-[a-z]+$`))
    expect(generateAlias('id', (alias) => !/\d/.test(alias))).toMatch(/^[a-z]+-[a-z]+-\d+$/)
  })
})
