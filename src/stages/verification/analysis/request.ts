import * as v from 'valibot'
import { describeURL } from '../../../clients/http/address.ts'
import type { HttpRequest } from '../../../clients/http/exchange.ts'
import { basicAuthorization, type HttpReply, jsonOf, send } from '../../../clients/http/send.ts'
import type { WebSpec } from '../../../resources/analysis-template.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { ConfigError } from '../../../values/errors.ts'

const MAX_REPLY_BYTES = 16 * 2 ** 20

type Access = Pick<WebSpec, 'headers' | 'insecure' | 'authentication'>
type OAuth2 = NonNullable<Access['authentication']['oauth2']>
type Sending = Pick<HttpRequest, 'tls' | 'timeoutMs' | 'maxBytes'> & { attempts: number }

export const FORM = { 'content-type': 'application/x-www-form-urlencoded' }

/** Servers differ in where they want the client's secret, so the header is tried first and then the body. */
async function issueToken(runtime: Runtime, oauth2: OAuth2, sending: Sending): Promise<string> {
  const { tokenUrl: url, clientId, clientSecret, scopes } = oauth2
  runtime.secrets.add(clientSecret)
  const ask = (headers: Record<string, string>, fields: Record<string, string>): Promise<HttpReply> => {
    const form = { grant_type: 'client_credentials', ...(scopes.length > 0 && { scope: scopes.join(' ') }), ...fields }
    const body = new URLSearchParams(form).toString()
    return send(runtime, { ...sending, url, method: 'POST', headers: { ...FORM, ...headers }, body })
  }
  const authorization = basicAuthorization(encodeURIComponent(clientId), encodeURIComponent(clientSecret))
  const first = await ask({ authorization }, {})
  const reply = first.ok ? first : await ask({}, { client_id: clientId, client_secret: clientSecret })
  if (!reply.ok) throw new Error(`${describeURL(reply.url)} answered ${reply.status} when asked for a token.`)
  const { access_token: token } = jsonOf(reply, v.object({ access_token: v.string() }))
  runtime.secrets.add(token)
  return token
}

async function logIn(runtime: Runtime, { authentication }: Access, sending: Sending): Promise<Record<string, string>> {
  const { oauth2, basicAuth, sigv4 } = authentication
  if (sigv4) throw new ConfigError('The authentication "sigv4" is not supported. Use oauth2, basicAuth or a header.')
  if (oauth2) return { authorization: `Bearer ${await issueToken(runtime, oauth2, sending)}` }
  if (!basicAuth) return {}
  runtime.secrets.add(basicAuth.password)
  return { authorization: basicAuthorization(basicAuth.username, basicAuth.password) }
}

/** One request of a metric. It is not repeated, because the metric counts its errors itself. */
export async function requestMeasurement(runtime: Runtime, access: Access, request: HttpRequest): Promise<HttpReply> {
  const sending = {
    tls: { insecure: access.insecure },
    timeoutMs: request.timeoutMs,
    maxBytes: MAX_REPLY_BYTES,
    attempts: 1,
  }
  const stated = Object.fromEntries(access.headers.map(({ key, value }) => [key.toLowerCase(), value]))
  const headers = { ...stated, ...request.headers, ...(await logIn(runtime, access, sending)) }
  return send(runtime, { ...request, ...sending, headers, compressed: true })
}
