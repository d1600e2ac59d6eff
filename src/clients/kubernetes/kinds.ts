// Where the API serves each kind. The usual kinds are listed here, which spares a role and a poll the discovery API.
import * as v from 'valibot'
import { ConfigError } from '../../values/errors.ts'
import { didYouMean, suggestOrList } from '../../values/suggestion.ts'
import { jsonOf } from '../http/send.ts'
import { type Cluster, kubernetesError } from './cluster.ts'
import { flagField, listField, textField } from './fields.ts'

export interface KubernetesKind {
  name: string
  /** Empty for the core group. */
  group: string
  /** They are tried in order, since older clusters serve older ones. */
  versions: string[]
  plural: string
  isNamespaced: boolean
  /** kubectl's short name. */
  shortName?: string
}

function namespacedKind(name: string, group: string, versions: string[]): KubernetesKind {
  const plural = `${name.toLowerCase().replace(/y$/, 'ie').replace(/s$/, 'se')}s`
  return { name, group, versions, plural, isNamespaced: true }
}

/** Each kind is given as its name, and after a space its short name if it has one. */
function kindsOfGroup(group: string, versions: string[], kinds: string[]): KubernetesKind[] {
  return kinds.map((entry) => {
    const [name = '', shortName] = entry.split(' ')
    return { ...namespacedKind(name, group, versions), shortName }
  })
}

const USUAL_KINDS = [
  ...kindsOfGroup('apps', ['v1'], ['Deployment deploy', 'StatefulSet sts', 'DaemonSet ds', 'ReplicaSet rs']),
  ...kindsOfGroup('batch', ['v1'], ['Job', 'CronJob cj']),
  ...kindsOfGroup('', ['v1'], ['Pod po', 'Service svc', 'PersistentVolumeClaim pvc', 'ConfigMap cm']),
  ...kindsOfGroup('networking.k8s.io', ['v1'], ['Ingress ing']),
  ...kindsOfGroup('argoproj.io', ['v1alpha1'], ['Rollout ro']),
  ...kindsOfGroup('kustomize.toolkit.fluxcd.io', ['v1'], ['Kustomization ks']),
  ...kindsOfGroup('helm.toolkit.fluxcd.io', ['v2'], ['HelmRelease hr']),
  ...kindsOfGroup('source.toolkit.fluxcd.io', ['v1'], ['GitRepository', 'HelmRepository', 'HelmChart']),
  ...kindsOfGroup('source.toolkit.fluxcd.io', ['v1', 'v1beta2'], ['OCIRepository', 'Bucket']),
]

const discoverySchema = v.object({ resources: listField({ name: textField, kind: textField, namespaced: flagField }) })

export const apiPathOf = (group: string, version: string): string =>
  group ? `/apis/${group}/${version}` : `/api/${version}`

function splitApiVersion(apiVersion: string): { group: string; version: string } {
  const [version = '', group = ''] = apiVersion.split('/').reverse()
  return { group, version }
}

/** As in kubectl, the name may be in any case, plural or short. */
export function findUsualKind(typed: string): KubernetesKind | undefined {
  return USUAL_KINDS.find(({ name, plural, shortName }) =>
    [name.toLowerCase(), plural, shortName].includes(typed.toLowerCase()),
  )
}

export function describeUnknownKind(typed: string): string {
  const names = USUAL_KINDS.map(({ name }) => name)
  return `The kind "${typed}" needs an apiVersion.${didYouMean(typed, names)}`
}

export function requireUsualKind(typed: string): KubernetesKind {
  const kind = findUsualKind(typed)
  if (kind) return kind
  throw new ConfigError(describeUnknownKind(typed))
}

export async function resolveKind(
  cluster: Cluster,
  typed: string,
  apiVersion: string | undefined,
): Promise<KubernetesKind> {
  if (apiVersion === undefined) return requireUsualKind(typed)
  const { group, version } = splitApiVersion(apiVersion)
  const usual = findUsualKind(typed)
  if (usual?.group === group) return { ...usual, versions: [version] }

  const reply = await cluster.request('GET', apiPathOf(group, version))
  if (!reply.ok && reply.status !== 404) throw kubernetesError(`list the kinds of ${apiVersion}`, reply)
  const served = reply.ok ? jsonOf(reply, discoverySchema).resources.filter(({ name }) => !name.includes('/')) : []
  const found = served.find(({ name, kind }) => [name, kind.toLowerCase()].includes(typed.toLowerCase()))
  if (found) return { name: found.kind, group, versions: [version], plural: found.name, isNamespaced: found.namespaced }
  const kinds = served.map(({ kind }) => kind)
  if (kinds.length > 0) throw new ConfigError(`${apiVersion} has no kind "${typed}".${suggestOrList(typed, kinds)}`)
  // The awaited release may be the one that defines the kind. Until then, a guess at its path finds nothing.
  return namespacedKind(typed, group, [version])
}
