import { expect, test } from 'vitest'
import { createForgeAccess } from '../../../src/clients/forges/access.ts'
import { commitURL, resolveForgeAddress } from '../../../src/clients/forges/address.ts'
import { testRuntime } from '../../support/runtime.ts'
import { fixedCredentials } from '../../support/step.ts'

test.each([
  [
    'https://bot:pw@GitHub.com/Acme/deploy.git/',
    'github',
    'https://api.github.com',
    'https://github.com/Acme/deploy/commit/c',
  ],
  ['git@github.com:acme/deploy.git', 'github', 'https://api.github.com', 'https://github.com/acme/deploy/commit/c'],
  ['ssh://git@ssh.github.com:443/a/d', 'github', 'https://api.github.com', 'https://github.com/a/d/commit/c'],
  ['https://acme.ghe.com/a/d', 'github', 'https://api.acme.ghe.com', 'https://acme.ghe.com/a/d/commit/c'],
  ['http://github.corp:8080/a/d', 'github', 'http://github.corp:8080/api/v3', 'http://github.corp:8080/a/d/commit/c'],
  ['https://gitlab.com/a/b/d.git', 'gitlab', 'https://gitlab.com/api/v4', 'https://gitlab.com/a/b/d/-/commit/c'],
  ['https://gitea.corp/git/a/d', 'gitea', 'https://gitea.corp/git/api/v1', 'https://gitea.corp/git/a/d/commit/c'],
  ['https://codeberg.org/a/d', 'forgejo', 'https://codeberg.org/api/v1', 'https://codeberg.org/a/d/commit/c'],
  [
    'https://o@dev.azure.com/o/p/_git/d',
    'azure',
    'https://dev.azure.com/o',
    'https://dev.azure.com/o/p/_git/d/commit/c',
  ],
  ['https://dev.azure.com/o/_git/d', 'azure', 'https://dev.azure.com/o', 'https://dev.azure.com/o/d/_git/d/commit/c'],
  ['git@ssh.dev.azure.com:v3/o/p/d', 'azure', 'https://dev.azure.com/o', 'https://dev.azure.com/o/p/_git/d/commit/c'],
  [
    'https://gitlab.visualstudio.com/p/_git/d',
    'azure',
    'https://gitlab.visualstudio.com',
    'https://gitlab.visualstudio.com/p/_git/d/commit/c',
  ],
  [
    'https://bitbucket.org/a/d.git',
    'bitbucket',
    'https://api.bitbucket.org/2.0',
    'https://bitbucket.org/a/d/commits/c',
  ],
  ...[
    'https://bitbucket.corp/scm/K/d.git',
    'https://bitbucket.corp/projects/K/repos/d',
    'ssh://git@bitbucket.corp:7999/K/d.git',
  ].map((url) => [
    url,
    'bitbucket-datacenter',
    'https://bitbucket.corp/rest/api/1.0',
    'https://bitbucket.corp/projects/K/repos/d/commits/c',
  ]),
  [
    'https://bitbucket.corp/scm/~me/d',
    'bitbucket-datacenter',
    'https://bitbucket.corp/rest/api/1.0',
    'https://bitbucket.corp/users/me/repos/d/commits/c',
  ],
])('%s is on %s', (url, provider, api, commit) => {
  const address = resolveForgeAddress(url, undefined, {})
  expect([address.provider, address.api, commitURL(address, 'c')]).toEqual([provider, api, commit])
})

test("the workflow's own host is known, and its API serves no other", () => {
  const env = { GITHUB_SERVER_URL: 'https://code.corp', GITHUB_API_URL: 'https://api.code.corp' }
  expect(resolveForgeAddress('https://code.corp/a/d', undefined, env)).toMatchObject({
    provider: 'github',
    api: env.GITHUB_API_URL,
  })
  expect(resolveForgeAddress('https://code.corp/a/d', undefined, { ...env, GITEA_ACTIONS: 'true' }).provider).toBe(
    'gitea',
  )
  expect(resolveForgeAddress('https://other.corp/a/d', 'github', env).api).toBe('https://other.corp/api/v3')
})

test.each([
  ['https://bot:pw@code.corp/github/d', 'The provider of https://code.corp/github/d cannot be told'],
  ['https://github.com/a/b/c', 'must look like OWNER/REPO'],
  ['https://dev.azure.com/o/p/d', 'must look like ORGANIZATION/PROJECT/_git/REPO'],
  ['file:///srv/github/a/d', 'not the HTTP or SSH URL'],
  ['C:\\repos\\deploy', 'not the HTTP or SSH URL'],
])('%s is refused', (url, message) => {
  expect(() => resolveForgeAddress(url, undefined, {})).toThrow(message)
})

test("an SSH URL takes the token of the repository's HTTPS address", async () => {
  const known = { 'git@github.com:a/d': { sshPrivateKey: 'key' }, 'https://github.com/a/d': { password: 'token' } }
  const credentials = fixedCredentials((_kind, url) => known[url])
  expect(await createForgeAccess({ repoURL: 'git@github.com:a/d' }, testRuntime(), credentials).credential()).toEqual({
    password: 'token',
  })
})

test.each([
  ['o@vs-ssh.visualstudio.com:v3/o/p/d', 'https://o.visualstudio.com', 'p'],
  [
    'ssh://o@vs-ssh.visualstudio.com:22/DefaultCollection/p/_ssh/d',
    'https://o.visualstudio.com/DefaultCollection',
    'p',
  ],
  ['ssh://o@vs-ssh.visualstudio.com:22/_ssh/d', 'https://o.visualstudio.com', 'd'],
  ['https://o.visualstudio.com/_git/d', 'https://o.visualstudio.com', 'd'],
  ['https://o.visualstudio.com/DefaultCollection/_git/d', 'https://o.visualstudio.com/DefaultCollection', 'd'],
  ['https://dev.azure.com/o/p/_git/_optimized/d', 'https://dev.azure.com/o', 'p'],
  ['ssh://devops.corp:22/tfs/c/p/_ssh/d', 'https://devops.corp/tfs/c', 'p'],
  ['ssh://devops.corp:22/tfs/c/p/_git/d', 'https://devops.corp/tfs/c', 'p'],
])('%s is in the collection %s and the project %s', (url, api, owner) => {
  expect(resolveForgeAddress(url, undefined, {})).toMatchObject({ provider: 'azure', api, owner, name: 'd' })
})

test.each([
  ['https://corp.example/code/a/b/d.git', { CI_SERVER_URL: 'https://corp.example/code' }, 'https://corp.example/code'],
  [
    'https://corp.example/code/a/b/d',
    { CI_API_V4_URL: 'https://corp.example/code/api/v4' },
    'https://corp.example/code',
  ],
  [
    'git@corp.example:a/b/d.git',
    { CI_SERVER_URL: 'https://corp.example:8443/code/' },
    'https://corp.example:8443/code',
  ],
  [
    'git@ssh.corp:a/b/d',
    { CI_SERVER_URL: 'https://corp.example', CI_SERVER_SHELL_SSH_HOST: 'ssh.corp' },
    'https://corp.example',
  ],
  ['https://gitlab.com/a/b/d', { CI_SERVER_URL: 'https://corp.example/a' }, 'https://gitlab.com'],
  ['git@gitlab.corp:a/b/d', { CI_SERVER_URL: 'http://gitlab.corp' }, 'https://gitlab.corp'],
])('%s with %j is on the GitLab at %s', (url, env, root) => {
  expect(resolveForgeAddress(url, undefined, env)).toMatchObject({
    provider: 'gitlab',
    api: `${root}/api/v4`,
    owner: 'a/b',
    web: `${root}/a/b/d`,
  })
})

test.each([
  ['ssh://git@bitbucket.corp:7999/k/d.git', 'https://bitbucket.corp/scm/k/d.git'],
  ['ssh://git@bitbucket.corp:7999/~me/d.git', 'https://bitbucket.corp/scm/~me/d.git'],
  ['ssh://git@bitbucket.corp:7999/k/d.git', 'https://bitbucket.corp/projects/k/repos/d'],
  ['o@vs-ssh.visualstudio.com:v3/o/p/d', 'https://dev.azure.com/o/p/_git/d'],
  ['git@ssh.dev.azure.com:v3/o/d/d', 'https://o.visualstudio.com/DefaultCollection/_git/d'],
])('%s finds the token of %s', async (repoURL, withToken) => {
  const credentials = fixedCredentials((_kind, url) => (url === withToken ? { password: 'token' } : undefined))
  expect(await createForgeAccess({ repoURL }, testRuntime(), credentials).credential()).toEqual({ password: 'token' })
})

test("for an SSH URL, a Secret for the HTTPS address comes before the workflow's token", async () => {
  const credentials = fixedCredentials((_kind, url) =>
    url.startsWith('https:') ? { password: 'own' } : { password: 'ambient', isWorkflowToken: true },
  )
  const access = createForgeAccess({ repoURL: 'git@github.com:a/d' }, testRuntime(), credentials)
  expect(await access.credential()).toEqual({ password: 'own' })
})
