import { expect, test } from 'vitest'
import { githubApiURL } from '../../../src/clients/forges/address.ts'
import { ConfigError } from '../../../src/values/errors.ts'
import { fakeIdentity } from '../../support/credentials/fake-identity.ts'
import { manifest, MINUTE, open, rsaKey, warningsOf } from '../../support/credentials/open.ts'
import { fakeClock, testRuntime } from '../../support/runtime.ts'

const APP = {
  repoURL: '.*',
  repoURLIsRegex: 'true',
  githubAppID: '1234',
  githubAppInstallationID: '77',
  githubAppPrivateKey: rsaKey(),
}

async function setUp({ keys = {}, annotations = undefined, ...settings } = {}) {
  const github = await fakeIdentity(settings)
  const credentials = await open([manifest('app', 'git', { ...APP, ...keys }, { annotations })], {
    runtime: github.runtime(),
  })
  const tokenFor = async (name = 'Deploy') =>
    (await credentials.find('git', `${github.url}/acme/${name}.git`))?.password
  return { github, credentials, tokenFor }
}

test.each([
  ['an app ID', {}],
  ['a client ID, which comes first', { githubAppClientID: 'Iv23client', githubAppID: 'unknown' }],
  ['no installation ID', { githubAppInstallationID: undefined }],
  ['a PKCS #8 key', { githubAppPrivateKey: rsaKey('pkcs8') }],
  ['a key in base64', { githubAppPrivateKey: btoa(rsaKey()) }],
  ['a key with escaped line breaks', { githubAppPrivateKey: rsaKey().replaceAll('\n', '\\n') }],
  ['a key folded onto one line', { githubAppPrivateKey: rsaKey().replaceAll('\n', ' ') }],
])('%s gives a token for that repository alone', async (_what, keys) => {
  const { github, credentials, tokenFor } = await setUp({ keys })
  const token = await tokenFor()
  expect(github.holderOf(token)).toBe('installation on Deploy')
  const sent = github.requests.map(({ headers }) => credentials.runtime.secrets.redact(headers.authorization))
  expect(new Set(sent)).toEqual(new Set(['Bearer ***']))
})

test('callers that ask at once share a token, and each repository has its own', async () => {
  const { github, tokenFor } = await setUp()
  const [first, second, other] = await Promise.all([tokenFor(), tokenFor(), tokenFor('other')])
  expect([first === second, github.holderOf(other), github.holders.size]).toEqual([true, 'installation on other', 2])
})

test.each([
  [3600, 40],
  [900, 10],
])('a token that lasts %is is renewed after %i minutes', async (lifetimeSeconds, minutes) => {
  const { github, tokenFor } = await setUp({ lifetimeSeconds })
  const first = await tokenFor()
  github.clock.advance(minutes * MINUTE - 1)
  expect(await tokenFor()).toBe(first)
  github.clock.advance(1)
  expect(await tokenFor()).not.toBe(first)
})

test.each([
  [1, [3000]],
  [99, [3000, 10_000, 30_000]],
])('a token that is refused %i times is waited for, then used', async (unreadyProbes, waits) => {
  const { github, tokenFor } = await setUp({ unreadyProbes })
  expect([github.holderOf(await tokenFor()), github.clock.slept]).toEqual(['installation on Deploy', waits])
})

test('the scopes annotation limits a project to its repositories', async () => {
  const annotations = { 'kargo.akuity.io/github-token-scopes': '{"shop": ["deploy"], "bank": ["vault"]}' }
  const { github, credentials, tokenFor } = await setUp({ annotations })
  expect([await tokenFor('vault'), github.requests]).toEqual([undefined, []])
  expect(warningsOf(credentials)).toEqual([expect.stringContaining('does not list "vault"')])
  expect(github.holderOf(await tokenFor())).toBe('installation on Deploy')
})

test.each([
  [{ keys: { githubAppPrivateKey: 'not a key' } }, /must be an RSA key/],
  [{ keys: { githubAppID: undefined } }, /Secret "app" also needs githubAppID/],
  [{ annotations: { 'kargo.akuity.io/github-token-scopes': 'deploy' } }, /must be a JSON map/],
])('%j is a mistake in the configuration', async (mistake, message) => {
  const error = await (await setUp(mistake)).tokenFor().catch((thrown) => thrown)
  expect([error.constructor, error.message]).toEqual([ConfigError, expect.stringMatching(message)])
})

test('a refusal is explained without the token that it echoes, and is not remembered', async () => {
  const { github, tokenFor } = await setUp({ keys: { githubAppID: '999' } })
  await expect(tokenFor()).rejects.toThrow(
    /^Cannot get a GitHub App token for acme\/Deploy: .* answered 403\. .*"Bearer \*\*\*"/,
  )
  await expect(tokenFor()).rejects.toThrow('403')
  expect(github.requests).toHaveLength(2)
})

test('an App does not serve SSH', async () => {
  const { credentials } = await setUp()
  expect(await credentials.find('git', 'git@127.0.0.1:acme/deploy.git')).toBeUndefined()
  expect(warningsOf(credentials)).toEqual([expect.stringContaining('its keys are for a GitHub App')])
})

test.each([
  ['https://github.com', 'https://api.github.com'],
  ['https://acme.ghe.com', 'https://api.acme.ghe.com'],
  ['https://git.test:8443', 'https://git.test:8443/api/v3'],
  ['https://own.test', 'https://api.own.test'],
])('the API of %s is %s', (origin, api) => {
  const env = { GITHUB_SERVER_URL: 'https://own.test', GITHUB_API_URL: 'https://api.own.test' }
  expect(githubApiURL(origin, env)).toBe(api)
})

test.each([2, 180, -10, -180])("a runner whose clock is %i minutes ahead signs again by GitHub's", async (minutes) => {
  const github = await fakeIdentity()
  const clock = fakeClock()
  clock.advance(minutes * MINUTE)
  const secret = manifest('app', 'git', { ...APP, githubAppInstallationID: undefined })
  const { find } = await open([secret], { runtime: testRuntime({ clock }) })
  const { password } = await find('git', `${github.url}/acme/deploy.git`)
  expect(github.holderOf(password)).toBe('installation on deploy')
  // The token's expiry is in GitHub's time too.
  expect((await find('git', `${github.url}/acme/deploy.git`)).password).toBe(password)
})
