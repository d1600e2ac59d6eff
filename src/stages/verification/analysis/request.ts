// Sends the HTTP requests of the `web` and `prometheus` providers, with their authentication.
import * as v from 'valibot'
import { describeURL } from '../../../clients/http/address.ts'
import { basicAuthorization, type HttpReply, jsonOf, send } from '../../../clients/http/send.ts'
import type { HttpRequest } from '../../../clients/http/stream.ts'
import type { WebSpec } from '../../../resources/kinds/analysis-template.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { ConfigError } from '../../../values/errors.ts'

const MAX_REPLY_BYTES = 16 * 2 ** 20

type ProviderAccess = Pick<WebSpec, 'headers' | 'insecure' | 'authentication'>
type OAuth2 = NonNullable<ProviderAccess['authentication']['oauth2']>
type SendOptions = Pick<HttpRequest, 'tls' | 'timeoutMs' | 'maxBytes'> & { attempts: number }

export const FORM_CONTENT_TYPE = { 'content-type': 'application/x-www-form-urlencoded' }

/** Servers differ in where they want the client's secret, so the header is tried first and then the body. */
async function fetchOAuth2Token(runtime: Runtime, oauth2: OAuth2, sendOptions: SendOptions): Promise<string> {
  const { tokenUrl: url, clientId, clientSecret, scopes } = oauth2
  runtime.secrets.add(clientSecret)
  const requestToken = (headers: Record<string, string>, fields: Record<string, string>): Promise<HttpReply> => {
    const form = { grant_type: 'client_credentials', ...(scopes.length > 0 && { scope: scopes.join(' ') }), ...fields }
    const body = new URLSearchParams(form).toString()
    return send(runtime, { ...sendOptions, url, method: 'POST', headers: { ...FORM_CONTENT_TYPE, ...headers }, body })
  }
  const authorization = basicAuthorization(encodeURIComponent(clientId), encodeURIComponent(clientSecret))
  const first = await requestToken({ authorization }, {})
  const reply = first.ok ? first : await requestToken({}, { client_id: clientId, client_secret: clientSecret })
  if (!reply.ok) throw new Error(`${describeURL(reply.url)} answered ${reply.status} when asked for a token.`)
  const { access_token: token } = jsonOf(reply, v.object({ access_token: v.string() }))
  runtime.secrets.add(token)
  return token
}

export function checkAuthentication({ authentication }: ProviderAccess): void {
  if (authentication.sigv4)
    throw new ConfigError('The authentication "sigv4" is not supported. Use oauth2, basicAuth or a header.')
}

async function authorizationHeaders(
  runtime: Runtime,
  { authentication }: ProviderAccess,
  sendOptions: SendOptions,
): Promise<Record<string, string>> {
  const { oauth2, basicAuth } = authentication
  if (oauth2) return { authorization: `Bearer ${await fetchOAuth2Token(runtime, oauth2, sendOptions)}` }
  if (!basicAuth) return {}
  runtime.secrets.add(basicAuth.password)
  return { authorization: basicAuthorization(basicAuth.username, basicAuth.password) }
}

/** Sends one request for a metric. It is not retried, because the metric counts errors against its own limit. */
export async function requestMeasurement(
  runtime: Runtime,
  access: ProviderAccess,
  request: HttpRequest,
): Promise<HttpReply> {
  const sendOptions = {
    tls: { insecure: access.insecure },
    timeoutMs: request.timeoutMs,
    maxBytes: MAX_REPLY_BYTES,
    attempts: 1,
  }
  const configuredHeaders = Object.fromEntries(access.headers.map(({ key, value }) => [key.toLowerCase(), value]))
  const headers = {
    ...configuredHeaders,
    ...request.headers,
    ...(await authorizationHeaders(runtime, access, sendOptions)),
  }
  return send(runtime, { ...request, ...sendOptions, headers, compressed: true })
}
