// The names that Kargo's kustomize-build gives to files in a folder.
import type { ManifestFile } from './rendered-output.ts'
import type { RenderedManifest } from './split-manifests.ts'

// The Kustomize in Kargo takes any other kind to be namespaced, and these too in any other version of their group.
const CLUSTER_SCOPED_KINDS: Record<string, { versions: string[]; kinds: string[] }> = {
  '': { versions: ['v1'], kinds: ['ComponentStatus', 'Namespace', 'Node', 'NodeProxyOptions', 'PersistentVolume'] },
  'admissionregistration.k8s.io': {
    versions: ['v1', 'v1beta1'],
    kinds: ['MutatingWebhookConfiguration', 'ValidatingWebhookConfiguration'],
  },
  'apiextensions.k8s.io': { versions: ['v1', 'v1beta1'], kinds: ['CustomResourceDefinition'] },
  'apiregistration.k8s.io': { versions: ['v1', 'v1beta1'], kinds: ['APIService'] },
  'certificates.k8s.io': { versions: ['v1', 'v1beta1'], kinds: ['CertificateSigningRequest'] },
  'flowcontrol.apiserver.k8s.io': { versions: ['v1beta1'], kinds: ['FlowSchema', 'PriorityLevelConfiguration'] },
  'networking.k8s.io': { versions: ['v1', 'v1beta1'], kinds: ['IngressClass'] },
  'node.k8s.io': { versions: ['v1', 'v1beta1'], kinds: ['RuntimeClass'] },
  policy: { versions: ['v1beta1'], kinds: ['PodSecurityPolicy'] },
  'rbac.authorization.k8s.io': { versions: ['v1', 'v1beta1'], kinds: ['ClusterRole', 'ClusterRoleBinding'] },
  'scheduling.k8s.io': { versions: ['v1', 'v1beta1'], kinds: ['PriorityClass'] },
  'storage.k8s.io': {
    versions: ['v1', 'v1beta1'],
    kinds: ['CSIDriver', 'CSINode', 'StorageClass', 'VolumeAttachment'],
  },
}

function isNamespaced({ group, version, kind }: RenderedManifest): boolean {
  const { versions = [], kinds = [] } = CLUSTER_SCOPED_KINDS[group] ?? {}
  return !versions.includes(version) || !kinds.includes(kind)
}

const joinNonEmpty = (separator: string, ...parts: string[]): string => parts.filter(Boolean).join(separator)

export function nameManifestFiles(manifests: RenderedManifest[], format: 'kargo' | 'kustomize'): ManifestFile[] {
  const namespaces = new Set(manifests.filter(isNamespaced).map(({ namespace }) => namespace || 'default'))
  return manifests.map((manifest) => {
    const { group, version, kind, namespace, name, text } = manifest
    if (format === 'kargo') return { text, stem: joinNonEmpty('-', namespace, kind, name) }
    const short = joinNonEmpty('_', group, version, kind, name)
    const prefix = namespaces.size > 1 && isNamespaced(manifest) ? namespace : ''
    // The prefix comes and goes with the other resources, and 7d3b372 wrote `default_` where there is no namespace.
    return { text, stem: joinNonEmpty('_', prefix, short), formerStems: [short, `${namespace || 'default'}_${short}`] }
  })
}
