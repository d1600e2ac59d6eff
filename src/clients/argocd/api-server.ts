import * as v from 'valibot'
import type { Runtime } from '../../runtime/runtime.ts'
import { ConfigError } from '../../values/errors.ts'
import { printJson, tryParseJson } from '../../values/json.ts'
import type { ConnectionOptions } from '../http/connection.ts'
import { excerptOf, type HttpReply, send } from '../http/send.ts'
import { errorForStatus } from './transport.ts'

// Argo CD answers a refresh or a write only after it has rendered the manifests, which can be slow.
const RENDERING_TIMEOUT_MS = 2 * 60_000
const MAX_REPLY_BYTES = 128 * 2 ** 20

export interface ArgoCDServer {
  /** Includes the scheme and the root path, and has no trailing slash. */
  url: string
  token?: string
  headers?: Record<string, string>
  tls?: ConnectionOptions['tls']
}

/** Turns a host or a URL into one standard form, so that two addresses of the same server compare equal. */
export function normalizeArgoCDServerURL(hostOrURL: string, { plaintext = false, rootPath = '' } = {}): string {
  const address = hostOrURL.trim()
  const full = address.includes('://') ? address : `${plaintext ? 'http' : 'https'}://${address}`
  const url = URL.canParse(full) ? new URL(full) : undefined
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw new ConfigError('The Argo CD server must be a host or an http(s) URL, with no login or query in it.')
  }
  const segments = (url.pathname === '/' ? rootPath : url.pathname).split('/').filter(Boolean)
  return [url.origin, ...segments].join('/')
}

interface ApiRequest {
  method?: 'POST' | 'PATCH' | 'DELETE'
  body?: object
  /** Whether Argo CD renders manifests before it answers. Such a request gets a longer timeout and fewer attempts. */
  renders?: boolean
}

/** Sends a request to a path below `/api/v1/applications`. An error status is returned, not thrown. */
export function callArgoCDApi(
  runtime: Runtime,
  { url, token, headers, tls }: ArgoCDServer,
  path: string,
  { method, body, renders }: ApiRequest = {},
): Promise<HttpReply> {
  // If the Authorization header is already taken, as by a proxy's login, Argo CD's token goes in a cookie instead.
  const login: Record<string, string> = headers?.authorization
    ? { cookie: [headers.cookie, `argocd.token=${token}`].filter(Boolean).join('; ') }
    : { authorization: `Bearer ${token}` }
  return send(runtime, {
    url: `${url}/api/v1/applications${path}`,
    method,
    headers: {
      accept: 'application/json',
      // Argo CD wants this header on every write, also on one without a body.
      ...(method && { 'content-type': 'application/json' }),
      ...headers,
      ...(token && login),
    },
    body: body && printJson(body),
    tls,
    compressed: true,
    ...(renders && { timeoutMs: RENDERING_TIMEOUT_MS, attempts: 2 }),
    maxBytes: MAX_REPLY_BYTES,
  })
}

const errorSchema = v.object({ message: v.optional(v.string()), error: v.optional(v.string()) })

export function argoCDErrorMessageOf(reply: HttpReply): string {
  const parsed = v.safeParse(errorSchema, tryParseJson(reply.body.toString()))
  return (parsed.success && (parsed.output.message || parsed.output.error)) || excerptOf(reply)
}

function adviceFor({ status }: HttpReply, reason: string, { token }: ArgoCDServer): string {
  if (status === 401 && token) return '\nThe token is wrong or has expired.'
  if (status === 401) {
    return '\nNo token is known for this server. ARGOCD_AUTH_TOKEN is sent only to the server that ARGOCD_SERVER names.'
  }
  const isAmbiguousDenial = status === 403 && reason === 'permission denied'
  return isAmbiguousDenial ? '\nEither the Application does not exist, or the token lacks this permission for it.' : ''
}

/** The error for a reply with an error status. `action` completes the sentence "Cannot …". */
export function argoCDApiError(action: string, reply: HttpReply, server: ArgoCDServer): Error {
  const reason = argoCDErrorMessageOf(reply)
  const advice = adviceFor(reply, reason, server)
  return errorForStatus(
    reply,
    `Cannot ${action}: Argo CD at ${server.url} answered ${reply.status}: ${reason}${advice}`,
  )
}
