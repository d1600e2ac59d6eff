import { expect, test } from 'vitest'
import { resolveForgeAddress } from '../../src/clients/forges/address.ts'
import { parseAddress } from '../../src/clients/git/run/address.ts'
import { parseRepositoryAddress } from '../../src/credentials/repository.ts'
import { mayBeSameRepository, parseGitURL } from '../../src/resources/git-url.ts'

test.each([
  [
    'HTTPS://me:p@ss@Example.com:443/A/b.git/',
    { scheme: 'https', user: 'me', password: 'p@ss', host: 'example.com', port: '', path: 'A/b' },
  ],
  ['ssh://git@[::1]:2222/a', { transport: 'ssh', host: '[::1]', port: '2222', path: 'a' }],
  ['git@example.com:/a/b', { transport: 'ssh', user: 'git', host: 'example.com', path: 'a/b' }],
  ['file:///srv/a.git', { transport: 'file', host: '', path: 'srv/a' }],
  ['ext::sh -c x', { transport: undefined }],
  ['x::y', { transport: undefined }],
])('reads %s', (url, parts) => {
  expect(parseGitURL(url)).toMatchObject(parts)
})

test.each(['/srv/a.git', './a:b', 'C:\\repos\\a', 'deploy'])('%s is a local path', (path) => {
  expect(parseGitURL(path)).toBeUndefined()
})

test.each([
  'git@github.com:Acme/deploy.git',
  'ssh://git@github.com/acme/deploy',
  'ssh://git@github.com:22/acme/deploy.git/',
  'git+ssh://git@github.com/acme/deploy.git',
])('%s clones, and finds its forge, its credential and its webhook', (url) => {
  expect(parseAddress(url).transport).toBe('ssh')
  expect(resolveForgeAddress(url, undefined, {}).web.toLowerCase()).toBe('https://github.com/acme/deploy')
  expect(parseRepositoryAddress('git', url).key).toBe('ssh://git@github.com/acme/deploy')
  expect(mayBeSameRepository(url, 'https://github.com/acme/deploy.git')).toBe(true)
})

test.each([
  ['ssh://git@ssh.github.com:443/acme/deploy', 'https://github.com/acme/deploy', true],
  ['git://example.com/a', 'https://example.com/a.git', true],
  ['ssh://git@example.com:7999/shop/deploy.git', 'https://example.com/scm/SHOP/deploy.git', true],
  ['git@ssh.dev.azure.com:v3/acme/Shop/deploy', 'https://dev.azure.com/acme/Shop/_git/deploy', true],
  ['acme@vs-ssh.visualstudio.com:v3/acme/Shop/deploy', 'https://dev.azure.com/acme/Shop/_git/deploy', true],
  ['https://acme.visualstudio.com/DefaultCollection/_git/Shop', 'https://dev.azure.com/acme/Shop/_git/Shop', true],
  ['git@ssh.dev.azure.com:v3/acme/Web Shop/deploy', 'https://dev.azure.com/acme/Web%20Shop/_git/deploy', true],
  ['ssh://acme@vs-ssh.visualstudio.com:22/Shop/_ssh/deploy', 'https://dev.azure.com/acme/Shop/_git/deploy', true],
  ['ssh://example.com:22/tfs/Main/Shop/_ssh/deploy', 'http://example.com:8080/tfs/Main/Shop/_git/deploy', true],
  ['https://example.com/tfs/Main/_git/Shop', 'https://example.com/tfs/Main/Shop/_git/Shop', true],
  ['ssh://git@example.com:7999/~me/deploy.git', 'https://example.com/stash/scm/%7Eme/deploy.git', true],
  ['https://www.github.com/acme/deploy', 'git@github.com:acme/deploy.git', true],
  ['git@altssh.bitbucket.org:acme/deploy.git', 'https://bitbucket.org/acme/deploy', true],
  ['https://example.com/One/scm/_git/deploy', 'https://example.com/Two/scm/_git/deploy', false],
  ['https://example.com/tfs/Main/_git/deploy', 'https://example.com/tfs/Main/Shop/_git/deploy', false],
  ['other@vs-ssh.visualstudio.com:v3/other/Shop/deploy', 'https://dev.azure.com/acme/Shop/_git/deploy', false],
  ['git@gitlab.com:acme/deploy.git', 'https://gitlab.com/other/acme/deploy.git', false],
  ['git@ssh.dev.azure.com:v3/acme/Bank/deploy', 'https://dev.azure.com/acme/Shop/_git/deploy', false],
  ['https://github.com@example.com/acme/deploy', 'https://github.com/acme/deploy', false],
])('%s and %s are one repository: %s', (left, right, isSame) => {
  expect(mayBeSameRepository(left, right)).toBe(isSame)
})

test('a credential is not shared between two SSH ports', () => {
  expect(parseRepositoryAddress('git', 'ssh://git@example.com:2222/a').key).not.toBe(
    parseRepositoryAddress('git', 'git@example.com:a').key,
  )
})
