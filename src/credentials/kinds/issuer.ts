import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError } from '../../values/errors.ts'
import type { IssuedLogin } from '../login-cache.ts'
import type { RepositoryAddress } from '../repository.ts'
import { describeSecret, type SecretOrConfigMap } from '../secret.ts'

export interface LoginRequest {
  runtime: Runtime
  project: string
  repository: RepositoryAddress
  /** The Secret that matched. Without one, only an identity that the environment names may be used. */
  secret: SecretOrConfigMap | undefined
  /** The identities that could not be impersonated, each with the time before which it is not tried again. */
  refusedUntil: Map<string, number>
}

export type CloudProgram = 'aws' | 'gcloud' | 'az'

/** A service that exchanges a long-lived identity for a short-lived login. Its module is imported only when used. */
export interface Issuer {
  name: string
  /** This issuer is used for a Secret that has any of these keys. */
  keys: string[]
  /** Matches the hosts of its registries. Absent for the GitHub App, which issues logins for git. */
  registries?: RegExp
  /** The cloud's own command, which can print a password for those registries. */
  program?: CloudProgram
  lifetimeMinutes: number
  load(): Promise<{ issueLogin(request: LoginRequest): Promise<IssuedLogin | undefined> }>
}

export const ECR_HOST = /^(\d{12})\.dkr[.-]ecr(?:-fips)?\.([a-z0-9-]+)\.(?:amazonaws\.com(?:\.cn)?|on\.aws)$/

/** This username tells ACR that the password is a refresh token. */
export const ACR_TOKEN_USER = '00000000-0000-0000-0000-000000000000'

export function requireSecretValue(secret: SecretOrConfigMap, key: string): string {
  const value = secret.data[key]?.trim()
  if (!value) throw new ConfigError(`${describeSecret(secret)} also needs ${key}.`, { position: secret.position })
  return value
}
