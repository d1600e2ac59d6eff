import path from 'node:path'
import { expect, test } from 'vitest'
import { azureEndpoints } from '../../../src/credentials/kinds/acr.ts'
import { fakeIdentity } from '../../support/credentials/fake-identity.ts'
import { fakeProxy } from '../../support/credentials/fake-proxy.ts'
import { MINUTE, open } from '../../support/credentials/open.ts'
import { serveReplies } from '../../support/credentials/serve.ts'
import { tempDir } from '../../support/runtime.ts'

const IMAGE = 'acme.azurecr.io/app'
const IDS = { AZURE_CLIENT_ID: 'my-client', AZURE_TENANT_ID: 'my-tenant' }
const SECRET = [{ repoURL: IMAGE, azureClientID: 'my-client', azureTenantID: 'my-tenant' }]
const podToken = (azure, audience = 'api://AzureADTokenExchange') => ({
  AZURE_FEDERATED_TOKEN_FILE: path.join(tempDir({ token: azure.issue(`pod for ${audience}`) }), 'token'),
})

async function setUp(secrets, envOf) {
  const azure = await fakeIdentity()
  const { find, runtime } = await open(secrets, { runtime: azure.runtime(envOf(azure)) })
  return { azure, runtime, login: () => find('image', IMAGE) }
}

test.each([
  ['a Secret that names the application', SECRET, ({ job }) => job, 'job'],
  ["variables and the job's token", [], ({ job }) => ({ ...IDS, ...job }), 'job'],
  ['Workload Identity', [], (azure) => ({ ...IDS, ...azure.job, ...podToken(azure) }), 'pod'],
])('%s gives a refresh token that is kept for 150 minutes', async (_way, secrets, envOf, who) => {
  const { azure, runtime, login } = await setUp(secrets, envOf)
  const first = await login()
  expect(first.username).toBe('00000000-0000-0000-0000-000000000000')
  expect(azure.holderOf(first.password)).toBe(`entra my-client as ${who} at acme.azurecr.io`)
  expect([...azure.holders.keys()].filter((token) => !runtime.secrets.contains(token))).toEqual([])
  azure.clock.advance(150 * MINUTE - 1)
  expect(await login()).toEqual(first)
  azure.clock.advance(1)
  expect(await login()).not.toEqual(first)
})

test.each([
  [
    'a registry token is a plain password',
    [{ repoURL: IMAGE, username: 'ci', password: 'pw' }],
    () => IDS,
    { username: 'ci', password: 'pw' },
  ],
  ['no application is named', [], ({ job }) => job, undefined],
  ['there is no token to offer', [], () => IDS, undefined],
])('nothing is exchanged when %s', async (_case, secrets, envOf, expected) => {
  const { azure, login } = await setUp(secrets, envOf)
  expect([await login(), azure.requests]).toEqual([expected, []])
})

test('a refusal does not show the token that it echoes', async () => {
  const { login } = await setUp(SECRET, (azure) => podToken(azure, 'someone else'))
  await expect(login()).rejects.toThrow(
    /^Cannot log in to Azure as my-client: .* answered 403\. .*\[null,"\*\*\*",null\]/,
  )
})

test('a token follows no redirect to another origin', async () => {
  const elsewhere = await serveReplies([200])
  const entra = await serveReplies([307, '', { location: elsewhere.url }])
  const { login } = await setUp(SECRET, ({ job }) => ({ ...job, AZURE_AUTHORITY_HOST: entra.url }))
  await expect(login()).rejects.toThrow('answered 307')
  expect(elsewhere.requests).toEqual([])
})

test('a token is not sent to an endpoint that speaks plain HTTP', async () => {
  const proxy = await fakeProxy()
  const env = { HTTP_PROXY: proxy.url, AZURE_AUTHORITY_HOST: 'http://service.invalid' }
  await expect((await setUp(SECRET, ({ job }) => ({ ...job, ...env }))).login()).rejects.toThrow('is plain HTTP')
  expect(proxy.requests).toEqual([])
})

test("the endpoints are Entra's and the registry's own", () => {
  expect(azureEndpoints({}, 'my-tenant', 'acme.azurecr.io')).toEqual([
    'https://login.microsoftonline.com/my-tenant/oauth2/v2.0/token',
    'https://acme.azurecr.io/oauth2/exchange',
  ])
})

test.each([
  ['acme.azurecr.us', 'https://login.microsoftonline.us'],
  ['acme.azurecr.cn', 'https://login.chinacloudapi.cn'],
])('%s is opened through %s by default', async (registry, authority) => {
  expect(azureEndpoints({}, 'my-tenant', registry)[0]).toBe(`${authority}/my-tenant/oauth2/v2.0/token`)
  const azure = await fakeIdentity()
  const { find } = await open([], { runtime: azure.runtime({ ...IDS, ...azure.job }) })
  expect(azure.holderOf((await find('image', `${registry}/app`)).password)).toBe(
    `entra my-client as job at ${registry}`,
  )
})

test("an identity of the public cloud is not offered to another cloud's registry", async () => {
  const azure = await fakeIdentity()
  const env = { ...IDS, ...azure.job, AZURE_AUTHORITY_HOST: 'https://login.microsoftonline.com/' }
  const { find } = await open([], { runtime: azure.runtime(env) })
  expect([await find('image', 'acme.azurecr.cn/app'), azure.requests]).toEqual([undefined, []])
})
