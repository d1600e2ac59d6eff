// Calls Azure DevOps. A Server of one's own may have an older API, and its URL may leave the project out.
import { basicAuthorization, type HttpReply, jsonOf } from '../../../http/send.ts'
import type { ForgeAccess } from '../../access.ts'
import { isForgeErrorWithStatus } from '../../api/call.ts'
import { createRestClient, type RequestDefaults, type RestClient } from '../../api/rest.ts'

/** Those of the cloud service and Server 2022, of Server 2020, of Server 2019 Update 1, and of Server 2019. */
const API_VERSIONS = ['7.0', '6.0', '5.1', '5.0'] as const
export type AzureAPIVersion = (typeof API_VERSIONS)[number]

export interface AzureAPI {
  pullRequests: RestClient
  identities: RestClient
  /** The server's version. It is known once a call has succeeded. */
  version: () => AzureAPIVersion
}

/** The cloud service keeps identities on a host of their own. A server keeps them in the collection. */
export const identitiesRootOf = (collection: string): string =>
  collection
    .replace(/^https:\/\/dev\.azure\.com\//, 'https://vssps.dev.azure.com/')
    .replace(/^https:\/\/([^./]+)\.visualstudio\.com(\/.*)?$/, 'https://$1.vssps.visualstudio.com')

export function connectAzure(access: ForgeAccess): AzureAPI {
  const { name } = access.address
  let { api: collection, owner: project } = access.address
  let version: AzureAPIVersion = API_VERSIONS[0]
  let hasSucceeded = false

  const defaults: RequestDefaults = {
    authorize(token) {
      const authorization = basicAuthorization('', token)
      access.runtime.secrets.add(authorization.slice('Basic '.length))
      return { authorization }
    },
    headers: { 'x-tfs-fedauthredirect': 'Suppress' },
  }

  /** Changes what the server objects to in this message, and gives whether there was anything to change. */
  function adaptTo(message: string): boolean {
    const older = API_VERSIONS[API_VERSIONS.indexOf(version) + 1]
    // A server answers in its own language, but always quotes the version that it refuses.
    if (older && message.includes(version)) {
      version = older
      return true
    }
    if (collection !== access.address.api || !/proje[ck]t/i.test(message)) return false
    // What stood before `_git` was the collection, so the repository is the one that is named after its project.
    collection = `${collection}/${project}`
    project = name
    return true
  }

  function clientFor(locate: () => { root: string; prefix: string }): RestClient {
    const call: RestClient['call'] = async (method, path, options): Promise<HttpReply> => {
      const { root, prefix } = locate()
      // Before 7.0, labels were a preview.
      const suffix = version !== '7.0' && path.endsWith('/labels') ? '-preview.1' : ''
      const client = createRestClient(access, prefix, { ...defaults, root, query: { 'api-version': version + suffix } })
      try {
        const reply = await client.call(method, path, options)
        hasSucceeded = true
        return reply
      } catch (error) {
        if (hasSucceeded || !isForgeErrorWithStatus(error, 400) || !adaptTo(error.detail)) throw error
        return call(method, path, options)
      }
    }
    return { call, get: async (path, schema, query) => jsonOf(await call('GET', path, { query }), schema) }
  }

  return {
    pullRequests: clientFor(() => ({
      root: collection,
      prefix: `/${project}/_apis/git/repositories/${name}/pullrequests`,
    })),
    identities: clientFor(() => ({ root: identitiesRootOf(collection), prefix: '/_apis/identities' })),
    version: () => version,
  }
}
