// Makes one attempt at an HTTP request, with its redirects, timeouts and size limit.
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { pipeline, type Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { LONGEST_TIMER_MS } from '../../runtime/clock.ts'
import type { RetryReason } from '../../runtime/retry.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { formatDuration } from '../../values/duration.ts'
import { ConfigError, errorCodeOf, messageOf, TerminalError } from '../../values/errors.ts'
import { describeURL } from './address.ts'
import { describeCertificateFault } from './certificate-fault.ts'
import { type ConnectionOptions, startHttpRequest } from './connection.ts'

const DEFAULT_TIMEOUT_MS = 30_000
const DEFAULT_MAX_BYTES = 32 * 2 ** 20
const MAX_REDIRECTS = 10
// Only these headers follow a redirect to another origin, because any other one could hold a credential.
const HEADERS_FOR_ANY_HOST = ['accept', 'accept-encoding', 'content-type', 'content-length', 'range', 'user-agent']

export interface HttpRequest extends ConnectionOptions {
  url: string | URL
  method?: string
  headers?: Record<string, string>
  /** A stream is given as a function, so that a redirect or a retry can open it again. */
  body?: string | Buffer | (() => Readable)
  /** For one attempt, with its redirects and its whole body. The default is 30 seconds. */
  timeoutMs?: number
  /** For a long download: how long the server may send nothing. The default is the whole of `timeoutMs`. */
  idleMs?: number
  /** Counted while streaming, after decompression. The default is 32 MiB. */
  maxBytes?: number
  /** Asks for gzip and unpacks it. */
  compressed?: boolean
  /** For a body that holds a secret: a redirect to another origin is returned as the reply instead of followed. */
  sameOriginOnly?: boolean
}

export interface HttpStream {
  /** Where the reply came from, after redirects. */
  url: URL
  status: number
  headers: IncomingHttpHeaders
  /** Each header's values, unjoined, by lower-case name. */
  headerLists: NodeJS.Dict<string[]>
  /** Read it to its end, or call `discard`. */
  body: AsyncIterable<Buffer>
  discard(): void
}

/** No complete reply came, so the server may or may not have acted. */
export class NetworkError extends Error {
  /** A server that refuses the client's certificate will refuse it again. */
  readonly isPassing = !/CERT/.test(errorCodeOf(this.cause) ?? '')
}

/** For a retry rule: a request that got no reply is worth sending again, unless the cause is a lasting one. */
export const retryOnNetworkError = (error: unknown): RetryReason | undefined =>
  error instanceof NetworkError && error.isPassing ? { message: error.message } : undefined

export function parseURL(input: string | URL, base?: URL): URL {
  const url = URL.canParse(input.toString(), base?.href) ? new URL(input, base) : undefined
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url
  throw new ConfigError(`"${input.toString().replace(/\/\/[^/]*@|\?.*/g, '')}" is not an http or https URL.`)
}

async function sendRequest(
  runtime: Runtime,
  url: URL,
  request: HttpRequest,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const { method = 'GET', body } = request
  const headers = {
    'user-agent': 'waybill',
    ...(request.compressed && { 'accept-encoding': 'gzip' }),
    ...(body !== undefined && typeof body !== 'function' && { 'content-length': String(Buffer.byteLength(body)) }),
    ...request.headers,
  }
  const outgoing = await startHttpRequest(runtime, url, { method, headers, signal }, request)
  return new Promise((resolve, reject) => {
    outgoing.on('response', resolve).on('error', reject)
    // Node closes a request with neither event when the server switches protocols.
    outgoing.on('close', () => reject(new Error('the connection closed with no reply')))
    if (typeof body === 'function') pipeline(body(), outgoing, (error) => error && reject(error))
    else outgoing.end(body)
  })
}

/** The same origin, or the same host moving from HTTP to HTTPS. */
const isSameService = (from: URL, to: URL): boolean =>
  from.origin === to.origin || (from.port === '' && to.origin === `https://${from.hostname}`)

function redirectTarget(reply: IncomingMessage, from: URL): URL | undefined {
  const { statusCode = 0, headers } = reply
  if (![301, 302, 303, 307, 308].includes(statusCode) || headers.location === undefined) return undefined
  try {
    return parseURL(headers.location, from)
  } catch (error) {
    reply.destroy()
    throw new TerminalError(`${describeURL(from)} redirects to a bad address: ${messageOf(error)}`)
  }
}

function requestAfterRedirect(request: HttpRequest, from: URL, to: URL, status: number): HttpRequest {
  const keepsBody = status >= 307 || request.method === 'HEAD'
  const sameOrigin = isSameService(from, to)
  const headers = Object.entries(request.headers ?? {}).filter(([name]) => {
    const lower = name.toLowerCase()
    return (sameOrigin || HEADERS_FOR_ANY_HOST.includes(lower)) && (keepsBody || !lower.startsWith('content-'))
  })
  return {
    ...request,
    ...(!keepsBody && { method: 'GET', body: undefined }),
    ...(!sameOrigin && { tls: { insecure: request.tls?.insecure, ca: request.tls?.ca }, allowLinkLocal: false }),
    headers: Object.fromEntries(headers),
  }
}

/** Makes one attempt and returns the body as a stream. It follows redirects, without credentials to another origin. */
export async function openStream(runtime: Runtime, originalRequest: HttpRequest): Promise<HttpStream> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS, maxBytes = DEFAULT_MAX_BYTES } = originalRequest
  let url = parseURL(originalRequest.url)
  runtime.signal.throwIfAborted()

  const attempt = new AbortController()
  const abort = (): void => attempt.abort()
  const abortAfter = (milliseconds: number): NodeJS.Timeout =>
    setTimeout(() => attempt.abort(milliseconds), Math.min(milliseconds, LONGEST_TIMER_MS))
  const overallTimer = abortAfter(timeoutMs)
  const idleTimer = originalRequest.idleMs === undefined ? undefined : abortAfter(originalRequest.idleMs)
  runtime.signal.addEventListener('abort', abort)
  const cleanUp = (): void => {
    clearTimeout(overallTimer)
    clearTimeout(idleTimer)
    runtime.signal.removeEventListener('abort', abort)
  }
  const toRequestError = (cause: unknown): Error => {
    if (cause instanceof TerminalError || cause instanceof ConfigError) return cause
    const what = `${originalRequest.method ?? 'GET'} ${describeURL(url)}`
    if (/^ERR_INVALID_(CHAR|HTTP_TOKEN)$/.test(errorCodeOf(cause) ?? ''))
      return new ConfigError(`${what}: ${messageOf(cause)}.`)
    if (runtime.signal.aborted) return new Error(`${what} was cancelled.`)
    if (attempt.signal.aborted)
      return new NetworkError(`${what} timed out after ${formatDuration(Number(attempt.signal.reason))}.`)
    const certificateFault = describeCertificateFault(cause)
    // The request was never sent, and a retry would meet the same certificate, so this is no NetworkError.
    if (certificateFault) return new Error(`${what} failed: ${certificateFault}`, { cause })
    const reason =
      errorCodeOf(cause) === 'ECONNRESET' ? 'the connection was cut' : messageOf(cause) || errorCodeOf(cause)
    return new NetworkError(`${what} failed: ${reason}.`, { cause })
  }

  async function* read(reply: IncomingMessage): AsyncIterable<Buffer> {
    const isEmpty =
      originalRequest.method === 'HEAD' ||
      [204, 304].includes(reply.statusCode ?? 0) ||
      reply.headers['content-length'] === '0'
    const gzipped = originalRequest.compressed && !isEmpty && reply.headers['content-encoding'] === 'gzip'
    const chunks: AsyncIterable<Buffer> = gzipped ? pipeline(reply, createGunzip(), () => {}) : reply
    let size = 0
    try {
      for await (const chunk of chunks) {
        idleTimer?.refresh()
        size += chunk.length
        if (size > maxBytes) {
          throw new TerminalError(
            `The reply from ${describeURL(url)} is larger than the limit of ${maxBytes / 2 ** 20} MiB.`,
          )
        }
        yield chunk
      }
    } catch (error) {
      throw toRequestError(error)
    } finally {
      cleanUp()
    }
  }

  try {
    for (let request = originalRequest, redirectCount = 0; redirectCount <= MAX_REDIRECTS; redirectCount++) {
      const reply = await sendRequest(runtime, url, request, attempt.signal)
      const { statusCode: status = 0, headers, headersDistinct: headerLists } = reply
      const next = redirectTarget(reply, url)
      if (!next || (originalRequest.sameOriginOnly && !isSameService(url, next))) {
        const discard = (): void => {
          cleanUp()
          reply.destroy()
        }
        return { url, status, headers, headerLists, body: read(reply), discard }
      }
      reply.destroy()
      request = requestAfterRedirect(request, url, next, status)
      url = next
    }
    throw new TerminalError(`${describeURL(url)} redirects more than ${MAX_REDIRECTS} times.`)
  } catch (error) {
    cleanUp()
    throw toRequestError(error)
  }
}
