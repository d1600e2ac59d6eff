import * as v from 'valibot'
import type { Environment, Runtime } from '../../runtime/runtime.ts'
import { ConfigError, HttpStatusError } from '../../values/errors.ts'
import { printJson, tryParseJson } from '../../values/json.ts'
import { suggestOrList } from '../../values/suggestion.ts'
import { isLoopback } from '../http/address.ts'
import { excerptOf, type HttpReply, send } from '../http/send.ts'
import { type KubeContext, readKubeconfig, readPem } from './kubeconfig.ts'
import { resolveKubernetesLogin } from './login.ts'

const SERVICE_ACCOUNT_FOLDER = '/var/run/secrets/kubernetes.io/serviceaccount'
const IN_CLUSTER_CONTEXT = 'in-cluster'
const MAX_REPLY_BYTES = 128 * 2 ** 20

/** The Stage annotation that names a context of the kubeconfig. */
export const KUBE_CONTEXT_ANNOTATION = 'waybill.dev/kube-context'

/** The context that a Stage or else the input `kube-context` asks for. */
export const kubeContextOf = (annotations: Record<string, string>, env: Environment): string | undefined =>
  annotations[KUBE_CONTEXT_ANNOTATION] || env.WAYBILL_KUBE_CONTEXT || undefined

export interface Cluster {
  /** The namespace of the kubeconfig's context, if that names one. */
  namespace?: string
  server: string
  /** An error status is returned, not thrown. A PATCH is a JSON Patch if its body is a list, else a merge patch. */
  request(method: 'GET' | 'POST' | 'PATCH' | 'DELETE', path: string, body?: unknown): Promise<HttpReply>
}

interface ClusterSelector {
  /** The default is the kubeconfig's current context, or else the cluster that this process runs in. */
  context?: string
  /** Only a context whose cluster has this API server is accepted. */
  server?: string
  serviceAccountFolder?: string
}

function inClusterContext(env: Environment, folder: string): KubeContext[] {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = '443' } = env
  if (!host) return []
  const server = `https://${host.includes(':') ? `[${host}]` : host}:${port}`
  const cluster = { folder, server, 'certificate-authority': 'ca.crt' }
  return [{ name: IN_CLUSTER_CONTEXT, cluster, user: { folder, tokenFile: 'token' } }]
}

/** If the current context is unusable this returns undefined, because falling back could reach the wrong cluster. */
function selectContext(
  contexts: KubeContext[],
  current: string,
  { context: name, server }: ClusterSelector,
): KubeContext | undefined {
  const names = contexts.map((context) => context.name)
  if (name !== undefined && !names.includes(name)) {
    throw new ConfigError(`The kubeconfig has no context "${name}".${suggestOrList(name, names)}`)
  }
  const matching = contexts.filter(({ cluster }) => server === undefined || cluster.server === server)
  const chosen = matching.find((context) => context.name === (name ?? current))
  if (chosen || server === undefined) return chosen
  if (name === undefined && matching[0]) return matching[0]
  throw new ConfigError(`No context of the kubeconfig leads to ${server}.`)
}

/** The cluster that the environment gives access to, if there is one. */
export async function findCluster(runtime: Runtime, selector: ClusterSelector = {}): Promise<Cluster | undefined> {
  const pod = inClusterContext(runtime.env, selector.serviceAccountFolder ?? SERVICE_ACCOUNT_FOLDER)
  const { current, contexts } = await readKubeconfig(runtime.env)
  const context = selectContext([...contexts, ...pod], current ?? IN_CLUSTER_CONTEXT, selector)
  if (!context) return undefined

  const { cluster } = context
  const base = (cluster.server.includes('://') ? cluster.server : `https://${cluster.server}`).replace(/\/+$/, '')
  if (!URL.canParse(base)) throw new ConfigError(`The server of the context "${context.name}" is not a URL.`)
  const { protocol, hostname } = new URL(base)
  const mayLogIn = protocol === 'https:' || isLoopback(hostname)
  const serverTls = {
    ca: await readPem(cluster.folder, cluster['certificate-authority-data'], cluster['certificate-authority']),
    insecure: cluster['insecure-skip-tls-verify'],
    servername: cluster['tls-server-name'],
  }
  return {
    server: cluster.server,
    namespace: context.namespace,
    async request(method, path, body) {
      const { authorization, ...identity } = mayLogIn
        ? await resolveKubernetesLogin(runtime, context)
        : { authorization: '' }
      const patchType = Array.isArray(body) ? 'application/json-patch+json' : 'application/merge-patch+json'
      const contentType = method === 'PATCH' ? patchType : 'application/json'
      return send(runtime, {
        url: base + path,
        method,
        headers: {
          accept: 'application/json, */*',
          ...(authorization && { authorization }),
          ...(body !== undefined && { 'content-type': contentType }),
        },
        body: body === undefined ? undefined : printJson(body),
        tls: { ...serverTls, ...identity },
        proxy: cluster['proxy-url'],
        compressed: true,
        maxBytes: MAX_REPLY_BYTES,
        // A retry is harmless: objects are created by name, and a patch has a `resourceVersion` or sets a fixed value.
        repeatable: true,
      })
    },
  }
}

/** The message for a reply with an error status. `action` completes the sentence "Cannot …". */
export function describeKubernetesError(action: string, reply: HttpReply): string {
  const status = v.safeParse(v.object({ message: v.string() }), tryParseJson(reply.body.toString()))
  const reason = status.success ? status.output.message : excerptOf(reply)
  return `Cannot ${action}: Kubernetes at ${reply.url.origin} answered ${reply.status}: ${reason}`
}

export const kubernetesError = (action: string, reply: HttpReply): HttpStatusError =>
  new HttpStatusError(describeKubernetesError(action, reply), reply.status)

export const isForbiddenByKubernetes = (error: unknown): error is HttpStatusError =>
  error instanceof HttpStatusError && error.status === 403
