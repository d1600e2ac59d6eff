import { lookup } from 'node:dns'
import http from 'node:http'
import https from 'node:https'
import type { LookupFunction } from 'node:net'
import { rootCertificates, type SecureContext } from 'node:tls'
import { urlToHttpOptions } from 'node:url'
import type { Environment, Runtime } from '../../runtime/runtime.ts'
import { linkLocalError } from './address.ts'
import { proxyFor } from './proxy.ts'

export interface ConnectionOptions {
  /** Certificates and keys are PEM text. `ca` is trusted in addition to the usual certificate authorities. */
  tls?: { insecure?: boolean; ca?: string; cert?: string; key?: string; servername?: string }
  /** Overrides the proxy variables. */
  proxy?: string
  /** Set it only for a cloud identity endpoint that the environment names. Such a request never uses a proxy. */
  allowLinkLocal?: boolean
}

type TlsSettings = Pick<https.RequestOptions, 'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized'> & {
  secureContext?: SecureContext
}

interface RequestStart {
  method: string
  headers: Record<string, string>
  signal: AbortSignal
}

// The addresses are checked in the connection's own DNS lookup, so the name cannot resolve differently after the check.
const lookupRefusingLinkLocal: LookupFunction = (host, options, done) =>
  lookup(host, options, (error, found, family) => {
    const addresses = error ? [] : typeof found === 'string' ? [found] : found.map(({ address }) => address)
    done(linkLocalError(host, addresses) ?? error, found, family)
  })

async function tlsOptions({ tls = {} }: ConnectionOptions, env: Environment): Promise<TlsSettings> {
  const { insecure, ca, ...identity } = tls
  if (insecure) return { ...identity, rejectUnauthorized: false }
  const { machineAuthorities } = await import('./authorities.ts')
  const { added, secureContext } = machineAuthorities(env)
  // Node ignores `ca` beside a `secureContext`, but still keeps its pooled connections apart by it.
  const trust =
    ca || identity.cert
      ? { ca: [...rootCertificates, ...added, ...(ca ? [ca] : [])] }
      : secureContext && { ca: added, secureContext }
  return { ...identity, ...trust, rejectUnauthorized: true }
}

async function requestThroughProxy(
  runtime: Runtime,
  proxy: URL,
  url: URL,
  settings: RequestStart & TlsSettings,
): Promise<http.ClientRequest> {
  const { auth, ...via } = urlToHttpOptions(proxy)
  if (auth) for (const secret of [auth, auth.slice(auth.indexOf(':') + 1)]) runtime.secrets.add(secret)
  const { ca, secureContext } = proxy.protocol === 'https:' ? await tlsOptions({}, runtime.env) : {}
  if (url.protocol === 'https:') {
    const { TunnelAgent } = await import('./tunnel-agent.ts')
    const agent = new TunnelAgent(proxy, { signal: settings.signal, ca, secureContext })
    const request = https.request(url, { ...settings, agent })
    // Without this, the agent would report the proxy's refusal as if it were the server's reply.
    return request.once('proxyConnect', ({ statusCode }: { statusCode: number }) => {
      if (statusCode !== 200) request.emit('error', new Error(`the proxy ${proxy.host} answered ${statusCode}`))
    })
  }
  const login = auth && { 'proxy-authorization': `Basic ${Buffer.from(auth).toString('base64')}` }
  return (proxy.protocol === 'https:' ? https : http).request({
    ...via,
    ...settings,
    ...{ ca, secureContext },
    // Node would otherwise check the proxy's certificate against the Host header.
    servername: /^[\d.]+$|:/.test(proxy.hostname) ? '' : proxy.hostname,
    auth: urlToHttpOptions(url).auth,
    path: url.origin + url.pathname + url.search,
    headers: { host: url.host, ...settings.headers, ...login },
  })
}

/** Starts a request, directly or through a proxy. The caller writes the body and ends it. */
export async function startHttpRequest(
  runtime: Runtime,
  url: URL,
  start: RequestStart,
  options: ConnectionOptions,
): Promise<http.ClientRequest> {
  const secure = url.protocol === 'https:'
  const { request } = secure ? https : http
  const settings = { ...start, ...(secure && (await tlsOptions(options, runtime.env))) }
  // This connection is not pooled, because a later request could reuse it and skip the link-local check.
  if (options.allowLinkLocal) return request(url, { ...settings, agent: false })

  const addressError = linkLocalError(url.hostname)
  if (addressError) throw addressError
  const proxy = proxyFor(url, runtime.env, options.proxy)
  return proxy
    ? requestThroughProxy(runtime, proxy, url, settings)
    : request(url, { ...settings, lookup: lookupRefusingLinkLocal })
}
