// The lists of Kubernetes objects that merge item by item, with the fields that identify an item. They are those that
// Kubernetes 1.21's API description gives a merge strategy, since Kargo's yaml-merge goes by that version.

/** The lists of one object by their paths, without indexes. No fields means a list of plain values, merged as a set. */
export type ListKeys = Readonly<Record<string, readonly string[]>>

const under = (prefix: string, lists: ListKeys): ListKeys =>
  Object.fromEntries(Object.entries(lists).map(([path, fields]) => [`${prefix}.${path}`, fields]))

const METADATA: ListKeys = { 'metadata.finalizers': [], 'metadata.ownerReferences': ['uid'] }
const EPHEMERAL_CONTAINER: ListKeys = { env: ['name'], volumeMounts: ['mountPath'], volumeDevices: ['devicePath'] }
const CONTAINER: ListKeys = { ...EPHEMERAL_CONTAINER, ports: ['containerPort', 'protocol'] }

const POD: ListKeys = {
  ...METADATA,
  ...under('spec', {
    ...{ containers: ['name'], initContainers: ['name'], ephemeralContainers: ['name'] },
    ...{ volumes: ['name'], imagePullSecrets: ['name'], hostAliases: ['ip'] },
    topologySpreadConstraints: ['topologyKey', 'whenUnsatisfiable'],
    ...under('containers', CONTAINER),
    ...under('initContainers', CONTAINER),
    ...under('ephemeralContainers', EPHEMERAL_CONTAINER),
  }),
}

const WORKLOAD = under('spec.template', POD)

/** Each key is a pattern for `<apiVersion> <kind>`. */
const LISTS_BY_KIND: [RegExp, ListKeys][] = [
  [/^v1 Pod$/, POD],
  [/^v1 PodTemplate$/, under('template', POD)],
  [/^(apps\/v1 (Deployment|StatefulSet|DaemonSet|ReplicaSet)|batch\/v1 Job|v1 ReplicationController)$/, WORKLOAD],
  [/^batch\/v1(beta1)? CronJob$/, under('spec.jobTemplate', { ...METADATA, ...WORKLOAD })],
  [/^v1 Service$/, { 'spec.ports': ['port', 'protocol'] }],
  [/^v1 ServiceAccount$/, { secrets: ['name'] }],
  [/^admissionregistration\.k8s\.io\/v1(beta1)? \w+WebhookConfiguration$/, { webhooks: ['name'] }],
  [/^kustomize\.config\.k8s\.io\/v1beta1 Kustomization$/, { configMapGenerator: ['name'], secretGenerator: ['name'] }],
  [/^(v1|(apps|batch|policy|autoscaling|(?!gateway)[a-z.]+\.k8s\.io)\/v1(beta1)?) /, {}],
]

/** What Kubernetes assumes where an item leaves out one of its identifying fields. */
export const DEFAULT_BY_FIELD: Readonly<Record<string, string>> = { protocol: 'TCP' }

/** Undefined for a custom resource, and for anything else that is no kind of Kubernetes itself. */
export function listKeysOf(apiVersion: string | undefined, kind: string | undefined): ListKeys | undefined {
  const lists = LISTS_BY_KIND.find(([pattern]) => pattern.test(`${apiVersion} ${kind}`))?.[1]
  return kind === undefined ? undefined : lists && { ...METADATA, ...lists }
}
