import type { CredentialSource } from '../clients/credential.ts'

/** The ClusterConfig's author of commits. */
export interface GitClient {
  name: string
  email: string
  /** The name of the Secret that should hold `signingKey`. */
  signingKeySecret: string | undefined
  signingKey: string | undefined
}

/** Everything secret that one project may use. A Secret or ConfigMap that does not exist reads as `{}`. */
export interface Credentials extends CredentialSource {
  /** The files that these credentials, or those of the job's earlier actions, were read from. They are never committed. */
  files?(): string[]
  gitClient?: GitClient
  secret(name: string): Record<string, string>
  sharedSecret(name: string): Record<string, string>
  configMap(name: string): Record<string, string>
  sharedConfigMap(name: string): Record<string, string>
  /** The project's generic Secrets, for the old `secrets.<name>.<key>`. */
  secretNames(): string[]
}
