// A fake of the Kubernetes API for any kind: create, read, list, merge-patch and delete, with selectors and roles.
import { randomUUID } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { bodyOf, listen, replyJson } from '../server.ts'
import { callerOf } from './call.ts'

const ADMINISTRATOR = 'fake-kubernetes-token-27be'
const PATH =
  /^\/(?:api|apis\/(?<group>[^/]+))\/v\w+(?:\/namespaces\/(?<namespace>[^/]+))?\/(?<plural>\w+)(?:\/(?<name>[^/]+))?(?:\/(?<part>\w+))?$/

const failure = (code, message) => [code, { kind: 'Status', status: 'Failure', code, message }]

function merge(old, patch) {
  if (typeof patch !== 'object' || Array.isArray(patch)) return patch
  const merged = { ...old }
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete merged[key]
    else merged[key] = merge(merged[key], value)
  }
  return merged
}

/** It knows `a=b` and `a in (b,c)`. */
const matches = (selector, valueOf) =>
  [...(selector ?? '').matchAll(/([\w./-]+)(?:=([^,]*)| in \((.*?)\))/g)].every(([, key, one, many]) =>
    (one ?? many).split(',').includes(valueOf(key)),
  )

export async function startFakeApiServer() {
  const objects = new Map()
  const rulesByToken = new Map()
  let resourceVersion = 0

  function allows(token, verb, { group = '', namespace, plural, name, part }) {
    const { rules, namespace: own } = rulesByToken.get(token)
    const resource = part ? `${plural}/${part}` : plural
    return (
      own === namespace &&
      rules.some(
        ({ apiGroups, resources, verbs, resourceNames = [name] }) =>
          apiGroups.includes(group) &&
          resources.includes(resource) &&
          verbs.includes(verb) &&
          resourceNames.includes(name),
      )
    )
  }

  function store(key, object) {
    objects.set(key, merge(object, { metadata: { resourceVersion: String(++resourceVersion) } }))
    return objects.get(key)
  }

  function answer(verb, { group = '', namespace, plural, name, part }, query, body) {
    const prefix = `${group}/${plural}/${namespace ? `${namespace}/` : ''}`
    if (verb === 'list') {
      const items = [...objects]
        .flatMap(([key, object]) => (key.startsWith(prefix) ? object : []))
        .filter(({ metadata }) => matches(query.get('labelSelector'), (label) => metadata.labels?.[label]))
        .filter((object) =>
          matches(query.get('fieldSelector'), (field) => field.split('.').reduce((at, key) => at[key], object)),
        )
      return [200, { items }]
    }
    const key = prefix + (name ?? body.metadata.name)
    const old = objects.get(key)
    if (verb === 'create') {
      if (old) return failure(409, `${plural} "${body.metadata.name}" already exists`)
      if (!/^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$/.test(body.metadata.name))
        return failure(422, 'metadata.name is invalid')
      const metadata = { namespace, uid: randomUUID(), generation: 1, creationTimestamp: new Date().toISOString() }
      return [201, store(key, merge(body, { metadata }))]
    }
    if (!old) return failure(404, `${plural} "${name}" not found`)
    if (verb === 'delete') objects.delete(key)
    if (verb !== 'patch') return [200, part === 'log' ? '' : old]
    if ((body.metadata?.resourceVersion ?? old.metadata.resourceVersion) !== old.metadata.resourceVersion)
      return failure(409, 'the object has been modified')
    const patched = merge(old, body)
    const generation = old.metadata.generation + (isDeepStrictEqual(old.spec, patched.spec) ? 0 : 1)
    return [200, store(key, merge(patched, { metadata: { generation } }))]
  }

  const server = await listen(async (request, response) => {
    const url = new URL(request.url, 'http://host')
    const address = PATH.exec(url.pathname)?.groups
    const token = request.headers.authorization?.replace('Bearer ', '')
    const body = String(await bodyOf(request))
    if (token !== ADMINISTRATOR && !rulesByToken.has(token)) return replyJson(response, ...failure(401, 'Unauthorized'))
    if (!address) return replyJson(response, ...failure(404, 'the server could not find the requested resource'))
    const verb = { GET: address.name ? 'get' : 'list', POST: 'create' }[request.method] ?? request.method.toLowerCase()
    if (token !== ADMINISTRATOR && !allows(token, verb, address))
      return replyJson(
        response,
        ...failure(403, `${address.plural} is forbidden: cannot ${verb} resource "${address.plural}"`),
      )
    replyJson(response, ...answer(verb, address, url.searchParams, body && JSON.parse(body)))
  })

  return {
    url: server.url,
    call: callerOf(server.url, ADMINISTRATOR),
    close: server.close,
    async tokenFor(namespace, rules) {
      const token = randomUUID()
      rulesByToken.set(token, { namespace, rules })
      return token
    },
  }
}
