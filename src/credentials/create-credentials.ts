import type { CredentialSource } from '../clients/credential.ts'
import type { Resource } from '../resources/resource.ts'
import type { Runtime } from '../runtime/runtime.ts'
import type { AmbientTokens } from './ambient-logins.ts'
import type { Credentials } from './credentials.ts'
import type { CredentialScope } from './scope.ts'
import { isRepositoryCredential, registerSecret, type SecretOrConfigMap } from './secret.ts'

const DEFAULT_SHARED_NAMESPACES = ['kargo-shared-resources']

export interface CredentialSettings extends AmbientTokens {
  /** Secret manifests or the short list form. They replace resources of the same name. */
  sources: readonly { file: string; text: string }[]
  /** Every loaded resource. The Secrets and ConfigMaps among them count. */
  resources: readonly Resource[]
  /** Empty when steps run outside any project. Every Secret may then be used. */
  project: string
  sharedNamespaces?: readonly string[]
}

async function readCredentialScope(
  runtime: Runtime,
  settings: CredentialSettings,
): Promise<CredentialScope & Pick<Credentials, 'gitClient'>> {
  const { sources, resources, project, sharedNamespaces = DEFAULT_SHARED_NAMESPACES } = settings
  if (sources.length === 0 && resources.length === 0) return { own: [], shared: [] }
  const { secretsAndConfigMapsIn, credentialScopeOf } = await import('./scope.ts')
  const fromSources =
    sources.length > 0 ? sources.flatMap((await import('./parse-credentials.ts')).parseCredentials) : []
  // A Secret in a project's namespace wins over one of the same name that has no namespace, so it goes first.
  const hasNameAndNamespace = ({ name, namespace }: SecretOrConfigMap): boolean =>
    name !== '' && namespace !== undefined
  const entries = [
    ...fromSources.filter(hasNameAndNamespace),
    ...fromSources.filter((entry) => !hasNameAndNamespace(entry)),
    ...secretsAndConfigMapsIn(resources, project, runtime.log),
  ]
  for (const entry of entries) if (entry.kind === 'Secret') registerSecret(runtime.secrets, entry)
  const gitClient = (await import('./git-client.ts')).readGitClient(resources, entries, sharedNamespaces)
  return { ...credentialScopeOf(entries, project, sharedNamespaces), gitClient }
}

/** Reads the credentials and registers every secret with the redactor. No token is requested until it is needed. */
export async function createCredentials(runtime: Runtime, settings: CredentialSettings): Promise<Credentials> {
  for (const token of [settings.token, settings.ghToken]) if (token) runtime.secrets.add(token.value)
  const scope = await readCredentialScope(runtime, settings)
  const hasNoProject = settings.project === ''
  const own = hasNoProject ? [...scope.own, ...scope.shared.flat()] : scope.own
  const shared = hasNoProject ? [...scope.shared.flat(), ...scope.own] : scope.shared.flat()
  const sharedGeneric = shared.filter(({ type }) => type === 'generic')

  const reader = (entries: SecretOrConfigMap[], kind: SecretOrConfigMap['kind']) => (name: string) => ({
    ...entries.find((entry) => entry.kind === kind && entry.name === name && name !== '')?.data,
  })
  let lookup: Required<CredentialSource> | undefined
  async function loadLookup(): Promise<Required<CredentialSource>> {
    const { CredentialLookup } = await import('./lookup.ts')
    return (lookup ??= new CredentialLookup(runtime, scope, settings))
  }
  return {
    find: async (kind, repoURL) => (await loadLookup()).find(kind, repoURL),
    registryLogins: async (kind, repoURL) => (await loadLookup()).registryLogins(kind, repoURL),
    findAmbientForgeLogin: async (repoURL) => (await loadLookup()).findAmbientForgeLogin(repoURL),
    explainMissingLogin: (kind, repoURL) => lookup?.explainMissingLogin(kind, repoURL) ?? '',
    gitClient: scope.gitClient,
    secret: reader(own, 'Secret'),
    sharedSecret: reader(sharedGeneric, 'Secret'),
    configMap: reader(own, 'ConfigMap'),
    sharedConfigMap: reader(shared, 'ConfigMap'),
    secretNames: () => [
      ...new Set(
        own.filter((entry) => entry.kind === 'Secret' && !isRepositoryCredential(entry)).map(({ name }) => name),
      ),
    ],
  }
}
