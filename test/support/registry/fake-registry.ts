import { listen, replyJson } from '../server.ts'
import { flatten } from './artifacts.ts'

const fail = (response, status, code, headers = {}) =>
  replyJson(response, status, { errors: [{ code, message: code.toLowerCase().replaceAll('_', ' ') }] }, headers)

/**
 * A fake of the pull side of the OCI distribution API and of Docker's token service, for what a real registry will
 * not do on demand. Every repository holds `tags`: artifacts by tag, each given as itself, as a function that makes
 * it, or as null for a tag whose manifest is gone.
 *
 * - `auth`: `bearer`, `basic` or `none`. With `login` as `user:password`, strangers are refused.
 * - `pageSize` caps the pages of tags, and `links: false` leaves out their Link header. `linkBase` replaces the
 *   repository's path in it.
 * - `intercept(request, response)` sees each request first, and returns something truthy if it has answered.
 */
export async function startFakeRegistry(tags, options = {}) {
  const { auth = 'bearer', login, pageSize = 1000, links = true, linkBase, intercept = () => false, tls } = options
  const byDigest = new Map()
  const tokens = new Set()
  let issued = 0
  let names = []

  function artifactAt(tag) {
    const artifact = typeof tags[tag] === 'function' ? tags[tag]() : tags[tag]
    for (const part of artifact ? flatten(artifact) : []) byDigest.set(part.digest, part)
    return artifact
  }

  function isLetIn({ headers: { authorization = '' } }) {
    if (auth === 'basic') return authorization === `Basic ${btoa(login)}`
    return auth === 'none' || tokens.has(authorization.replace('Bearer ', ''))
  }

  function grantToken(request, response) {
    if (login && request.headers.authorization !== `Basic ${btoa(login)}`) return fail(response, 401, 'UNAUTHORIZED')
    const token = `fake-token-${++issued}`
    tokens.add(token)
    replyJson(response, 200, { token })
  }

  function listTags({ pathname, searchParams }, response) {
    const size = Math.min(Number(searchParams.get('n') ?? pageSize), pageSize)
    const last = searchParams.get('last')
    if (last === null) names = Object.keys(tags).sort()
    const start = names.indexOf(last) + 1
    const page = names.slice(start, start + size)
    const link = `<${linkBase ? `${linkBase}/tags/list` : pathname}?n=${size}&last=${encodeURIComponent(page.at(-1))}>; rel="next"`
    replyJson(response, 200, { tags: page.length ? page : null }, links && start + size < names.length ? { link } : {})
  }

  const server = await listen(async (request, response) => {
    if (await intercept(request, response)) return
    const url = new URL(request.url, server.url)
    if (url.pathname === '/token') return grantToken(request, response)
    if (!isLetIn(request)) {
      const realm = `${url.protocol}//${request.headers.host}/token`
      const challenge = auth === 'basic' ? 'Basic realm="fake"' : `Bearer realm="${realm}",service="fake"`
      return fail(response, 401, 'UNAUTHORIZED', { 'www-authenticate': challenge })
    }
    const [, kind, reference] = /^\/v2\/.+\/(tags|manifests|blobs)\/([^/]+)$/.exec(url.pathname) ?? []
    if (kind === 'tags') return listTags(url, response)
    const found = reference?.startsWith('sha256:') ? byDigest.get(reference) : artifactAt(reference)
    if (!found) return fail(response, 404, kind === 'blobs' ? 'BLOB_UNKNOWN' : 'MANIFEST_UNKNOWN')
    response.writeHead(200, { 'content-type': found.mediaType, 'docker-content-digest': found.digest }).end(found.bytes)
  }, tls)

  return {
    ...server,
    tags,
    repoURL: `127.0.0.1:${server.port}/acme/app`,
    expireTokens: () => tokens.clear(),
    /** The requests since the last call, each as `GET manifests/1.0.0`. */
    drain: () => server.requests.splice(0).map(({ method, url }) => `${method} ${url.replace('/v2/acme/app/', '')}`),
  }
}
