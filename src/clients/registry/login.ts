import * as v from 'valibot'
import type { Runtime } from '../../runtime/runtime.ts'
import { HttpStatusError, TerminalError } from '../../values/errors.ts'
import type { Credential } from '../credential.ts'
import { describeURL, isLoopback } from '../http/address.ts'
import type { ConnectionOptions } from '../http/connection.ts'
import { basicAuthorization, jsonOf, send } from '../http/send.ts'
import type { HttpStream } from '../http/stream.ts'
import { formatRegistryErrorReason } from './errors.ts'

const MAX_TOKEN_REPLY_BYTES = 2 ** 20

/** What a login needs to know of a reply, whether its body was read or is left to stream. */
export type ReplyHead = Pick<HttpStream, 'url' | 'status' | 'headers'> & { discard?(): void }

export interface AuthChallenge {
  scheme: 'basic' | 'bearer'
  realm?: string
  service?: string
  scope?: string
}

/** Parses a `WWW-Authenticate` header. If the registry offers both schemes, Bearer is preferred to Basic. */
export function parseChallenge(header = ''): AuthChallenge | undefined {
  const [, parameters] = /(?:^|,)\s*bearer\s(.*)/i.exec(header) ?? []
  if (parameters === undefined) return /(?:^|,)\s*basic\b/i.test(header) ? { scheme: 'basic' } : undefined
  const pairs = [...parameters.matchAll(/(\w{1,32})\s*=\s*(?:"([^"]*)"|([^\s,]*))/g)]
  const valueOf = (name: string): string | undefined => {
    const [, , quoted, bare] = pairs.find(([, key]) => key?.toLowerCase() === name) ?? []
    return quoted ?? bare
  }
  return { scheme: 'bearer', realm: valueOf('realm'), service: valueOf('service'), scope: valueOf('scope') }
}

const tokenReply = v.object({ token: v.nullish(v.string()), access_token: v.nullish(v.string()) })

export interface RegistryLogin extends ConnectionOptions {
  /** The registry's origin. */
  origin: string
  credential: Credential | undefined
  scopes: readonly string[]
}

function tokenURL({ realm = '', service, scope = '' }: AuthChallenge, { origin, scopes }: RegistryLogin): URL {
  if (!realm || !URL.canParse(realm, origin)) throw new TerminalError(`${origin} names no valid token service.`)
  const url = new URL(realm, origin)
  if (service) url.searchParams.set('service', service)
  for (const each of new Set([...scopes, ...scope.split(' ').filter(Boolean)])) url.searchParams.append('scope', each)
  return url
}

/** The `Authorization` value that meets a challenge, or undefined if the credential is missing or refused. */
export async function answerChallenge(
  runtime: Runtime,
  challenge: AuthChallenge,
  login: RegistryLogin,
): Promise<string | undefined> {
  const { username = 'waybill', password } = login.credential ?? {}
  const basic = password ? basicAuthorization(username, password) : undefined
  if (basic) runtime.secrets.add(basic.slice('Basic '.length))
  if (challenge.scheme === 'basic') return basic

  const url = tokenURL(challenge, login)
  if (basic && url.protocol === 'http:' && !isLoopback(url.hostname)) {
    throw new TerminalError(`${login.origin} asks for the password to be sent over plain HTTP, to ${describeURL(url)}.`)
  }
  const headers: Record<string, string> = basic ? { authorization: basic } : {}
  const reply = await send(runtime, { url, headers, tls: login.tls, maxBytes: MAX_TOKEN_REPLY_BYTES })
  if (reply.status === 401 || reply.status === 403) return undefined
  if (!reply.ok)
    throw new HttpStatusError(
      `The token service ${describeURL(url)} answered ${reply.status}${formatRegistryErrorReason(reply.body)}.`,
      reply.status,
    )
  const granted = jsonOf(reply, tokenReply)
  const token = granted.token || granted.access_token
  if (!token) throw new Error(`The reply from ${describeURL(url)} holds no token.`)
  runtime.secrets.add(token)
  return `Bearer ${token}`
}
