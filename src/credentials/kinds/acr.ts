import * as v from 'valibot'
import { jsonOf } from '../../clients/http/send.ts'
import type { Environment } from '../../runtime/runtime.ts'
import { callIdentityService, formPostRequest, joinURL, requestAccessToken, tokenSchema } from '../identity/service.ts'
import { canRequestJobOidcToken, readTokenFile, requestJobOidcToken } from '../identity/workload-token.ts'
import type { IssuedLogin } from '../login-cache.ts'
import { ACR_TOKEN_USER, type LoginRequest, requireSecretValue } from './issuer.ts'

/** Where each of Azure's clouds signs in, by the end of its registries' names. The first is the default. */
const AUTHORITIES = {
  io: ['https://login.microsoftonline.com'],
  us: ['https://login.microsoftonline.us'],
  cn: ['https://login.chinacloudapi.cn', 'https://login.partner.microsoftonline.cn'],
} as const

function authoritiesOf(registry: string): readonly [string, ...string[]] {
  return registry.endsWith('.azurecr.us')
    ? AUTHORITIES.us
    : registry.endsWith('.azurecr.cn')
      ? AUTHORITIES.cn
      : AUTHORITIES.io
}

function namesAnotherCloud({ AZURE_AUTHORITY_HOST: named = '' }: Environment, registry: string): boolean {
  const isNamed = (authority: string): boolean => joinURL(named.toLowerCase(), '') === joinURL(authority, '')
  return (
    registry.includes('.azurecr.') &&
    Object.values(AUTHORITIES).flat().some(isNamed) &&
    !authoritiesOf(registry).some(isNamed)
  )
}

export const azureEndpoints = (env: Environment, tenant: string, registry: string): [entra: string, acr: string] => [
  joinURL(
    (!namesAnotherCloud(env, registry) && env.AZURE_AUTHORITY_HOST) || authoritiesOf(registry)[0],
    `${encodeURIComponent(tenant)}/oauth2/v2.0/token`,
  ),
  joinURL(env.WAYBILL_ACR_ENDPOINT || `https://${registry}`, 'oauth2/exchange'),
]

/** Exchanges the workload's or the job's OIDC token for a Microsoft Entra token, and that for an ACR refresh token. */
export async function issueLogin({ runtime, repository, secret }: LoginRequest): Promise<IssuedLogin | undefined> {
  const { env } = runtime
  const client = secret ? requireSecretValue(secret, 'azureClientID') : env.AZURE_CLIENT_ID
  const tenant = secret ? requireSecretValue(secret, 'azureTenantID') : env.AZURE_TENANT_ID
  const file = env.AZURE_FEDERATED_TOKEN_FILE
  if (!client || !tenant || !(secret || file || canRequestJobOidcToken(runtime))) return undefined

  const service = repository.registry ?? ''
  // An identity of one cloud is unknown in another, and its tokens must not go there.
  if (!secret && namesAnotherCloud(env, service)) return undefined
  const [entraURL, exchangeURL] = azureEndpoints(env, tenant, service)
  const signIn = formPostRequest(entraURL, {
    grant_type: 'client_credentials',
    client_id: client,
    scope: 'https://containerregistry.azure.net/.default',
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: file
      ? await readTokenFile(runtime, file)
      : await requestJobOidcToken(runtime, 'api://AzureADTokenExchange'),
  })
  const entra = await requestAccessToken(runtime, `log in to Azure as ${client}`, signIn)
  const exchange = formPostRequest(exchangeURL, {
    grant_type: 'access_token',
    service,
    tenant,
    access_token: entra.value,
  })
  const reply = await callIdentityService(runtime, `log in to ${service}`, exchange)
  return { username: ACR_TOKEN_USER, password: jsonOf(reply, v.object({ refresh_token: tokenSchema })).refresh_token }
}
