import * as v from 'valibot'
import { describeURL, isLoopback } from '../../clients/http/address.ts'
import { excerptOf, type HttpReply, jsonOf, send } from '../../clients/http/send.ts'
import type { HttpRequest } from '../../clients/http/stream.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError, HttpStatusError } from '../../values/errors.ts'

const MAX_REPLY_BYTES = 2 ** 20

/** An identity service answered with an error status. */
export class IdentityServiceError extends HttpStatusError {
  /** The reply's Date header, in milliseconds since 1970. */
  readonly serverTime: number | undefined

  constructor(message: string, { status, headers }: HttpReply) {
    super(message, status)
    this.serverTime = Date.parse(headers.date ?? '') || undefined
  }
}

export interface AccessToken {
  value: string
  expiresAt?: number
}

export const tokenSchema = v.pipe(v.string(), v.nonEmpty())

/** Throws an IdentityServiceError for any reply but a success. `purpose` completes the sentence "Cannot …". */
export async function callIdentityService(runtime: Runtime, purpose: string, request: HttpRequest): Promise<HttpReply> {
  const url = URL.canParse(request.url.toString()) ? new URL(request.url) : undefined
  if (url?.protocol === 'http:' && !isLoopback(url.hostname) && !request.allowLinkLocal) {
    throw new ConfigError(`Cannot ${purpose}: ${describeURL(url)} is plain HTTP, and would expose a secret.`)
  }
  // Asking for a token twice is harmless.
  const reply = await send(runtime, { repeatable: true, sameOriginOnly: true, maxBytes: MAX_REPLY_BYTES, ...request })
  if (reply.ok) return reply
  const excerpt = excerptOf(reply, runtime.secrets)
  throw new IdentityServiceError(
    `Cannot ${purpose}: ${describeURL(reply.url)} answered ${reply.status}. ${excerpt}`.trim(),
    reply,
  )
}

export const formPostRequest = (url: string, fields: Record<string, string>): HttpRequest & { body: string } => ({
  url,
  method: 'POST',
  headers: { 'content-type': 'application/x-www-form-urlencoded' },
  body: new URLSearchParams(fields).toString(),
})

const oauthReply = v.object({ access_token: tokenSchema, expires_in: v.nullish(v.union([v.number(), v.string()])) })

/** Calls an OAuth 2 token endpoint, and registers the token with the redactor. */
export async function requestAccessToken(
  runtime: Runtime,
  purpose: string,
  request: HttpRequest,
): Promise<AccessToken> {
  const { access_token: value, expires_in: seconds } = jsonOf(
    await callIdentityService(runtime, purpose, request),
    oauthReply,
  )
  runtime.secrets.add(value)
  return { value, expiresAt: seconds ? runtime.clock.now().getTime() + Number(seconds) * 1000 : undefined }
}

export const joinURL = (base: string, path: string): string => `${base.replace(/\/+$/, '')}/${path}`
