import { describe, expect, it } from 'vitest'
import {
  attestationOf,
  content,
  CREATED,
  helmChart,
  image,
  index,
  typedArtifact,
} from '../../support/registry/artifacts.ts'
import { discoverFrom, fakeRegistry } from '../../support/registry/discovery.ts'
import { createPipeline } from '../../support/stages/pipeline.ts'
import { manifest } from '../../support/stages/manifests.ts'

const IMAGE_CONFIG = 'application/vnd.oci.image.config.v1+json'
const EMPTY = 'application/vnd.oci.empty.v1+json'
const INDEX = 'application/vnd.oci.image.index.v1+json'
const app = image('app', { created: '2025-01-01T00:00:00Z' })
const later = { annotations: { [CREATED]: '2025-06-01T00:00:00Z' } }
const subject = { mediaType: app.mediaType, digest: app.digest, size: app.size }
const bundle = (name) =>
  typedArtifact(name, 'application/vnd.cncf.flux.config.v1+json', ['application/vnd.cncf.flux.content.v1.tar+gzip'])

const NO_IMAGES = {
  'a cosign signature': typedArtifact('a', IMAGE_CONFIG, ['application/vnd.dev.cosign.simplesigning.v1+json'], later),
  'a cosign attestation': typedArtifact('a', IMAGE_CONFIG, ['application/vnd.dsse.envelope.v1+json'], later),
  'a cosign SBOM': typedArtifact('a', IMAGE_CONFIG, ['text/spdx+json'], later),
  'an SBOM pushed by ORAS': typedArtifact('a', EMPTY, ['application/vnd.oci.image.layer.v1.tar'], {
    ...later,
    artifactType: 'application/vnd.cyclonedx+json',
  }),
  'a Notary signature': typedArtifact('a', 'application/vnd.cncf.notary.signature', ['application/cose'], later),
  'a referrer of any type': typedArtifact('a', EMPTY, ['text/plain'], { ...later, artifactType: 'x/notes', subject }),
  'a list of referrers': content(INDEX, {
    ...later,
    manifests: [{ ...subject, artifactType: 'application/vnd.dev.sigstore.bundle.v0.3+json' }],
  }),
  'an index of attestations': index([attestationOf(app)], later.annotations),
  'a build cache': typedArtifact(
    'a',
    'application/vnd.buildkit.cacheconfig.v0',
    ['application/vnd.oci.image.layer.v1.tar+gzip'],
    later,
  ),
  'a chart': helmChart('a', later),
}

async function choose(tags, type, settings = {}, options = {}) {
  const registry = await fakeRegistry(tags)
  const repoURL = type === 'chart' ? `oci://${registry.repoURL}` : registry.repoURL
  const discovery = await discoverFrom([{ [type]: { repoURL, ...settings } }], options)
  const { images, charts } = discovery.artifacts
  return { ...discovery, registry, chosen: charts[0]?.versions ?? images[0].references.map(({ tag }) => tag) }
}

describe.each(Object.entries(NO_IMAGES))('%s', (_name, artifact) => {
  const tags = { '1.0.0': app, '2.0.0': artifact }

  it.each(['SemVer', 'Lexical', 'NewestBuild'])('is passed over by %s', async (imageSelectionStrategy) => {
    const { chosen, warnings } = await choose(tags, 'image', { imageSelectionStrategy, discoveryLimit: 1 })
    expect([chosen, warnings]).toEqual([['1.0.0'], []])
  })

  it('is not followed by Digest', async () => {
    const { freight, reason } = await choose(tags, 'image', { imageSelectionStrategy: 'Digest', constraint: '2.0.0' })
    expect([freight, reason]).toEqual([undefined, expect.stringMatching(/It has no image 2.0.0: that is a /)])
  })
})

it('asks nothing about a tag that is made of a digest', async () => {
  const tag = app.digest.replace(':', '-')
  const tags = { main: app, [tag]: null, [`${tag}.sig`]: null, [`${tag}.att`]: null }
  const { chosen, registry } = await choose(tags, 'image', { imageSelectionStrategy: 'Lexical' })
  expect([chosen, registry.drain().filter((request) => request.includes('manifests'))]).toEqual([
    ['main'],
    ['GET manifests/main'],
  ])
})

it.each([
  ['an index without platforms', content(INDEX, { manifests: [subject] })],
  [
    "Docker's types",
    typedArtifact('a', 'application/vnd.docker.container.image.v1+json', [
      'application/vnd.docker.image.rootfs.diff.tar.gzip',
    ]),
  ],
  ['no layers', typedArtifact('a', IMAGE_CONFIG, [])],
])('an image may have %s', async (_name, artifact) => {
  expect((await choose({ '1.0.0': app, '2.0.0': artifact }, 'image')).chosen).toEqual(['2.0.0', '1.0.0'])
})

describe('an artifact of an unknown type', () => {
  it.each(['image', 'chart'])('counts for an %s subscription in a repository of its own', async (type) => {
    const tags = { '1.0.0': bundle('one'), '1.1.0': bundle('two'), '9.0.0': NO_IMAGES['a cosign SBOM'] }
    expect(await choose(tags, type)).toMatchObject({ chosen: ['1.1.0', '1.0.0'], warnings: [] })
  })

  it.each([1, 20])('is passed over beside images, with a warning, at a limit of %i', async (discoveryLimit) => {
    const tags = { '1.0.0': app, '1.1.0': bundle('one'), '1.2.0': bundle('two') }
    const { chosen, warnings } = await choose(tags, 'image', { discoveryLimit })
    expect([chosen, warnings]).toEqual([['1.0.0'], [expect.stringMatching(/such as 1.2.0 are skipped/)]])
  })
})

it('finds a chart behind more images than the limit, and pulls none of them again', async () => {
  const images = Object.fromEntries(Array.from({ length: 30 }, (_, at) => [`2.${at}.0`, image(`build ${at}`)]))
  const first = await choose({ ...images, '0.3.0_b1': helmChart('a') }, 'chart', { discoveryLimit: 1 })
  expect(first.chosen).toEqual(['0.3.0+b1'])

  first.registry.drain()
  const subscriptions = [{ chart: { repoURL: `oci://${first.registry.repoURL}`, discoveryLimit: 1 } }]
  const { freight } = await discoverFrom(subscriptions, { cache: first.cache })
  expect(freight.charts[0].version).toBe('0.3.0+b1')
  expect(first.registry.drain().filter((request) => request.startsWith('GET manifests'))).toEqual([])
})

it('reads one manifest where the greatest version is a chart', async () => {
  const { chosen, registry } = await choose({ '1.0.0': helmChart('a'), '1.1.0': helmChart('b') }, 'chart')
  expect(chosen).toEqual(['1.1.0', '1.0.0'])
  expect(registry.drain().filter((request) => request.includes('manifests'))).toEqual(['GET manifests/1.1.0'])
})

it('does not trust a cache that was written before kinds were told apart', async () => {
  const { repoURL } = await fakeRegistry({ '1.0.0': app, '2.0.0': NO_IMAGES['a chart'] })
  const cache = {
    [`image ${repoURL}`]: { settings: 'SemVer', tags: { '2.0.0': { digest: NO_IMAGES['a chart'].digest } } },
  }
  const { freight } = await discoverFrom([{ image: { repoURL, cacheByTag: true } }], { cache })
  expect(freight.images[0].tag).toBe('1.0.0')
})

describe('a named tag', () => {
  it.each([
    ['2.0.0', NO_IMAGES['a chart'], 'a Helm chart'],
    ['2.0.0', NO_IMAGES['a cosign signature'], 'a signature'],
    [`${app.digest.replace(':', '-')}.sig`, null, 'a signature'],
  ])('%s is refused if it is no image', async (tag, artifact, what) => {
    const { run, registry, deployed } = await createPipeline()
    registry.tags[tag] = artifact
    const { json } = await run(`promote dev --image app:${tag}`)
    expect([json.status, deployed('dev')]).toEqual(['Failed', 'none'])
    expect(json.message).toContain(`:${tag} is not an image: it is ${what}`)
  })

  it('still gets its digest when the quota of pulls is used up', async () => {
    const { run, registry, push, deployed } = await createPipeline({ field: 'Digest' })
    const digest = push('1.0.0')
    registry.answer = ({ method }, response) => method === 'GET' && response.writeHead(429).end()
    expect((await run('promote dev --image app:1.0.0')).log).not.toContain('could not be looked up')
    expect(deployed('dev')).toBe(digest)
  })

  it('of a chart is refused if it is an image', async () => {
    const { run, registry, configure, stage } = await createPipeline()
    const repoURL = `oci://${registry.repoURL}`
    const steps = [{ uses: 'compose-output', config: { done: true } }]
    configure(manifest('Warehouse', 'shop', { subscriptions: [{ chart: { repoURL } }] }), stage('dev', { steps }))
    Object.assign(registry.tags, { '1.0.0': helmChart('a'), '2.0.0': app })
    expect((await run(`promote dev --chart ${repoURL}:1.0.0`)).json.status).toBe('Succeeded')
    expect((await run(`promote dev --chart ${repoURL}:2.0.0`)).json.message).toContain(
      'is not a Helm chart: it is an image',
    )
  })
})
