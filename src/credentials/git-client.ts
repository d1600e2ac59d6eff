// Reads the ClusterConfig's `gitClient`: the author of commits, and the key that signs them.
import type { Resource } from '../resources/resource.ts'
import { type ConfigValue, isConfigObject, textOf } from '../values/config-value.ts'
import type { GitClient } from './credentials.ts'
import { type SecretOrConfigMap, SYSTEM_NAMESPACES } from './secret.ts'

const memberOf = (value: ConfigValue | undefined, key: string): ConfigValue | undefined =>
  isConfigObject(value) ? value[key] : undefined

export function readGitClient(
  resources: readonly Resource[],
  entries: SecretOrConfigMap[],
  sharedNamespaces: readonly string[],
): GitClient | undefined {
  const gitClient = resources
    .filter(({ kind }) => kind === 'ClusterConfig')
    .map(({ body }) => memberOf(body.spec, 'gitClient'))
    .find(isConfigObject)
  if (!gitClient) return undefined
  const signingKeySecret = textOf(memberOf(gitClient.signingKeySecret, 'name') ?? '') || undefined
  const [secret] = [...SYSTEM_NAMESPACES, ...sharedNamespaces, undefined].flatMap((wanted) =>
    entries.filter(
      ({ kind, name, namespace }) => kind === 'Secret' && name === signingKeySecret && namespace === wanted,
    ),
  )
  return {
    name: textOf(gitClient.name ?? ''),
    email: textOf(gitClient.email ?? ''),
    signingKeySecret,
    signingKey: secret?.data.signingKey,
  }
}
