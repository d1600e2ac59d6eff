import type { Runtime } from '../../runtime/runtime.ts'
import type { ConnectionOptions } from '../http/connection.ts'
import { answerChallenge, parseChallenge, type ReplyHead } from './login.ts'

const MAX_CHALLENGES = 4

/**
 * A gateway or a vanity name may redirect to a registry that has a challenge of its own. That is answered with no
 * credential, and the token is sent only to the host that asked for it.
 */
export class RedirectLogins {
  readonly #runtime: Runtime
  readonly #tls: ConnectionOptions['tls']
  readonly #authorizations = new Map<string, string>()

  constructor(runtime: Runtime, tls: ConnectionOptions['tls']) {
    this.#runtime = runtime
    this.#tls = tls
  }

  /** Repeats the request at the address that it was redirected to, for as long as that meets a new challenge. */
  async answer<T extends ReplyHead>(first: T, repeat: (url: URL, authorization: string) => Promise<T>): Promise<T> {
    let reply = first
    const tried = new Set<string>()
    const renewed = new Set<string>()
    for (let count = 0; count < MAX_CHALLENGES && reply.status === 401; count++) {
      const { origin, pathname } = reply.url
      const challenge = parseChallenge(reply.headers['www-authenticate'])
      const [, name] = /^\/v2\/(.+)\/(?:manifests|blobs|tags)\/[^/]+$/.exec(pathname) ?? []
      const key = `${origin} ${name}`
      if (challenge?.scheme !== 'bearer' || renewed.has(key)) break
      let authorization = this.#authorizations.get(key)
      if (authorization === undefined || tried.has(key)) {
        renewed.add(key)
        const login = { origin, credential: undefined, scopes: name ? [`repository:${name}:pull`] : [], tls: this.#tls }
        authorization = await answerChallenge(this.#runtime, challenge, login).catch((error: unknown) => {
          reply.discard?.()
          throw error
        })
      }
      if (authorization === undefined) break
      this.#authorizations.set(key, authorization)
      tried.add(key)
      reply.discard?.()
      reply = await repeat(reply.url, authorization)
    }
    return reply
  }
}
