import { groupProjects } from '../resources/project.ts'
import { REPLICATE_TO_ANNOTATION, type Resource } from '../resources/resource.ts'
import type { Log } from '../runtime/runtime.ts'
import { ConfigError } from '../values/errors.ts'
import { compareBytewise } from '../values/json.ts'
import { parseSecretOrConfigMap, type SecretOrConfigMap } from './secret.ts'

/** The Secrets and ConfigMaps that a project may use. Each list is sorted by name. */
export interface CredentialScope {
  own: SecretOrConfigMap[]
  /** One list for each shared namespace, in the order of their names. */
  shared: SecretOrConfigMap[][]
}

/** A repository may hold placeholders and encrypted Secrets, which must not stop a promotion that never needs them. */
function parseOrWarn(resource: Resource, log: Log): SecretOrConfigMap[] {
  try {
    return [parseSecretOrConfigMap(resource)]
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    log.warn(`${resource.kind} "${resource.name}" is left out. ${error.message}`, error.position)
    return []
  }
}

/** The Secrets and ConfigMaps among the resources. One with no namespace belongs to the nearest Project in the tree. */
export function secretsAndConfigMapsIn(resources: readonly Resource[], project: string, log: Log): SecretOrConfigMap[] {
  const secretsAndConfigMaps = resources.filter(({ kind }) => kind === 'Secret' || kind === 'ConfigMap')
  const projects =
    secretsAndConfigMaps.length > 0 ? groupProjects({ resources: [...resources], problems: [] }, project) : []
  return secretsAndConfigMaps.flatMap((resource) => {
    const owners = projects.filter((owner) => owner.resources.includes(resource)).map(({ name }) => name)
    const namespace = resource.namespace ?? (owners.includes(project) ? project : owners[0])
    return parseOrWarn(resource, log).map((entry) => ({ ...entry, namespace }))
  })
}

/** If two entries have the same name, the earlier one wins. Entries with no name come first, in the order given. */
function uniqueSortedByName(entries: SecretOrConfigMap[]): SecretOrConfigMap[] {
  const seen = new Set<string>()
  const isFirst = ({ kind, name }: SecretOrConfigMap): boolean =>
    !seen.has(`${kind}/${name}`) && !!seen.add(`${kind}/${name}`)
  return entries
    .filter((entry) => entry.name === '' || isFirst(entry))
    .sort((left, right) => compareBytewise(left.name, right.name))
}

/** Kargo copies such a shared resource into every project. A Secret must have a type to be copied. */
const isReplicated = ({ kind, type, annotations }: SecretOrConfigMap): boolean =>
  annotations[REPLICATE_TO_ANNOTATION] === '*' && (kind === 'ConfigMap' || type !== undefined)

export function credentialScopeOf(
  entries: SecretOrConfigMap[],
  project: string,
  sharedNamespaces: readonly string[],
): CredentialScope {
  const inNamespace = (wanted: string): SecretOrConfigMap[] =>
    uniqueSortedByName(entries.filter(({ namespace }) => namespace === wanted))
  const shared = [...new Set(sharedNamespaces)].sort(compareBytewise).map(inNamespace)
  if (project !== '') {
    const inProject = entries.filter(({ namespace }) => (namespace ?? project) === project)
    return { own: uniqueSortedByName([...inProject, ...shared.flat().filter(isReplicated)]), shared }
  }

  const namespaces = new Set(entries.map(({ namespace }) => namespace))
  const own = [...namespaces]
    .filter((namespace) => namespace === undefined || !sharedNamespaces.includes(namespace))
    .flatMap((wanted) => uniqueSortedByName(entries.filter(({ namespace }) => namespace === wanted)))
  return { own: own.sort((left, right) => compareBytewise(left.name, right.name)), shared }
}
