import { expect, test } from 'vitest'
import { fetchChartIndex } from '../../src/clients/charts/chart-index.ts'
import { RegistrySession } from '../../src/clients/registry/session.ts'
import { listTags } from '../../src/clients/registry/tags.ts'
import { manifest, open } from '../support/credentials/open.ts'
import { serveReplies } from '../support/credentials/serve.ts'
import { fakeRegistry } from '../support/registry/discovery.ts'

const GIT = 'https://git.test/acme/deploy.git'
const secret = (type, repoURL, more = {}, name = 'near') =>
  manifest(name, type, { repoURL, password: 'hunter22', ...more })
const pattern = { repoURLIsRegex: 'true' }

async function explain(secrets, kind, repoURL) {
  const { find, explainMissingLogin } = await open(secrets)
  await find(kind, repoURL)
  return explainMissingLogin(kind, repoURL)
}

test.each([
  ['git', GIT, secret('git', 'https://git.test/acme/'), 'is compared as a whole address'],
  ['git', GIT, secret('git', 'https://git.test/acme/*'), 'is compared as a whole address'],
  ['git', GIT, secret('git', 'git.test'), 'is compared as a whole address'],
  ['git', GIT, secret('git', String.raw`^https://git\.test/acme/`), 'needs repoURLIsRegex: "true"'],
  ['git', GIT, secret('git', 'git@git.test:acme/deploy.git'), 'is another address'],
  [
    'git',
    GIT,
    secret('git', 'https://me:in-the-url@git.test/acme/deploi'),
    '"https://git.test/acme/deploi" is another',
  ],
  [
    'git',
    GIT,
    secret('git', String.raw`^https?://git\.test/other/`, pattern),
    'does not match https://git.test/acme/deploy',
  ],
  ['git', GIT, secret(undefined, GIT), 'lacks the label kargo.akuity.io/cred-type: git'],
  ['git', 'git@git.test:acme/deploy.git', secret('git', GIT), 'is another address'],
  ['image', 'reg.test/acme/app', secret('image', 'reg.test'), 'is compared as a whole address'],
  ['image', 'reg.test:5000/acme/app', secret('image', 'https://reg.test:5000'), 'is compared as a whole address'],
  ['image', 'acme/app', secret('image', 'https://index.docker.io/v1/'), 'is compared as a whole address'],
  ['image', 'docker.io/acme/app', secret('image', 'acme/api'), 'is another address'],
  ['helm', 'oci://reg.test/charts/app', secret('helm', 'oci://reg.test/charts'), 'is compared as a whole address'],
  ['helm', 'oci://reg.test/charts/app', secret('image', '^reg.test/', pattern), 'its type is image'],
])('for %s %s, the near Secret is named (%#)', async (kind, repoURL, near, reason) => {
  const explanation = await explain([near], kind, repoURL)
  expect(explanation).toMatch(/^ Secret "near" was not used: /)
  expect(explanation).toContain(reason)
})

test.each([
  ['is for another host', [secret('git', 'https://git.test.example/acme')]],
  ['has another type and another address', [secret('image', 'git.test/acme')]],
  ["is another project's", [manifest('near', 'git', { repoURL: 'https://git.test' }, { namespace: 'other' })]],
  ['stands beside one that matches', [secret('git', 'https://git.test'), secret('git', GIT, {}, 'exact')]],
])('a Secret that %s is not named', async (_why, secrets) => {
  expect(await explain(secrets, 'git', GIT)).toBe('')
})

test('the nearest of several is named', async () => {
  const secrets = [
    secret('git', 'https://git.test/other/site', {}, 'a'),
    secret('git', 'https://git.test/acme/deplyo', {}, 'b'),
  ]
  expect(await explain(secrets, 'git', GIT)).toContain('Secret "b"')
})

test("a registry's refusal names it", async () => {
  const { repoURL, port } = await fakeRegistry({}, { login: 'robot:hunter22' })
  const credentials = await open([secret('image', `127.0.0.1:${port}/acme`)])
  await expect(listTags(new RegistrySession(credentials.runtime, credentials, repoURL))).rejects.toThrow(
    /401.*Secret "near" was not used/,
  )
})

test.each([401, 404])("a chart repository's %i names it", async (status) => {
  const { url } = await serveReplies([status])
  const credentials = await open([secret('helm', url)])
  await expect(fetchChartIndex(credentials.runtime, credentials, `${url}/stable`)).rejects.toThrow(
    'Secret "near" was not used',
  )
})
