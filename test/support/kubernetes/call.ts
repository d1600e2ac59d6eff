import { send } from '../../../src/clients/http/send.ts'
import { testRuntime } from '../runtime.ts'

/** A function that calls an API server, real or fake, and throws an error with a `status` if it is refused. */
export function callerOf(url, token) {
  const runtime = testRuntime()
  return async function call(method, resource, body) {
    const contentType = method === 'PATCH' ? 'application/merge-patch+json' : 'application/json'
    const headers = { authorization: `Bearer ${token}`, 'content-type': contentType }
    const request = { url: url + resource, method, headers, body: JSON.stringify(body), attempts: 1 }
    const reply = await send(runtime, { ...request, tls: { insecure: true } })
    if (!reply.ok) throw Object.assign(new Error(`${method} ${resource}: ${reply.body}`), { status: reply.status })
    return JSON.parse(reply.body)
  }
}

/** The path of a manifest's collection. It serves the kinds whose plural follows the usual rules. */
export function collectionOf({ apiVersion, kind, metadata: { namespace } = {} }) {
  const plural = `${kind.toLowerCase().replace(/y$/, 'ie').replace(/s$/, 'se')}s`
  const scope = namespace ? `/namespaces/${namespace}` : ''
  return `${apiVersion.includes('/') ? '/apis' : '/api'}/${apiVersion}${scope}/${plural}`
}

export const pathOf = (manifest) => `${collectionOf(manifest)}/${manifest.metadata.name}`
