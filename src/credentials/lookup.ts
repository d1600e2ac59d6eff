import type { Credential, CredentialKind, CredentialSource, FindCredential } from '../clients/credential.ts'
import { isLoopback } from '../clients/http/address.ts'
import type { Runtime } from '../runtime/runtime.ts'
import { AmbientLogins, type AmbientTokens } from './ambient-logins.ts'
import type { Issuer } from './kinds/issuer.ts'
import { ISSUERS } from './kinds/issuers.ts'
import { storedCredential } from './kinds/stored.ts'
import { LoginCache } from './login-cache.ts'
import { SecretMatcher } from './match.ts'
import { parseRepositoryAddress, type RepositoryAddress } from './repository.ts'
import type { CredentialScope } from './scope.ts'
import { describeSecret, REPOSITORY_KEYS, type SecretOrConfigMap } from './secret.ts'

const isPlainHttpToRemoteHost = (repoURL: string): boolean =>
  /^\s*http:/i.test(repoURL) && !(URL.canParse(repoURL) && isLoopback(new URL(repoURL).hostname))

const secretAllowsPlainHttp = ({ data }: SecretOrConfigMap): boolean =>
  /^\s*(\(\?i\))?\^?http(s\?)?:(\\?\/){2}/i.test(data.repoURL ?? '')

/** A cloud's token is valid for many registries, so it is sent only to that cloud or to an emulator on loopback. */
function issuerSupports({ registries }: Issuer, { kind, url, registry }: RepositoryAddress): boolean {
  if (!registries) return kind === 'git' && url !== undefined
  return registry !== undefined && (registries.test(registry) || isLoopback(registry.replace(/:\d+$/, '')))
}

function describeMissingValue({ data }: SecretOrConfigMap): string {
  const empty = Object.keys(data).find((key) => data[key] === '' && REPOSITORY_KEYS.includes(key))
  return empty
    ? `its ${empty} is empty. Check that the workflow's secret is set, and quote a value that starts with !, & or #`
    : 'has no password or key that works at this address'
}

/** Finds a repository's credential in a matching Secret, or else among the ambient logins. */
export class CredentialLookup implements Required<CredentialSource> {
  readonly #runtime: Runtime
  readonly #project: string
  readonly #secrets: SecretOrConfigMap[]
  readonly #matcher: SecretMatcher
  readonly #cache: LoginCache
  readonly #ambient: AmbientLogins
  readonly #refusedUntil = new Map<string, number>()
  readonly #warned = new Set<string>()
  readonly #nearMatches = new Map<string, string | undefined>()

  constructor(runtime: Runtime, { own, shared }: CredentialScope, settings: AmbientTokens & { project: string }) {
    const tiers = [own, ...shared].map((tier) => tier.filter(({ kind }) => kind === 'Secret'))
    this.#runtime = runtime
    this.#project = settings.project
    this.#secrets = tiers.flat()
    this.#matcher = new SecretMatcher(tiers, runtime.log)
    this.#cache = new LoginCache(runtime)
    this.#ambient = new AmbientLogins(runtime, settings, this.#cache)
  }

  async find(kind: CredentialKind, repoURL: string): Promise<Credential | undefined> {
    for (const find of await this.#loginsFor(kind, repoURL)) {
      const credential = await find()
      if (credential && Object.keys(credential).length > 0) return credential
    }
    return undefined
  }

  registryLogins(kind: 'image' | 'helm', repoURL: string): Promise<FindCredential[]> {
    return this.#loginsFor(kind, repoURL)
  }

  async findAmbientForgeLogin(repoURL: string): Promise<Credential | undefined> {
    const repository = parseRepositoryAddress('git', repoURL)
    if (!repository?.url || isPlainHttpToRemoteHost(repoURL) || (await this.#matcher.match(repository)))
      return undefined
    return this.#ambient.forgeLogin(repository.url)
  }

  explainMissingLogin(kind: CredentialKind, repoURL: string): string {
    const repository = parseRepositoryAddress(kind, repoURL)
    if (!repository) return ''
    const sentences = [this.#nearMatches.get(`${kind} ${repository.key}`), this.#ambient.failureFor(repository)]
    return sentences.map((sentence) => (sentence ? ` ${sentence}` : '')).join('')
  }

  async #loginsFor(kind: CredentialKind, repoURL: string): Promise<FindCredential[]> {
    const repository = parseRepositoryAddress(kind, repoURL)
    if (!repository) return []
    const secret = await this.#matcher.match(repository)
    if (secret) return [() => this.#fromMatch(secret, repository, repoURL)]
    await this.#recordNearMatch(repository)
    if (isPlainHttpToRemoteHost(repoURL)) return []
    return this.#ambient.loginsFor(repository, async () => {
      const issuer = ISSUERS.find(({ registries }) => registries?.test(repository.registry ?? ''))
      return issuer && this.#fromIssuer(issuer, repository, undefined)
    })
  }

  /** It is worked out now, since errors are made where nothing can be awaited. */
  async #recordNearMatch(repository: RepositoryAddress): Promise<void> {
    const key = `${repository.kind} ${repository.key}`
    if (this.#nearMatches.has(key) || !this.#secrets.some(({ data }) => data.repoURL)) return
    const { describeNearMatch } = await import('./near-match.ts')
    this.#nearMatches.set(key, await describeNearMatch(this.#secrets, repository))
  }

  async #fromMatch(
    secret: SecretOrConfigMap,
    repository: RepositoryAddress,
    repoURL: string,
  ): Promise<Credential | undefined> {
    if (isPlainHttpToRemoteHost(repoURL) && !secretAllowsPlainHttp(secret)) {
      const reason = 'is not sent over plain HTTP unless its own repoURL starts with http://'
      return this.#warnUnused(secret, repository, reason)
    }
    const credential = await this.#fromSecret(secret, repository)
    const source = describeSecret(secret).replace(/^The/, 'the')
    return repository.kind === 'git' && credential ? { ...credential, source } : credential
  }

  /** If the matching Secret cannot be used, there is no credential: no other identity is tried in its place. */
  async #fromSecret(secret: SecretOrConfigMap, repository: RepositoryAddress): Promise<Credential | undefined> {
    const stored = storedCredential(secret, repository)
    if (stored) return stored
    const requestedIssuers = ISSUERS.filter(({ keys }) => keys.some((key) => secret.data[key]))
    const issuer = requestedIssuers.find((candidate) => issuerSupports(candidate, repository))
    if (issuer) return this.#fromIssuer(issuer, repository, secret)
    return this.#warnUnused(
      secret,
      repository,
      requestedIssuers[0] ? `its keys are for ${requestedIssuers[0].name}` : describeMissingValue(secret),
    )
  }

  #warnUnused(secret: SecretOrConfigMap, repository: RepositoryAddress, reason: string): undefined {
    const message = `${describeSecret(secret)} matches ${repository.key}, but ${reason}.`
    if (!this.#warned.has(message)) this.#runtime.log.warn(message, secret.position)
    this.#warned.add(message)
  }

  #fromIssuer(
    issuer: Issuer,
    repository: RepositoryAddress,
    secret: SecretOrConfigMap | undefined,
  ): Promise<Credential | undefined> {
    const key = JSON.stringify([
      repository.registry ?? repository.key,
      secret?.namespace,
      secret?.name,
      secret?.position,
    ])
    const request = { project: this.#project, repository, secret, refusedUntil: this.#refusedUntil }
    return this.#cache.get(key, issuer.lifetimeMinutes * 60_000, async () => {
      const [kind, { issueByServerClock }] = await Promise.all([issuer.load(), import('./identity/server-clock.ts')])
      return issueByServerClock(this.#runtime, (runtime) => kind.issueLogin({ ...request, runtime }))
    })
  }
}
