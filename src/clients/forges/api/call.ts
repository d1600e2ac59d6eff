import { type RetryReason, withRetries } from '../../../runtime/retry.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { formatDuration } from '../../../values/duration.ts'
import { HttpStatusError, isTransientStatus, messageOf } from '../../../values/errors.ts'
import { isJsonObject, type Json, tryParseJson } from '../../../values/json.ts'
import { describeURL } from '../../http/address.ts'
import { excerptOf, type HttpReply, isRetryableStatus, retryAfterMs, send } from '../../http/send.ts'
import { NetworkError, retryOnNetworkError } from '../../http/stream.ts'
import type { ForgeAccess } from '../access.ts'

const TIMEOUT_MS = 60_000
const DEFAULT_RATE_LIMIT_WAIT_MS = 60_000

/** The provider answered with an error. */
export class ForgeError extends HttpStatusError {
  /** The error message that the provider sent. */
  readonly detail: string
  /** Set when the error is a rate limit: how long it lasts. */
  readonly limitedForMs: number | undefined

  constructor(message: string, status: number, detail: string, limitedForMs?: number) {
    super(message, status, isTransientStatus(status) || limitedForMs !== undefined)
    this.detail = detail
    this.limitedForMs = limitedForMs
  }
}

/** Whether the provider answered with one of these statuses. A rate limit never counts, whatever its status. */
export const isForgeErrorWithStatus = (error: unknown, ...statuses: number[]): error is ForgeError =>
  error instanceof ForgeError && error.limitedForMs === undefined && statuses.includes(error.status)

/** After this error, the provider may or may not have acted. */
export const isOutcomeUnknown = (error: unknown): boolean =>
  error instanceof NetworkError || (error instanceof ForgeError && (error.status >= 500 || error.status === 408))

/** For `catch`: turns a 404 into undefined, and throws any other error again. */
export function ignoreNotFound(error: unknown): undefined {
  if (!isForgeErrorWithStatus(error, 404)) throw error
}

/** For `catch`: as `ignoreNotFound`, for a read that the token may not be allowed to make. */
export function ignoreForbiddenOrNotFound(error: unknown): undefined {
  if (!isForgeErrorWithStatus(error, 403, 404)) throw error
}

/** Providers put their error messages under these keys, as text, as lists or in nested objects. */
function errorMessagesIn(value: Json | undefined, depth = 0): string[] {
  if (typeof value === 'string') return [value]
  if (depth > 4) return []
  const inner = isJsonObject(value) ? [value.message, value.error, value.errors, value.error_description] : value
  return Array.isArray(inner) ? inner.flatMap((item) => errorMessagesIn(item, depth + 1)) : []
}

function errorDetailOf({ runtime }: ForgeAccess, reply: HttpReply): string {
  const text = reply.body.toString()
  const messages = errorMessagesIn(tryParseJson(text)).filter(Boolean).join(': ') || text
  // Secrets are redacted before the text is shortened, because half a token would no longer be recognised.
  return excerptOf({ body: Buffer.from(runtime.secrets.redact(messages)) })
}

/**
 * How long to wait, or undefined if the reply is not a rate limit. GitHub also reports a rate limit as 403, and often
 * sends the time at which it resets instead of `Retry-After`.
 */
function rateLimitWaitMs(reply: HttpReply, detail: string, now: Date): number | undefined {
  if (reply.status !== 429 && reply.status !== 403) return undefined
  const asked = retryAfterMs(reply, now)
  if (asked !== undefined) return asked
  const reset = Number(reply.headers['x-ratelimit-reset']) * 1000
  if (reply.headers['x-ratelimit-remaining'] === '0' && reset > 0) return Math.max(reset - now.getTime(), 0) + 1000
  return reply.status === 429 || /rate limit/i.test(detail) ? DEFAULT_RATE_LIMIT_WAIT_MS : undefined
}

function adviceFor(status: number, hasToken: boolean): string {
  if (![401, 403, 404].includes(status)) return ''
  if (!hasToken) return ' No credential with a token matches this repository.'
  // GitLab and Bitbucket Data Center also answer 401 to a valid token that may not merge.
  if (status === 401) return ' Check that the token is valid, and is allowed to do this.'
  return " Check the address and the token's permissions."
}

export interface ForgeRequest {
  method: string
  url: URL
  body: string | undefined
  headers: (token: string | undefined) => Record<string, string>
}

/** The error for a reply that is not a success. */
function errorInReply(
  access: ForgeAccess,
  { method, url }: ForgeRequest,
  reply: HttpReply,
  hadToken: boolean,
): ForgeError | undefined {
  // Azure DevOps answers a bad token with 203 and its sign-in page.
  const isSignIn = reply.status === 203 && access.address.provider === 'azure'
  if (reply.ok && !isSignIn) return undefined
  const status = isSignIn ? 401 : reply.status
  const detail = isSignIn ? 'a sign-in is needed' : errorDetailOf(access, reply)
  const wait = rateLimitWaitMs(reply, detail, access.runtime.clock.now())
  const answer = `${method} ${describeURL(url)} answered ${status}${detail && `: ${detail.replace(/\.$/, '')}`}.`
  const advice = adviceFor(status, hadToken)
  if (wait === undefined)
    return new ForgeError(answer + (advice && advice + (access.explainMissingLogin?.() ?? '')), status, detail)
  return new ForgeError(`${answer} The rate limit ends in ${formatDuration(wait)}.`, status, detail, wait)
}

/** Makes one API call. A read is retried after a transient error, and any call after a rate limit. */
export function callForge(access: ForgeAccess, call: ForgeRequest): Promise<HttpReply> {
  const { runtime, insecure } = access
  const { method, url, body, headers } = call
  const isRead = method === 'GET' || method === 'HEAD'
  let requestedWaitMs: number | undefined

  function onError(error: unknown, attempt: number): RetryReason | undefined {
    if (!(error instanceof ForgeError)) return isRead ? retryOnNetworkError(error) : undefined
    const { message, status, limitedForMs } = error
    if (limitedForMs === undefined && !isRetryableStatus(status, isRead)) return undefined
    // A 429 that names no wait may be a proxy's and over at once, so the first retry comes soon.
    const isFirstBare429 = attempt === 1 && status === 429 && limitedForMs === DEFAULT_RATE_LIMIT_WAIT_MS
    return { message, waitMs: requestedWaitMs ?? (isFirstBare429 ? undefined : limitedForMs) }
  }

  async function attempt(): Promise<HttpReply> {
    // The token is read for each attempt, since it may expire during a rate limit.
    const token = (await access.credential())?.password?.trim() || undefined
    const request = { method, url, body, headers: headers(token), tls: { insecure }, timeoutMs: TIMEOUT_MS }
    const reply = await send(runtime, { ...request, compressed: true, attempts: 1 })
    requestedWaitMs = retryAfterMs(reply, runtime.clock.now())
    const error = errorInReply(access, call, reply, token !== undefined)
    // A public repository needs no login, so one that nobody gave for it must not stand in the way.
    if (error?.status === 401 && token && access.dropAmbientToken?.(token)) return attempt()
    if (error) throw error
    return reply
  }
  return withRetries(runtime, { onError }, attempt)
}

/**
 * Retries a change that the provider may or may not have made, because its reply was lost or was a 5xx.
 * `work` must be harmless to repeat, or must look for the change before it makes it.
 */
export function retryForgeChange<T>(runtime: Runtime, work: () => Promise<T>): Promise<T> {
  return withRetries(
    runtime,
    { onError: (error) => (isOutcomeUnknown(error) ? { message: messageOf(error) } : undefined) },
    work,
  )
}
