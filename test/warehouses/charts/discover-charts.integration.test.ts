import { execFile, execFileSync } from 'node:child_process'
import { promisify } from 'node:util'
import { gzipSync } from 'node:zlib'
import { describe, expect, it, onTestFinished } from 'vitest'
import { stringify } from 'yaml'
import { open } from '../../support/credentials/open.ts'
import { helmChart, image } from '../../support/registry/artifacts.ts'
import { discoverFrom, fakeRegistry } from '../../support/registry/discovery.ts'
import { hasRealRegistry, LOGIN, startRealRegistry } from '../../support/registry/real-registry.ts'
import { cleanEnv, readText, tempDir } from '../../support/runtime.ts'
import { listen } from '../../support/server.ts'
import { tool } from '../../support/tools.ts'

const credential = { username: 'robot', password: 'open-sesame' }

async function serveIndex(text) {
  const server = await listen(({ url, headers }, response) => {
    if (headers.authorization !== `Basic ${btoa('robot:open-sesame')}`) return response.writeHead(401).end()
    if (url !== '/stable/index.yaml') return response.writeHead(404).end()
    response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(text))
  })
  onTestFinished(server.close)
  return { ...server, repoURL: `${server.url}/stable/` }
}

const versionsOf = async (chart) => (await discoverFrom([{ chart }], { credential })).artifacts.charts[0].versions

describe('a classic repository', () => {
  const app = ['1.9.0', 'v1.10.0', '1.11', 'newest', '2.0.0-rc.1', '1.9.0'].map((version) => ({ version }))
  const text = stringify({ entries: { app, db: [{ version: '3.0.0' }] } })

  it.each([
    [{}, ['2.0.0-rc.1', '1.11', 'v1.10.0', '1.9.0']],
    [{ semverConstraint: '*', discoveryLimit: 2 }, ['1.11', 'v1.10.0']],
    [{ name: 'unknown' }, []],
  ])('gives for %j the versions %j', async (settings, versions) => {
    expect(await versionsOf({ repoURL: (await serveIndex(text)).repoURL, name: 'app', ...settings })).toEqual(versions)
  })

  it('is asked once for several charts', async () => {
    const { repoURL, requests } = await serveIndex(text)
    const { freight } = await discoverFrom([{ chart: { repoURL, name: 'app' } }, { helm: { repoURL, name: 'db' } }], {
      credential,
    })
    expect(freight.charts).toEqual([
      { repoURL, name: 'app', version: '2.0.0-rc.1' },
      { repoURL, name: 'db', version: '3.0.0' },
    ])
    expect(requests).toHaveLength(1)
  })

  it('explains a refusal', async () => {
    const { repoURL } = await serveIndex(text)
    await expect(discoverFrom([{ chart: { repoURL, name: 'app' } }])).rejects.toThrow(
      /401. Add credentials of type helm/,
    )
  })
})

it('reads _ as + and takes a v in a registry', async () => {
  const tags = ['1.0.0_b1', 'v1.1.0', 'v1.2.0', '1.2.0', '1.3', 'sha256-abc.sig'].map((tag) => [tag, helmChart(tag)])
  const registry = await fakeRegistry(Object.fromEntries(tags))
  expect(await versionsOf({ repoURL: `oci://${registry.repoURL}` })).toEqual(['1.2.0', 'v1.1.0', '1.0.0+b1'])
})

it.skipIf(!tool('helm3') || !hasRealRegistry)(
  'finds what real helm has indexed and pushed, and tells it from images',
  async () => {
    const cwd = tempDir({
      'app/Chart.yaml': 'apiVersion: v2\nname: app\nversion: 0.0.0\ndescription: "a\\nversion: 9.0.0"',
    })
    const helm = (...args) => promisify(execFile)(tool('helm3'), args, { cwd, env: cleanEnv() })
    const registry = await startRealRegistry()
    onTestFinished(registry.close)
    const versions = ['1.10.0+b1', 'v1.9.0']
    for (const version of versions) {
      await helm('package', 'app', '--version', version)
      await helm('push', `app-${version}.tgz`, `oci://${registry.host}/charts`, '--plain-http')
    }
    const repoURL = `${registry.host}/charts/app`
    for (const tag of ['1.0.0', '2.0.0']) await registry.push(`charts/app:${tag}`, image(tag))
    expect(await versionsOf({ repoURL: `oci://${repoURL}` })).toEqual(versions)
    const { artifacts } = await discoverFrom([{ image: { repoURL } }])
    expect(artifacts.images[0].references.map(({ tag }) => tag)).toEqual(['2.0.0', '1.0.0'])
    for (const flags of [[], ['--json']]) {
      await helm('repo', 'index', '.', ...flags)
      const { repoURL } = await serveIndex(readText(cwd, 'index.yaml'))
      expect(await versionsOf({ repoURL, name: 'app' })).toEqual(versions)
    }
  },
)

it.skipIf(!tool('helm3') || !hasRealRegistry)('logs in with what real helm has stored', async () => {
  const registry = await startRealRegistry({ locked: true })
  onTestFinished(registry.close)
  await registry.push('charts/app:1.0.0', helmChart('app'))
  const env = cleanEnv()
  const login = ['registry', 'login', registry.host, '--plain-http', '--username', LOGIN.username, '--password-stdin']
  execFileSync(tool('helm3'), login, { env, input: LOGIN.password, stdio: 'pipe' })
  const credentials = await open([], { env })
  const subscriptions = [{ chart: { repoURL: `oci://${registry.host}/charts/app` } }]
  expect((await discoverFrom(subscriptions, { credentials })).freight.charts[0].version).toBe('1.0.0')
})
