import type { CredentialKind } from '../clients/credential.ts'
import type { Resource } from '../resources/resource.ts'
import type { Redactor } from '../runtime/redactor.ts'
import { type ConfigValue, isConfigObject, textOf } from '../values/config-value.ts'
import { ConfigError } from '../values/errors.ts'
import { mapValues } from '../values/json.ts'
import type { FieldPath, Locate, Position } from '../values/position.ts'

export const CREDENTIAL_TYPE_LABEL = 'kargo.akuity.io/cred-type'
/** The namespaces where Kargo keeps the Secrets of a ClusterConfig: the current one, and that of older versions. */
export const SYSTEM_NAMESPACES = ['kargo-system-resources', 'kargo-cluster-secrets']
export const REPOSITORY_TYPES: readonly CredentialKind[] = ['git', 'helm', 'image']

/** The keys whose values are not secret, and so may be shown. The value of any other key is hidden. */
export const PUBLIC_KEYS = [
  'repoURL',
  'repoURLIsRegex',
  'repoIsRegex',
  'username',
  'knownHosts',
  'githubAppID',
  'githubAppClientID',
  'githubAppInstallationID',
  'awsRegion',
  'awsRoleARN',
  'gcpWorkloadIdentityProvider',
  'gcpServiceAccount',
  'azureClientID',
  'azureTenantID',
]

export const REPOSITORY_KEYS = [
  ...PUBLIC_KEYS,
  'password',
  'token',
  'sshPrivateKey',
  'githubAppPrivateKey',
  'awsAccessKeyID',
  'awsSecretAccessKey',
  'awsSessionToken',
  'gcpServiceAccountKey',
]

/** A Secret or a ConfigMap, with its values decoded. */
export interface SecretOrConfigMap {
  kind: 'Secret' | 'ConfigMap'
  /** Empty for an item of the short form that has none. */
  name: string
  namespace: string | undefined
  /** The `cred-type`. An item of the short form that states none is `any`. */
  type: string | undefined
  annotations: Record<string, string>
  data: Record<string, string>
  position: Position | undefined
  createdAt?: string
}

export const describeSecret = ({ name, position }: SecretOrConfigMap): string =>
  name ? `Secret "${name}"` : `The credential on line ${position?.line ?? 1}`

export const hasCredentialKind = ({ type }: SecretOrConfigMap, kind: CredentialKind): boolean =>
  type === kind || type === 'any'

export const isRepositoryCredential = (secret: SecretOrConfigMap): boolean =>
  REPOSITORY_TYPES.some((kind) => hasCredentialKind(secret, kind))

export const hasRegexRepoURL = ({ data }: SecretOrConfigMap): boolean =>
  (data.repoURLIsRegex ?? data.repoIsRegex)?.trim() === 'true'

/** Reads a map of strings. Its errors give a position and never quote a value, which may be secret. */
export function parseStringMap(
  value: ConfigValue | undefined,
  path: FieldPath,
  locate: Locate,
): Record<string, string> {
  if (value === undefined || value === null) return {}
  if (!isConfigObject(value)) throw new ConfigError('This must be a map of keys to text.', { position: locate(path) })
  return mapValues(value, (item, key) => {
    if (!Array.isArray(item) && !isConfigObject(item)) return item === null ? '' : textOf(item)
    const message = 'This value must be text. Quote it if it starts with { or [.'
    throw new ConfigError(message, { position: locate([...path, key]) })
  })
}

function parseBase64Map({ body, locate }: Resource, field: string): Record<string, string> {
  return mapValues(parseStringMap(body[field], [field], locate), (encoded, key) => {
    if (/^[A-Za-z0-9+/]*={0,2}$/.test(encoded.replace(/\s/g, ''))) return Buffer.from(encoded, 'base64').toString()
    const message = `A value under "${field}" must be base64. Plain text goes under "stringData".`
    throw new ConfigError(message, { position: locate([field, key]) })
  })
}

export function parseSecretOrConfigMap(resource: Resource): SecretOrConfigMap {
  const { name, namespace, labels, annotations, body, locate, position } = resource
  if (body.sops) throw new ConfigError('It is encrypted with SOPS. Pass it decrypted in the credentials.', { position })
  const kind = resource.kind === 'Secret' ? 'Secret' : 'ConfigMap'
  const data =
    kind === 'Secret'
      ? { ...parseBase64Map(resource, 'data'), ...parseStringMap(body.stringData, ['stringData'], locate) }
      : parseStringMap(body.data, ['data'], locate)
  const legacyType = labels['kargo.akuity.io/project-secret'] === 'true' ? 'generic' : undefined
  const stamp = isConfigObject(body.metadata) ? body.metadata.creationTimestamp : undefined
  const createdAt = typeof stamp === 'string' ? stamp : undefined
  return {
    kind,
    name,
    namespace,
    type: labels[CREDENTIAL_TYPE_LABEL] ?? legacyType,
    annotations,
    data,
    position,
    createdAt,
  }
}

/** Registers a login with the redactor, also as the `username:password` that Basic authentication encodes. */
export function registerLogin(secrets: Redactor, username: string, password: string): void {
  // GitHub also accepts a token as the username if the password is `x-oauth-basic`. The username is then the secret.
  secrets.add(password === 'x-oauth-basic' ? username : password)
  secrets.add(`${username}:${password}`)
}

export function registerSecret(secrets: Redactor, { data }: SecretOrConfigMap): void {
  for (const [key, value] of Object.entries(data)) {
    if (!PUBLIC_KEYS.includes(key) && !/^(true|false)$/.test(value)) secrets.add(value)
  }
  if (data.username && data.password) registerLogin(secrets, data.username.trim(), data.password.trim())
}
