import { isDeepStrictEqual } from 'node:util'
import type { Runtime } from '../../runtime/runtime.ts'
import { type HttpReply, jsonOf } from '../http/send.ts'
import { argoCDApiError, argoCDErrorMessageOf, type ArgoCDServer, callArgoCDApi } from './api-server.ts'
import {
  type Application,
  applicationListSchema,
  applicationSchema,
  type ApplicationSource,
  qualifiedNameOf,
  sourcesOf,
} from './application.ts'
import { testedSourcePatch } from './source-patch.ts'
import { allowedSyncsOf, syncWindowsSchema } from './sync-windows.ts'
import { type ArgoCDTransport, mapApplications, SyncPostponedError, type SyncRequest } from './transport.ts'

function formatQuery(fields: Record<string, string | undefined>): string {
  const present = Object.entries(fields).filter((field): field is [string, string] => field[1] !== undefined)
  return present.length > 0 ? `?${new URLSearchParams(present).toString()}` : ''
}

const pathBelow = ({ metadata }: Application, subresource: string): string =>
  `/${encodeURIComponent(metadata.name)}/${subresource}${formatQuery({ appNamespace: metadata.namespace })}`

/** From Argo CD 3 on, a list of Applications leaves out the health of their resources, so these are read again. */
const isDegradedWithoutResourceHealth = ({ status }: Application): boolean =>
  status.health.status === 'Degraded' && status.resources.every(({ health }) => !health.status)

const hasOperationWithInfo = ({ operation, status }: Application, info: SyncRequest['info']): boolean =>
  isDeepStrictEqual((operation ?? status.operationState?.operation)?.info, info)

/** Reads and syncs Applications through Argo CD's API server, whose access rules apply. */
export function apiTransport(runtime: Runtime, server: ArgoCDServer): ArgoCDTransport {
  async function read(name: string, appNamespace: string | undefined, refresh?: 'hard'): Promise<Application> {
    const path = `/${encodeURIComponent(name)}${formatQuery({ appNamespace, refresh })}`
    const reply = await callArgoCDApi(runtime, server, path, { renders: refresh !== undefined })
    if (reply.ok) return jsonOf(reply, applicationSchema)
    const what = `${refresh ? 'refresh' : 'read'} the Application ${appNamespace ? `${appNamespace}/` : ''}${name}`
    throw argoCDApiError(what, reply, server)
  }
  const reread = ({ metadata }: Application): Promise<Application> => read(metadata.name, metadata.namespace)
  const refresh = ({ metadata }: Application): Promise<Application> => read(metadata.name, metadata.namespace, 'hard')

  async function write(app: Application, method: 'POST' | 'PATCH', suffix: string, fields: object): Promise<HttpReply> {
    const { name, namespace: appNamespace } = app.metadata
    const body = { name, appNamespace, ...fields }
    const reply = await callArgoCDApi(runtime, server, `/${encodeURIComponent(name)}${suffix}`, {
      method,
      body,
      renders: true,
    })
    if (reply.status === 409) throw new SyncPostponedError(`Argo CD answered 409: ${argoCDErrorMessageOf(reply)}`)
    return reply
  }

  async function writeSources(app: Application, sources: ApplicationSource[]): Promise<void> {
    const patch = testedSourcePatch(app, sources)
    if (patch === undefined) return
    const reply = await write(app, 'PATCH', '', { patchType: 'json', patch })
    if (reply.ok) return
    // A failed JSON Patch `test` has no status of its own, so only reading again shows whether the sources changed.
    if (isDeepStrictEqual(sourcesOf((await reread(app)).spec), sourcesOf(app.spec))) {
      throw argoCDApiError(`update the Application ${qualifiedNameOf(app)}`, reply, server)
    }
    throw new SyncPostponedError('it changed while it was being updated')
  }

  return {
    get: read,
    refresh,
    writeSources,

    async list(selector, appNamespace) {
      const reply = await callArgoCDApi(runtime, server, formatQuery({ selector, appNamespace }))
      if (!reply.ok) throw argoCDApiError(`list the Applications in ${appNamespace}`, reply, server)
      const apps = jsonOf(reply, applicationListSchema).items.filter((app) => app.metadata.namespace === appNamespace)
      return mapApplications(apps, async (app) => (isDegradedWithoutResourceHealth(app) ? reread(app) : app))
    },

    async sync(app, { info, prune }) {
      // The server takes the sync options and the retry policy from the Application.
      const reply = await write(app, 'POST', '/sync', { infos: info, ...(prune && { prune }) })
      if (reply.ok || (reply.status === 500 && hasOperationWithInfo(await reread(app), info))) return
      if (/another operation is already in progress/i.test(argoCDErrorMessageOf(reply))) {
        throw new SyncPostponedError('another operation began first')
      }
      throw argoCDApiError(`sync the Application ${qualifiedNameOf(app)}`, reply, server)
    },

    async terminate(app) {
      const reply = await callArgoCDApi(runtime, server, pathBelow(app, 'operation'), { method: 'DELETE' })
      if (!reply.ok) throw argoCDApiError(`terminate the sync of ${qualifiedNameOf(app)}`, reply, server)
    },

    async readSyncWindows(app) {
      const ask = (): Promise<HttpReply> => callArgoCDApi(runtime, server, pathBelow(app, 'syncwindows'))
      let reply = await ask()
      if (reply.status === 403) {
        // An outage must not be taken for a refusal, or it would open every window. During one, this read throws.
        await reread(app)
        reply = await ask()
      }
      if (reply.ok) return allowedSyncsOf(jsonOf(reply, syncWindowsSchema))
      if ([403, 404, 405].includes(reply.status)) return 'refused'
      throw argoCDApiError(`read the sync windows of ${qualifiedNameOf(app)}`, reply, server)
    },
  }
}
