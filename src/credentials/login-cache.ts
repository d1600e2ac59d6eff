import type { Credential } from '../clients/credential.ts'
import type { Runtime } from '../runtime/runtime.ts'
import { registerLogin } from './secret.ts'

/** A token is renewed this long before it expires, so that it lasts through the work that it was fetched for. */
const EXPIRY_MARGIN_MS = 5 * 60_000

/** A short-lived login. */
export interface IssuedLogin {
  username: string
  password: string
  /** In milliseconds since 1970, if the service says. */
  expiresAt?: number
}

/** Caches logins until they near their expiry. Concurrent callers share one request, and an error is not cached. */
export class LoginCache {
  readonly #runtime: Runtime
  readonly #entries = new Map<string, { login: Promise<IssuedLogin | undefined>; until: number }>()

  constructor(runtime: Runtime) {
    this.#runtime = runtime
  }

  /** The login is registered with the redactor. */
  async get(
    key: string,
    lifetimeMs: number,
    issue: () => Promise<IssuedLogin | undefined>,
  ): Promise<Credential | undefined> {
    const login = await this.#cachedOrIssued(key, lifetimeMs, issue)
    if (!login) return undefined
    registerLogin(this.#runtime.secrets, login.username, login.password)
    return { username: login.username, password: login.password }
  }

  async #cachedOrIssued(
    key: string,
    lifetimeMs: number,
    issue: () => Promise<IssuedLogin | undefined>,
  ): Promise<IssuedLogin | undefined> {
    const now = this.#runtime.clock.now().getTime()
    const cached = this.#entries.get(key)
    if (cached && now < cached.until) return cached.login

    const fresh = { login: issue(), until: Infinity }
    this.#entries.set(key, fresh)
    try {
      const login = await fresh.login
      // The lack of a login is cached only briefly, because access may be granted soon.
      fresh.until = login
        ? Math.min(now + lifetimeMs, (login.expiresAt || Infinity) - EXPIRY_MARGIN_MS)
        : now + EXPIRY_MARGIN_MS
      return login
    } catch (error) {
      this.#entries.delete(key)
      throw error
    }
  }
}
