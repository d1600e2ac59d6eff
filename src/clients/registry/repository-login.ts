import type { Runtime } from '../../runtime/runtime.ts'
import type { Credential, FindCredential } from '../credential.ts'
import { send } from '../http/send.ts'
import { answerChallenge, type AuthChallenge, parseChallenge, type RegistryLogin, type ReplyHead } from './login.ts'

const MAX_LOGINS = 3
// The registry token protocol guarantees that a token lasts at least this long.
const TOKEN_LIFETIME_MS = 60_000

type Attempt<T> = (authorization: string | undefined) => Promise<T>

interface LoginSettings extends Omit<RegistryLogin, 'credential'> {
  /** The credentials to try, in order. */
  candidates: () => Promise<FindCredential[]>
}

/** Logs in to one repository when its registry asks, and keeps the token until that is refused. */
export class RepositoryLogin {
  /** Whether there has been a credential to offer. */
  hasCredential = false
  readonly #runtime: Runtime
  readonly #settings: LoginSettings
  #authorization: Promise<string | undefined> | undefined
  #lastChallenge: AuthChallenge | undefined
  /** The candidates before this one have been refused. */
  #firstCandidate = 0

  constructor(runtime: Runtime, settings: LoginSettings) {
    this.#runtime = runtime
    this.#settings = settings
  }

  /** Sends a request, and sends it again after a login if needed. `firstReply` is for one that was sent already. */
  async request<T extends ReplyHead>(attempt: Attempt<T>, firstReply?: T): Promise<T> {
    const { clock } = this.#runtime
    const usedCandidate = this.#firstCandidate
    let usedAuthorization = firstReply ? undefined : this.#authorization
    let reply = firstReply ?? (await attempt(await usedAuthorization))
    try {
      for (let logins = 0; logins < MAX_LOGINS; logins++) {
        const challenge = await this.#challengeOf(reply, usedAuthorization === undefined)
        if (!challenge) break
        this.#lastChallenge = challenge
        // Requests that were refused together share one new token.
        if (this.#authorization === usedAuthorization || !this.#authorization)
          this.#authorization = this.#logIn(challenge)
        usedAuthorization = this.#authorization
        const authorization = await usedAuthorization
        if (authorization === undefined) break
        reply.discard?.()
        const sentAt = clock.now().getTime()
        reply = await attempt(authorization)
        // If a new token is refused, another will be too, unless it expired while the request waited for a rate limit.
        if (clock.now().getTime() - sentAt < TOKEN_LIFETIME_MS) break
      }
      const accepted = this.#isRefusal(reply) ? await this.#tryLaterCandidates(attempt, usedCandidate) : undefined
      if (accepted) reply.discard?.()
      return accepted ?? reply
    } catch (error) {
      reply.discard?.()
      // A later request logs in afresh, and does not inherit this error.
      if (this.#authorization === usedAuthorization) this.#authorization = undefined
      throw error
    }
  }

  /** The credential that the registry accepted after it had refused the first. It is empty for anonymous access. */
  async fallbackCredential(): Promise<Credential | undefined> {
    return this.#firstCandidate > 0 ? (await this.#findCandidate(this.#firstCandidate))?.credential : undefined
  }

  #isRefusal({ url, status }: ReplyHead): boolean {
    return url.origin === this.#settings.origin && (status === 401 || status === 403)
  }

  async #challengeOf({ url, status, headers }: ReplyHead, anonymous: boolean): Promise<AuthChallenge | undefined> {
    const { origin, tls } = this.#settings
    if (url.origin !== origin) return undefined
    if (status === 401) return parseChallenge(headers['www-authenticate'])
    if (!anonymous || (status !== 403 && status !== 404)) return undefined
    if (!(await this.#findCandidate(0))?.credential.password) return undefined
    // Some registries hide a private repository from anonymous clients, and send a challenge only at `/v2/`.
    const root = await send(this.#runtime, { url: `${origin}/v2/`, tls })
    const challenge = parseChallenge(root.headers['www-authenticate'])
    if (!challenge) this.#authorization ??= Promise.resolve(undefined)
    return challenge && { ...challenge, scope: undefined }
  }

  async #findCandidate(from: number): Promise<{ credential: Credential; index: number } | undefined> {
    for (const [index, find] of (await this.#settings.candidates()).entries()) {
      const credential = index < from ? undefined : await find()
      this.hasCredential ||= Boolean(credential?.password)
      if (credential) return { credential, index }
    }
    return undefined
  }

  async #logIn(challenge: AuthChallenge): Promise<string | undefined> {
    const { credential } = (await this.#findCandidate(this.#firstCandidate)) ?? {}
    return answerChallenge(this.#runtime, challenge, { ...this.#settings, credential })
  }

  /**
   * A login that the machine has may be out of date, or lack a right that another has. The first one that the registry
   * accepts serves from then on. If it accepts none, nothing changes.
   */
  async #tryLaterCandidates<T extends ReplyHead>(attempt: Attempt<T>, refusedFrom: number): Promise<T | undefined> {
    const challenge = this.#lastChallenge
    let candidate = challenge && (await this.#findCandidate(refusedFrom))
    while (challenge && candidate) {
      candidate = await this.#findCandidate(candidate.index + 1)
      const authorization =
        candidate && (await answerChallenge(this.#runtime, challenge, { ...this.#settings, ...candidate }))
      if (!candidate || !authorization) continue
      const reply = await attempt(authorization)
      if (!this.#isRefusal(reply)) {
        this.#firstCandidate = candidate.index
        this.#authorization = Promise.resolve(authorization)
        return reply
      }
      reply.discard?.()
    }
    return undefined
  }
}
