import type { Runtime } from '../../runtime/runtime.ts'
import type { Credential, CredentialSource, FindCredential } from '../credential.ts'
import { isLoopback } from '../http/address.ts'
import { type HttpReply, type RetryOptions, send } from '../http/send.ts'
import { type HttpRequest, type HttpStream, NetworkError, openStream } from '../http/stream.ts'
import type { ReplyHead } from './login.ts'
import { isConnectionReset, isTlsUnavailableError, mayUsePlainHttp } from './plain-http.ts'
import { RedirectLogins } from './redirect-login.ts'
import { parseRegistryLocation, type RegistryLocation } from './reference.ts'
import { RepositoryLogin } from './repository-login.ts'
import { RegistryThrottle } from './throttle.ts'

// More than other clients get, since discovery sends many requests and public registries limit them.
const ATTEMPTS = 6

interface SessionOptions {
  insecure?: boolean
  /** Asks for the right to push, and to mount blobs from these repositories of the same registry. */
  push?: { mountFrom: readonly string[] }
  /** For sessions of one registry, which share its rate limit. */
  throttle?: RegistryThrottle
}

/** A path under the repository, such as `tags/list`, or a URL that the registry gave. */
type Target = string | URL
type Request = Omit<HttpRequest, 'url' | 'tls'> & RetryOptions

/** Requests to one repository, with the logins that they need. */
export class RegistrySession {
  readonly runtime: Runtime
  /** As written. `oci://` marks a chart, which takes `helm` credentials. */
  readonly repoURL: string
  readonly location: RegistryLocation
  readonly #credentials: CredentialSource
  readonly #options: SessionOptions
  readonly #throttle: RegistryThrottle
  readonly #redirectLogins: RedirectLogins
  #origin: URL
  #schemeIsKnown: boolean
  #login: RepositoryLogin | undefined

  constructor(runtime: Runtime, credentials: CredentialSource, repoURL: string, options: SessionOptions = {}) {
    this.runtime = runtime
    this.repoURL = repoURL
    this.location = parseRegistryLocation(repoURL)
    this.#credentials = credentials
    this.#options = options
    this.#throttle = options.throttle ?? new RegistryThrottle(runtime)
    this.#redirectLogins = new RedirectLogins(runtime, { insecure: options.insecure })
    this.#origin = new URL(`https://${this.location.host}`)
    this.#schemeIsKnown = !mayUsePlainHttp(this.#origin.hostname)
  }

  get origin(): string {
    return this.#origin.origin
  }

  get credentialKind(): 'helm' | 'image' {
    return this.repoURL.startsWith('oci://') ? 'helm' : 'image'
  }

  /** Whether there has been a credential to offer. */
  get hasCredential(): boolean {
    return this.#login?.hasCredential ?? false
  }

  get missingLoginAdvice(): string {
    return this.#credentials.explainMissingLogin?.(this.credentialKind, this.repoURL) ?? ''
  }

  /** The credential that the registry accepted after it had refused the first, if it came to that. */
  async fallbackCredential(): Promise<Credential | undefined> {
    return this.#login?.fallbackCredential()
  }

  send(target: Target, request: Request = {}): Promise<HttpReply> {
    return this.#requestWithLogin(target, request, (full) =>
      send(this.runtime, { attempts: ATTEMPTS, throttle: (attempt) => this.#throttle.run(attempt), ...full }),
    )
  }

  /** One attempt, with its body left to stream. */
  open(target: Target, request: Request = {}): Promise<HttpStream> {
    return this.#requestWithLogin(target, request, (full) => this.#throttle.run(() => openStream(this.runtime, full)))
  }

  async #requestWithLogin<T extends ReplyHead>(
    target: Target,
    request: Request,
    transport: (request: HttpRequest & RetryOptions) => Promise<T>,
  ): Promise<T> {
    const sendTo = (url: URL, authorization: string | undefined, retries?: RetryOptions): Promise<T> => {
      const headers = { ...request.headers, ...(authorization && { authorization }) }
      return transport({ ...request, ...retries, url, headers, tls: { insecure: this.#options.insecure } })
    }
    const attempt = (authorization: string | undefined, retries?: RetryOptions): Promise<T> => {
      const url = new URL(target, `${this.origin}/v2/${this.location.name}/`)
      return sendTo(url, url.origin === this.origin ? authorization : undefined, retries)
    }
    const firstReply = this.#schemeIsKnown ? undefined : await this.#requestAndDetectScheme(attempt)
    this.#login ??= this.#createLogin()
    const reply = await this.#login.request(attempt, firstReply)
    const isRead = ['GET', 'HEAD'].includes(request.method ?? 'GET')
    return isRead && reply.url.origin !== this.origin ? this.#redirectLogins.answer(reply, sendTo) : reply
  }

  /**
   * Sends the first request to a registry that may use plain HTTP. It tries TLS at most twice, with no backoff, and
   * falls back to HTTP if the server does not speak TLS.
   */
  async #requestAndDetectScheme<T extends ReplyHead>(
    attempt: (authorization: undefined, once?: RetryOptions) => Promise<T>,
  ): Promise<T> {
    for (const isSecondTry of [false, true]) {
      try {
        const reply = await attempt(undefined, { repeatable: false })
        this.#schemeIsKnown = true
        if (reply.status < 500) return reply
        reply.discard?.()
        break
      } catch (error) {
        if (!(error instanceof NetworkError)) throw error
        if (!isTlsUnavailableError(error) || (isConnectionReset(error) && !isSecondTry)) continue
        this.#origin = new URL(`http://${this.location.host}`)
        break
      }
    }
    this.#schemeIsKnown = true
    return attempt(undefined)
  }

  async #credentialsToTry(): Promise<FindCredential[]> {
    const { credentialKind: kind, repoURL } = this
    if (this.#origin.protocol === 'http:' && !isLoopback(this.#origin.hostname)) return []
    return (await this.#credentials.registryLogins?.(kind, repoURL)) ?? [() => this.#credentials.find(kind, repoURL)]
  }

  #createLogin(): RepositoryLogin {
    const { insecure, push } = this.#options
    const scopes = [
      `repository:${this.location.name}:${push ? 'pull,push' : 'pull'}`,
      ...(push?.mountFrom ?? []).map((name) => `repository:${name}:pull`),
    ]
    const candidates = (): Promise<FindCredential[]> => this.#credentialsToTry()
    return new RepositoryLogin(this.runtime, { origin: this.origin, scopes, tls: { insecure }, candidates })
  }
}
