import * as v from 'valibot'
import { describeURL, isLoopback } from '../../clients/http/address.ts'
import type { HttpRequest } from '../../clients/http/exchange.ts'
import { excerptOf, type HttpReply, jsonOf, send } from '../../clients/http/send.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError, StatusError } from '../../values/errors.ts'

const MAX_REPLY_BYTES = 2 ** 20

/** An identity service answered, and said no. */
export class Refusal extends StatusError {}

export interface AccessToken {
  value: string
  expiresAt?: number
}

export const token = v.pipe(v.string(), v.nonEmpty())

/** Calls an identity service. `purpose` completes "Cannot …". Any reply but a success is a Refusal. */
export async function callService(runtime: Runtime, purpose: string, request: HttpRequest): Promise<HttpReply> {
  const url = URL.canParse(request.url.toString()) ? new URL(request.url) : undefined
  if (url?.protocol === 'http:' && !isLoopback(url.hostname) && !request.allowLinkLocal) {
    throw new ConfigError(`Cannot ${purpose}: ${describeURL(url)} is plain HTTP, and would expose a secret.`)
  }
  // Asking for a token twice is harmless.
  const reply = await send(runtime, { repeatable: true, sameOriginOnly: true, maxBytes: MAX_REPLY_BYTES, ...request })
  if (reply.ok) return reply
  const said = excerptOf(reply, runtime.secrets)
  throw new Refusal(
    `Cannot ${purpose}: ${describeURL(reply.url)} answered ${reply.status}. ${said}`.trim(),
    reply.status,
  )
}

export const postForm = (url: string, fields: Record<string, string>): HttpRequest & { body: string } => ({
  url,
  method: 'POST',
  headers: { 'content-type': 'application/x-www-form-urlencoded' },
  body: new URLSearchParams(fields).toString(),
})

const oauthReply = v.object({ access_token: token, expires_in: v.nullish(v.union([v.number(), v.string()])) })

/** Calls an OAuth 2 token endpoint, and registers what it gives. */
export async function requestAccessToken(
  runtime: Runtime,
  purpose: string,
  request: HttpRequest,
): Promise<AccessToken> {
  const { access_token: value, expires_in: seconds } = jsonOf(await callService(runtime, purpose, request), oauthReply)
  runtime.secrets.add(value)
  return { value, expiresAt: seconds ? runtime.clock.now().getTime() + Number(seconds) * 1000 : undefined }
}

export const joinURL = (base: string, path: string): string => `${base.replace(/\/+$/, '')}/${path}`
