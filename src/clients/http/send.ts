import * as v from 'valibot'
import type { Redactor } from '../../runtime/redactor.ts'
import { type RetryRule, withRetries } from '../../runtime/retry.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { tryParseJson } from '../../values/json.ts'
import { describeURL } from './address.ts'
import { type HttpRequest, type HttpStream, openStream, retryOnNetworkError } from './stream.ts'

const TRANSIENT_STATUSES = [408, 499, 500, 502, 503, 504, 522]

export interface HttpReply extends Omit<HttpStream, 'body' | 'discard'> {
  ok: boolean
  body: Buffer
}

export interface RetryOptions {
  /** The default is 4. */
  attempts?: number
  /** Whether sending it twice is harmless, as it is for GET and HEAD. Other requests are repeated only after a 429. */
  repeatable?: boolean
  /** Wraps each attempt, and decides when it may start. */
  throttle?: (attempt: () => Promise<HttpReply>) => Promise<HttpReply>
}

/** The wait that `Retry-After` asks for, in either of its forms. */
export function retryAfterMs({ headers }: Pick<HttpReply, 'headers'>, now: Date): number | undefined {
  const asked = headers['retry-after']?.trim()
  if (!asked) return undefined
  const wait = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - now.getTime()
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0)
}

async function fetchWhole(runtime: Runtime, request: HttpRequest): Promise<HttpReply> {
  const { url, status, headers, headerLists, body } = await openStream(runtime, request)
  const chunks: Buffer[] = []
  for await (const chunk of body) chunks.push(chunk)
  return { url, status, headers, headerLists, ok: status >= 200 && status < 300, body: Buffer.concat(chunks) }
}

/** Whether a request that got this status is worth sending again. After a 429 the server has not acted. */
export const isRetryableStatus = (status: number, repeatable: boolean): boolean =>
  status === 429 || (repeatable && TRANSIENT_STATUSES.includes(status))

/** Sends a request and reads the whole reply, with retries. An error status is returned as a reply, not thrown. */
export function send(runtime: Runtime, request: HttpRequest & RetryOptions): Promise<HttpReply> {
  const { attempts, method = 'GET', repeatable = method === 'GET' || method === 'HEAD' } = request
  const rule: RetryRule<HttpReply> = {
    attempts,
    onError: repeatable ? retryOnNetworkError : undefined,
    onResult(reply) {
      if (!isRetryableStatus(reply.status, repeatable)) return undefined
      const message = `${describeURL(reply.url)} answered ${reply.status}.`
      return { message, waitMs: retryAfterMs(reply, runtime.clock.now()) }
    },
  }
  const { throttle = (attempt) => attempt() } = request
  return withRetries(runtime, rule, () => throttle(() => fetchWhole(runtime, request)))
}

/** The start of a reply's body on one line, for an error message. With `secrets`, they are hidden before the cut. */
export function excerptOf({ body }: Pick<HttpReply, 'body'>, secrets?: Redactor): string {
  const start = body.subarray(0, 20_000).toString()
  const text = (secrets?.redact(start) ?? start).replace(/\s+/g, ' ').trim()
  // Half of a token could not be masked later, so the cut falls between words.
  return text.length > 300 ? `${text.slice(0, 300).replace(/[\w+/=.~%-]+$/, '')}…` : text
}

/** The reply's JSON, checked against what the service documents. */
export function jsonOf<S extends v.GenericSchema>(reply: HttpReply, schema: S): v.InferOutput<S> {
  const json = tryParseJson(reply.body.toString().replace(/^\uFEFF/, ''))
  const result = v.safeParse(schema, json)
  if (result.success) return result.output
  const [issue] = result.issues
  // The body itself is left out: it may be a token reply.
  const fault =
    json === undefined
      ? `is not JSON (${reply.headers['content-type'] ?? 'no content type'})`
      : `lacks a valid "${v.getDotPath(issue) ?? 'body'}"`
  throw new Error(`The reply from ${describeURL(reply.url)} ${fault}.`)
}

export const basicAuthorization = (username: string, password: string): string =>
  `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`
