import type { Runtime } from '../../runtime/runtime.ts'
import { type HttpReply, jsonOf } from '../http/send.ts'
import { type Cluster, describeKubernetesError } from '../kubernetes/cluster.ts'
import {
  type Application,
  applicationListSchema,
  applicationSchema,
  isRefreshPending,
  qualifiedNameOf,
  REFRESH_ANNOTATION,
} from './application.ts'
import { sourcePatch } from './source-patch.ts'
import {
  type ArgoCDTransport,
  DEFAULT_NAMESPACE,
  errorForStatus,
  SyncPostponedError,
  type SyncRequest,
} from './transport.ts'

const REFRESH_WAITS_MS = [100, 200, 400, 800, 1500]

const collectionPath = (namespace: string): string =>
  `/apis/argoproj.io/v1alpha1/namespaces/${encodeURIComponent(namespace)}/applications`

const pathOf = ({ name, namespace }: { name: string; namespace: string }): string =>
  `${collectionPath(namespace)}/${encodeURIComponent(name)}`

const kubernetesApiError = (action: string, reply: HttpReply): Error =>
  errorForStatus(reply, describeKubernetesError(action, reply))

function syncPatch({ metadata, spec, status }: Application, { info, actor, automated, prune }: SyncRequest): object[] {
  const operation = {
    initiatedBy: { username: actor || 'waybill', automated: automated || !actor },
    info,
    sync: { syncOptions: spec.syncPolicy?.syncOptions, ...(prune && { prune }) },
    retry: spec.syncPolicy?.retry ?? undefined,
  }
  return [
    { op: 'add', path: '/metadata/annotations', value: { ...metadata.annotations, [REFRESH_ANNOTATION]: 'hard' } },
    { op: 'add', path: '/operation', value: operation },
    ...(status.operationState ? [{ op: 'remove', path: '/status/operationState' }] : []),
  ]
}

/** Reads and syncs Applications through the Kubernetes API, by editing them as Argo CD's own server does. */
export function kubernetesTransport(runtime: Runtime, cluster: Cluster): ArgoCDTransport {
  async function get(name: string, namespace = DEFAULT_NAMESPACE): Promise<Application> {
    const reply = await cluster.request('GET', pathOf({ name, namespace }))
    if (!reply.ok) throw kubernetesApiError(`read the Application ${namespace}/${name}`, reply)
    return jsonOf(reply, applicationSchema)
  }

  async function patchUnlessChanged(app: Application, operations: object[]): Promise<void> {
    const { name, namespace, resourceVersion } = app.metadata
    // With `resourceVersion`, the server refuses the patch if the Application has changed since it was read.
    const lock = resourceVersion ? [{ op: 'replace', path: '/metadata/resourceVersion', value: resourceVersion }] : []
    const reply = await cluster.request('PATCH', pathOf(app.metadata), [...lock, ...operations])
    if (reply.ok) return
    // The server applies the patch before it compares versions, so a field that has gone meanwhile gives a 422.
    const hasChanged =
      reply.status === 409 ||
      (reply.status === 422 && (await get(name, namespace)).metadata.resourceVersion !== resourceVersion)
    if (hasChanged) throw new SyncPostponedError('it changed while it was being updated')
    throw kubernetesApiError(`update the Application ${qualifiedNameOf(app)}`, reply)
  }

  return {
    get,
    writeSources: (app, sources) => patchUnlessChanged(app, sourcePatch(app, sources)),
    sync: (app, request) => patchUnlessChanged(app, syncPatch(app, request)),
    writeSourcesAndSync: (app, sources, request) =>
      patchUnlessChanged(app, [...sourcePatch(app, sources), ...syncPatch(app, request)]),
    terminate: (app) =>
      patchUnlessChanged(app, [{ op: 'replace', path: '/status/operationState/phase', value: 'Terminating' }]),

    async list(labelSelector, namespace) {
      const query = new URLSearchParams({ labelSelector }).toString()
      const reply = await cluster.request('GET', `${collectionPath(namespace)}?${query}`)
      if (!reply.ok) throw kubernetesApiError(`list the Applications in ${namespace}`, reply)
      return jsonOf(reply, applicationListSchema).items
    },

    async refresh(app) {
      const patch = { metadata: { annotations: { [REFRESH_ANNOTATION]: 'hard' } } }
      const reply = await cluster.request('PATCH', pathOf(app.metadata), patch)
      if (!reply.ok) throw kubernetesApiError(`refresh the Application ${qualifiedNameOf(app)}`, reply)
      let latest = jsonOf(reply, applicationSchema)
      for (const wait of REFRESH_WAITS_MS) {
        if (!isRefreshPending(latest)) break
        await runtime.clock.sleep(wait, runtime.signal)
        latest = await get(app.metadata.name, app.metadata.namespace)
      }
      return latest
    },
  }
}
