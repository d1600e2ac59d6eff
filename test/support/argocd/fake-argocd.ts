import { setTimeout as sleep } from 'node:timers/promises'
import { bodyOf, listen, replyJson } from '../server.ts'
import { fakeController, withoutResourceHealth } from './fake-controller.ts'
import { isActive } from './fake-sync-windows.ts'
import { applyJsonPatch } from './json-patch.ts'

export const TOKEN = 'argocd-test-token-5f1c'

// The fields of applicationApplicationSyncRequest in Argo CD's swagger.json.
const SYNC_FIELDS =
  'appNamespace dryRun infos manifests name project prune resources retryStrategy revision revisions sourcePositions strategy syncOptions'.split(
    ' ',
  )

const refuse = (status, code, message) => [status, { error: message, code, message }]

function matches(labels = {}, selector) {
  return (selector.match(/(?:[^,(]|\([^)]*\))+/g) ?? []).every((term) => {
    const [, absent, key, operator, values = ''] = /^(!?)([\w./-]+)(?:(=| in | notin )\(?([^)]*)\)?)?$/.exec(term)
    if (!operator) return key in labels === !absent
    return values.split(',').includes(labels[key]) === (operator !== ' notin ')
  })
}

function patchApplication(app, { patch, patchType }) {
  if (patchType !== 'json') return refuse(400, 3, `Patch type '${patchType}' is not supported`)
  // The real one compares the text of a `test` with Go's, in which these are always escaped.
  if (/[<>&]/.test(patch)) return refuse(500, 2, 'error applying patch: test failed')
  const operations = JSON.parse(patch)
  if (operations.some(({ op, value }) => op === 'test' && /[[,]null/.test(JSON.stringify(value))))
    return refuse(500, 13, 'invalid memory address')
  const patched = applyJsonPatch(app, operations)
  if (!patched) return refuse(500, 2, 'error applying patch: test failed')
  // Like the real server, it takes no status and no operation from a patch.
  app.spec = patched.spec
  return [200, app]
}

function requestSync(app, request, controller) {
  const stray = Object.keys(request).find((field) => !SYNC_FIELDS.includes(field))
  if (stray) return refuse(400, 3, `unknown field "${stray}"`)
  // Every sync that comes through the server is a manual one.
  if (!controller.maySync(app, 'manual')) return refuse(403, 7, 'cannot sync: blocked by sync window')
  const { syncOptions } = app.spec.syncPolicy ?? {}
  return startOperation(app, { syncOptions, prune: request.prune }, request.infos)
}

function startOperation(app, sync, info = undefined) {
  if (app.operation) return refuse(400, 9, 'error setting app operation: another operation is already in progress')
  app.operation = { sync, retry: app.spec.syncPolicy?.retry, info, initiatedBy: { username: 'ci' } }
  delete app.status?.operationState
  return [200, app]
}

function rollBack(app, { id }) {
  const { source, sources, revision, revisions } = app.status.history.find((entry) => entry.id === id)
  return startOperation(app, { source, sources, revision, revisions, syncStrategy: { apply: {} } })
}

function terminate(app) {
  if (!app.operation || !app.status.operationState)
    return refuse(400, 3, 'Unable to terminate operation. No operation is in progress')
  app.status.operationState.phase = 'Terminating'
  return [200, {}]
}

function describeSyncWindows(app, controller) {
  const shown = (list) => (list.length > 0 ? list.map((window) => ({ manualSync: false, ...window })) : undefined)
  const windows = controller.windowsOf(app)
  const canSync = controller.maySync(app, 'manual')
  return [200, { activeWindows: shown(windows.filter(isActive)), assignedWindows: shown(windows), canSync }]
}

/**
 * A fake of Argo CD's API server, written from its swagger.json and its handlers. `env` points Waybill at it.
 * A sync takes `syncMs`; with `manual`, nothing moves until `tick`. `intercept(request)` may give `[status, body]`.
 */
export async function startFakeArgoCD({
  apps = [],
  controller = fakeController(),
  token = TOKEN,
  rootPath = '',
  tls = undefined,
  manual = false,
  syncMs = 50,
  latencyMs = 0,
} = {}) {
  const find = (name, namespace = 'argocd') =>
    apps.find(({ metadata }) => metadata.name === name && metadata.namespace === namespace)

  async function runSync(app) {
    for (controller.step(app); app.operation && server.server.listening; controller.step(app)) await sleep(syncMs)
  }

  function list({ selector = '', appNamespace }) {
    const items = apps
      .filter(
        ({ metadata }) =>
          (appNamespace ?? metadata.namespace) === metadata.namespace && matches(metadata.labels, selector),
      )
      .map(withoutResourceHealth)
    return [200, { metadata: {}, items: items.length > 0 ? items : null }]
  }

  async function answer(request) {
    const { method, headers } = request
    const url = new URL(request.url, 'http://host')
    const route = new RegExp(
      `^${rootPath}/api/v1/applications(?:/([^/]+)(?:/(sync|syncwindows|rollback|operation))?)?$`,
    ).exec(url.pathname)
    if (!route) return refuse(404, 5, 'Not Found')
    if (headers.authorization !== `Bearer ${token}` && !headers.cookie?.includes(`argocd.token=${token}`)) {
      return refuse(401, 16, 'no session information')
    }
    if (method !== 'GET' && headers['content-type'] !== 'application/json') return [415, 'Invalid content type']
    const fields = /GET|DELETE/.test(method) ? Object.fromEntries(url.searchParams) : JSON.parse(await bodyOf(request))
    const [, name, subresource] = route
    if (!name) return list(fields)

    const app = find(name, fields.appNamespace)
    if (!app) return refuse(403, 7, 'permission denied')
    if (method === 'PATCH') return patchApplication(app, fields)
    if (method === 'GET' && fields.refresh) controller.assess(app)
    if (!subresource) return [200, app]
    if (subresource === 'syncwindows') return describeSyncWindows(app, controller)
    if (subresource === 'operation') return terminate(app)
    const reply = structuredClone(subresource === 'sync' ? requestSync(app, fields, controller) : rollBack(app, fields))
    if (reply[0] === 200 && !manual) void runSync(app)
    return reply
  }

  const server = await listen(async (request, response) => {
    if (latencyMs > 0) await sleep(latencyMs)
    replyJson(response, ...((await fake.intercept?.(request, () => answer(request))) ?? (await answer(request))))
  }, tls)

  const fake = {
    ...server,
    apps,
    controller,
    find,
    env: { ARGOCD_SERVER: server.url + rootPath, ARGOCD_AUTH_TOKEN: token },
    intercept: undefined,
    tick: () => apps.forEach(controller.step),
    writes: () => server.requests.filter(({ method, url }) => method !== 'GET' || url.includes('refresh=')),
  }
  return fake
}
