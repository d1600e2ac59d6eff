import { describe, expect, it } from 'vitest'
import { resolveDigest } from '../../../src/clients/registry/digest.ts'
import { getManifest } from '../../../src/clients/registry/manifests.ts'
import { RegistrySession } from '../../../src/clients/registry/session.ts'
import { listTags } from '../../../src/clients/registry/tags.ts'
import { selfSigned } from '../../support/kubernetes/certificate.ts'
import { image } from '../../support/registry/artifacts.ts'
import { discoverFrom, fakeRegistry } from '../../support/registry/discovery.ts'
import { testRuntime } from '../../support/runtime.ts'
import { replyJson } from '../../support/server.ts'
import { fixedCredentials } from '../../support/step.ts'

const app = image('app')
const credential = { username: 'robot', password: 'open-sesame' }
const login = 'robot:open-sesame'
const numbered = (count) => Object.fromEntries(Array.from({ length: count }, (_, at) => [`1.${at}.0`, app]))
const sessionAt = ({ repoURL }, given = undefined, options = {}) =>
  new RegistrySession(testRuntime(), fixedCredentials(given), repoURL, options)

describe('logging in', () => {
  it.each(['bearer', 'basic'])('meets a %s challenge, and registers what it sends as secret', async (auth) => {
    const registry = await fakeRegistry({ a: app }, { auth, login })
    const session = sessionAt(registry, credential)
    expect(await listTags(session)).toEqual(['a'])
    const [, sent] = registry.requests.at(-1).headers.authorization.split(' ')
    expect(session.runtime.secrets.redact(sent)).toBe('***')
  })

  it.each([
    [undefined, /401 \(UNAUTHORIZED.*add credentials of type image/],
    [{ ...credential, password: 'mistaken' }, /401 \(UNAUTHORIZED.*that the credentials give this access/],
  ])('explains a refusal of %j', async (given, message) => {
    await expect(listTags(sessionAt(await fakeRegistry({}, { login }), given))).rejects.toThrow(message)
  })

  it('logs in again after the token service has failed once', async () => {
    let isDown = true
    const intercept = ({ url }, response) => isDown && url.startsWith('/token') && response.writeHead(503).end()
    const session = sessionAt(await fakeRegistry({ a: app }, { intercept }))
    await expect(listTags(session)).rejects.toThrow('503')
    isDown = false
    expect(await listTags(session)).toEqual(['a'])
  })

  it('asks for one new token when several requests find the old one expired', async () => {
    const registry = await fakeRegistry(numbered(5))
    const session = sessionAt(registry)
    const tags = await listTags(session)
    registry.expireTokens()
    await Promise.all(tags.map((tag) => getManifest(session, tag)))
    const asked = 'GET /token?service=fake&scope=repository%3Aacme%2Fapp%3Apull'
    expect(registry.drain().filter((request) => request.includes('token'))).toEqual([asked, asked])
  })

  it('asks for a new token when the first expires while a rate limit is waited out', async () => {
    let limits = 1
    const intercept = ({ headers }, response) =>
      headers.authorization &&
      limits-- > 0 &&
      (registry.expireTokens(), response.writeHead(429, { 'retry-after': '300' }).end())
    const registry = await fakeRegistry({ a: app }, { intercept })
    expect(await listTags(sessionAt(registry))).toEqual(['a'])
  })

  it("gives the token service's own reason", async () => {
    const errors = [{ code: 'NAME_UNKNOWN', message: 'no such project' }]
    const intercept = ({ url }, response) => url.startsWith('/token') && !replyJson(response, 404, { errors })
    await expect(listTags(sessionAt(await fakeRegistry({}, { intercept })))).rejects.toThrow(
      'answered 404 (NAME_UNKNOWN no such project).',
    )
  })

  it('logs in to a registry that hides repositories from strangers', async () => {
    const intercept = ({ url, headers }, response) =>
      url.includes('acme/app/') && !headers.authorization && response.writeHead(404).end()
    expect(await listTags(sessionAt(await fakeRegistry({ a: app }, { login, intercept }), credential))).toEqual(['a'])
  })

  it('looks a chart up as helm and an image as image, port and all', async () => {
    const { repoURL } = await fakeRegistry({})
    const asked = []
    for (const url of [repoURL, `oci://${repoURL}`]) {
      await listTags(sessionAt({ repoURL: url }, (...question) => void asked.push(question)))
    }
    expect(asked).toEqual([
      ['image', repoURL],
      ['helm', `oci://${repoURL}`],
    ])
  })
})

describe('TLS', () => {
  const tls = selfSigned()

  it('refuses an unknown certificate, unless told to skip the check, and never drops to HTTP over it', async () => {
    const registry = await fakeRegistry({ a: app }, { tls })
    await expect(listTags(sessionAt(registry))).rejects.toThrow(/GET https:.*self.signed certificate/)
    expect(await listTags(sessionAt(registry, undefined, { insecure: true }))).toEqual(['a'])
  })

  it('does not drop to HTTP over one cut connection', async () => {
    const registry = await fakeRegistry({ a: app }, { tls })
    registry.server.prependOnceListener('connection', (socket) => socket.destroy())
    expect(await listTags(sessionAt(registry, undefined, { insecure: true }))).toEqual(['a'])
  })

  it('drops to HTTP for a server that hangs up on every handshake', async () => {
    const registry = await fakeRegistry({ a: app })
    registry.server.on('clientError', (_, socket) => socket.destroy())
    expect(await listTags(sessionAt(registry))).toEqual(['a'])
  })
})

describe('listing tags', () => {
  const newestOf = async ({ repoURL }) => {
    const { freight, runtime } = await discoverFrom([{ image: { repoURL, discoveryLimit: 1 } }])
    return { tag: freight.images[0].tag, slept: runtime.clock.slept }
  }
  const limited = (times, where) => (request, response) =>
    request.url.includes(where) && times-- > 0 && response.writeHead(429, { 'retry-after': '7' }).end()

  it.each([
    ['small pages', 10, { pageSize: 3 }, '1.9.0'],
    ['full pages without links', 2000, { links: false }, '1.1999.0'],
  ])('finds the newest tag on a late page, with %s', async (_, count, options, tag) => {
    const registry = await fakeRegistry({ ...numbered(count), [`v${tag}`]: app }, options)
    expect((await newestOf(registry)).tag).toBe(`v${tag}`)
  })

  it.each(['last=1.5.0', 'manifests/1.9.0', '/token'])('waits out a 429 at %s', async (where) => {
    const registry = await fakeRegistry(numbered(10), { pageSize: 3, intercept: limited(2, where) })
    const { tag, slept } = await newestOf(registry)
    expect([tag, slept.slice(0, 2)]).toEqual(['1.9.0', [7000, 7000]])
  })

  it.each(['last=1.5.0', 'manifests/1.9.0'])('chooses nothing while a 429 lasts at %s', async (where) => {
    const registry = await fakeRegistry(numbered(10), { pageSize: 3, intercept: limited(Infinity, where) })
    await expect(newestOf(registry)).rejects.toThrow(/answered 429\. The rate limit is used up/)
  })

  it('waits out a passing fault of the very first request', async () => {
    let faults = 1
    const intercept = (_, response) => faults-- > 0 && response.writeHead(503).end()
    expect((await newestOf(await fakeRegistry(numbered(1), { intercept }))).tag).toBe('1.0.0')
  })

  it.each([
    ['a loop', () => '<?n=5>; rel="next"', /form a loop/],
    ['another server', (other) => `<${other.url}/v2/acme/app/tags/list>; rel="next"`, /at another server/],
  ])('refuses a link to %s', async (_, linkTo, message) => {
    const other = await fakeRegistry({})
    const intercept = (_, response) => !replyJson(response, 200, { tags: ['a'] }, { link: linkTo(other) })
    await expect(listTags(sessionAt(await fakeRegistry({}, { intercept })))).rejects.toThrow(message)
    expect(other.requests).toEqual([])
  })

  const failingAtLast = (status) => (request, response) =>
    request.url.includes('last=') && !replyJson(response, status, { errors: [{ code: 'UNSUPPORTED' }] })

  it('takes a full page for all when the registry will not page by tag, as ECR does not', async () => {
    const registry = await fakeRegistry(numbered(1000), { intercept: failingAtLast(405) })
    expect(await listTags(sessionAt(registry))).toHaveLength(1000)
  })

  it.each([200, 404, 405])('chooses nothing when a linked page is an error with the status %i', async (status) => {
    const registry = await fakeRegistry(numbered(5), { pageSize: 3, intercept: failingAtLast(status) })
    await expect(newestOf(registry)).rejects.toThrow(`answered ${status} (UNSUPPORTED)`)
  })

  it('reads an empty repository, whose tags are null', async () => {
    expect(await listTags(sessionAt(await fakeRegistry({})))).toEqual([])
  })
})

describe('digests', () => {
  const resolve = ({ repoURL }, tag) => resolveDigest(testRuntime(), fixedCredentials(), repoURL, tag)

  it('are resolved without a pull', async () => {
    const registry = await fakeRegistry({ a: app }, { auth: 'none' })
    expect([await resolve(registry, 'a'), registry.drain()]).toEqual([app.digest, ['HEAD manifests/a']])
    await expect(resolve(registry, 'b')).rejects.toThrow(/app:b: the registry answered 404/)
  })

  it('are worked out from the bytes when the registry gives none, and checked', async () => {
    const registry = await fakeRegistry({}, { intercept: (_, response) => response.end(app.bytes) })
    expect(await resolve(registry, 'a')).toBe(app.digest)
    await expect(getManifest(sessionAt(registry), image('other').digest)).rejects.toThrow(/has another digest/)
  })
})
