import { createHash } from 'node:crypto'
import { bodyOf, listen, replyJson } from '../server.ts'
import { withoutResourceHealth } from './fake-controller.ts'
import { applyJsonPatch } from './json-patch.ts'

const refuse = (code, message) => [code, { kind: 'Status', code, message }]

const versionOf = (app) => createHash('sha1').update(JSON.stringify(app)).digest('hex')
const withVersion = (app) => ({ ...app, metadata: { ...app.metadata, resourceVersion: versionOf(app) } })

/** A null in a merge patch removes the member. */
function applyMergePatch(document, patch) {
  if (typeof patch !== 'object' || Array.isArray(patch)) return patch
  const merged = { ...document }
  for (const [key, value] of Object.entries(patch))
    if (value === null) delete merged[key]
    else merged[key] = applyMergePatch(merged[key], value)
  return merged
}

/** A fake of the Kubernetes API that reads and patches the Applications which `find(name, namespace)` gives. */
export async function startFakeApplicationsApi(find) {
  function answer({ method, url, headers }, body) {
    const [, namespace, name] = /^\/apis\/argoproj.io\/v1alpha1\/namespaces\/(.+)\/applications\/(.+)$/.exec(url) ?? []
    if (fake.isForbidding || !name || !/GET|PATCH/.test(method)) return refuse(403, `${url} is forbidden`)
    const app = find(name, namespace)
    if (!app) return refuse(404, `applications.argoproj.io "${name}" not found`)
    if (method === 'GET') return [200, withoutResourceHealth(withVersion(app))]

    const apply = headers['content-type'] === 'application/json-patch+json' ? applyJsonPatch : applyMergePatch
    const patched = apply(withVersion(app), JSON.parse(body))
    if (!patched) return refuse(422, 'the server rejected our request due to an error in our request')
    if (patched.metadata.resourceVersion !== versionOf(app)) return refuse(409, 'the object has been modified')
    delete patched.metadata.resourceVersion
    Object.assign(app, patched)
    return [200, withoutResourceHealth(withVersion(app))]
  }
  const server = await listen(async (request, response) =>
    replyJson(response, ...answer(request, await bodyOf(request))),
  )
  const fake = { ...server, isForbidding: false }
  return fake
}
