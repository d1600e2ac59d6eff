import type { Credential, FindCredential } from '../clients/credential.ts'
import type { Runtime } from '../runtime/runtime.ts'
import { messageOf } from '../values/errors.ts'
import type { CloudProgram } from './kinds/issuer.ts'
import { ISSUERS } from './kinds/issuers.ts'
import { workflowCredential, type WorkflowToken } from './kinds/workflow-token.ts'
import type { IssuedLogin, LoginCache } from './login-cache.ts'
import type { RepositoryAddress } from './repository.ts'

// A stored login may be replaced, and a program does not say when its token expires, so both are soon read again.
const LIFETIME_MS = 5 * 60_000

export interface AmbientTokens {
  /** The workflow's own token, and the GitHub server that issued it. */
  token?: WorkflowToken
  /** The value of GH_TOKEN, and the server that it is for. */
  ghToken?: WorkflowToken
}

/** The logins that the job or the person already has. They are for a repository that no Secret matches. */
export class AmbientLogins {
  readonly #runtime: Runtime
  readonly #tokens: AmbientTokens
  readonly #cache: LoginCache
  readonly #failuresByRegistry = new Map<string, string>()

  constructor(runtime: Runtime, tokens: AmbientTokens, cache: LoginCache) {
    this.#runtime = runtime
    this.#tokens = tokens
    this.#cache = cache
  }

  /** In the order in which they are tried. `cloudIdentity` is the one that the environment's variables name. */
  loginsFor(repository: RepositoryAddress, cloudIdentity: FindCredential): FindCredential[] {
    const { kind, registry } = repository
    const { token } = this.#tokens
    const workflowToken: FindCredential = () => Promise.resolve(token && workflowCredential(token, repository))
    if (registry === undefined) return [workflowToken]

    const storedBy =
      (program: 'Docker' | 'Helm'): FindCredential =>
      () =>
        this.#cache.get(`${program} ${registry}`, LIFETIME_MS, async () =>
          (await import('./kinds/docker-login.ts')).findStoredRegistryLogin(this.#runtime, program, registry),
        )
    const anonymous: FindCredential = () => Promise.resolve({})
    const { program } = ISSUERS.find(({ registries }) => registries?.test(registry)) ?? {}
    const cloudLogin: FindCredential[] = program
      ? [() => this.#cache.get(`${program} ${registry}`, LIFETIME_MS, () => this.#askProgram(program, registry))]
      : []
    // A cloud's program takes seconds to start, which a public image should not wait for.
    return [
      ...(kind === 'helm' ? [storedBy('Helm')] : []),
      storedBy('Docker'),
      workflowToken,
      cloudIdentity,
      anonymous,
      ...cloudLogin,
    ]
  }

  /** Why a cloud's program gave no login for this repository, if it was asked. */
  failureFor({ registry = '' }: RepositoryAddress): string | undefined {
    return this.#failuresByRegistry.get(registry)
  }

  async forgeLogin(url: URL): Promise<Credential | undefined> {
    const { ghToken } = this.#tokens
    if (ghToken && URL.canParse(ghToken.serverURL) && new URL(ghToken.serverURL).origin === url.origin)
      return { username: 'x-access-token', password: ghToken.value }
    return this.#cache.get(`git ${url.origin}${url.pathname}`, LIFETIME_MS, async () => {
      const { findGitHelperLogin } = await import('./kinds/git-credential-helper.ts')
      return findGitHelperLogin(this.#runtime, url).catch((error: unknown) => {
        this.#runtime.signal.throwIfAborted()
        this.#runtime.log.warn(`git's credential helper is not used for ${url.origin}. ${messageOf(error)}`)
        return undefined
      })
    })
  }

  async #askProgram(program: CloudProgram, registry: string): Promise<IssuedLogin | undefined> {
    const { requestCloudLogin } = await import('./kinds/cloud-cli.ts')
    this.#failuresByRegistry.delete(registry)
    return requestCloudLogin(this.#runtime, program, registry).catch((error: unknown) => {
      this.#runtime.signal.throwIfAborted()
      this.#failuresByRegistry.set(registry, `${program} gave no login. ${messageOf(error)}`)
      return undefined
    })
  }
}
