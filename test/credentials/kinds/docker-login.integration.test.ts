import { execFileSync } from 'node:child_process'
import { chmodSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { open, warningsOf } from '../../support/credentials/open.ts'
import { cleanEnv, tempDir } from '../../support/runtime.ts'
import { tool } from '../../support/tools.ts'

const LOGIN = { username: 'me', password: 'pass:word' }
const auth = btoa('me:pass:word')

const withConfig = (config, env = {}, secrets = []) =>
  open(secrets, {
    env: {
      DOCKER_CONFIG: tempDir({ 'config.json': typeof config === 'string' ? config : JSON.stringify(config) }),
      ...env,
    },
  })

test.each([
  ['reg.test', 'image', 'reg.test/a/b', true],
  ['https://reg.test/v2/', 'helm', 'oci://reg.test/chart', true],
  ['https://index.docker.io/v1/', 'image', 'nginx', true],
  ['https://index.docker.io/v1/', 'image', 'registry-1.docker.io/acme/app', true],
  ['https://index.docker.io/v1/', 'image', 'reg.test/acme/app', false],
  ['reg.test', 'image', 'reg.test:5000/a', false],
  ['reg.test', 'image', 'http://reg.test/a', false],
  ['reg.test', 'helm', 'https://reg.test/charts', false],
  ['reg.test', 'git', 'https://reg.test/a/b', false],
])('a login at %s serves %s %s: %s', async (server, kind, url, serves) => {
  const { find, runtime } = await withConfig({ auths: { [server]: { auth } } })
  expect(await find(kind, url)).toEqual(serves ? LOGIN : undefined)
  expect(runtime.secrets.contains(auth)).toBe(serves)
})

test('a Secret comes first', async () => {
  const { find } = await withConfig({ auths: { 'reg.test': { auth } } }, {}, [
    { repoURL: 'reg.test/a', password: 'own' },
  ])
  expect((await find('image', 'reg.test/a')).password).toBe('own')
})

test('an identity token is the password', async () => {
  const { find } = await withConfig({ auths: { 'reg.test': { auth: btoa('0000:'), identitytoken: 'refresh' } } })
  expect(await find('image', 'reg.test/a')).toEqual({ username: '0000', password: 'refresh' })
})

test.each([
  ['{"auths": {"reg.test": hunter22', /is not a Docker configuration\.$/],
  [{ credHelpers: { 'reg.test': 'not-installed' } }, /not installed/],
  [{ credHelpers: { 'reg.test': '../other' } }, /not the name of a credential helper/],
])('%j gives a warning and no login', async (config, message) => {
  const credentials = await withConfig(config)
  expect(await credentials.find('image', 'reg.test/a')).toBeUndefined()
  expect(warningsOf(credentials)).toEqual([expect.stringMatching(message)])
})

test.skipIf(!tool('crane'))('it reads what a real login wrote in the home folder', async () => {
  const env = cleanEnv()
  // This only writes the file: it contacts no registry.
  execFileSync(tool('crane'), ['auth', 'login', '127.0.0.1:5000', '-u', 'me', '--password-stdin'], {
    env,
    input: LOGIN.password,
    stdio: 'pipe',
  })
  expect(await (await open([], { env })).find('image', '127.0.0.1:5000/a')).toEqual(LOGIN)
})

describe.skipIf(process.platform === 'win32')('a fake credential helper', () => {
  const script = `#!/bin/sh
case "$1 $(cat)" in
  "get reg.test" | "get https://index.docker.io/v1/") ;;
  *) echo "credentials not found in native keychain"; exit 1 ;;
esac
echo '{"Username": "me", "Secret": "pass:word"}'`

  test.each([
    [{ credHelpers: { 'reg.test': 'fake' }, credsStore: 'other' }, 'reg.test', LOGIN],
    [{ auths: { 'reg.test': {} }, credsStore: 'fake' }, 'reg.test', LOGIN],
    [{ auths: { 'other.test': {} }, credsStore: 'fake' }, 'other.test', undefined],
    [{ credsStore: 'fake' }, 'reg.test', LOGIN],
    [{ credsStore: 'fake' }, 'docker.io', LOGIN],
    [{ credsStore: 'fake' }, 'other.test', undefined],
    [{ credsStore: 'not-installed' }, 'reg.test', undefined],
  ])('%j for %s', async (config, registry, expected) => {
    const folder = tempDir({ 'docker-credential-fake': script })
    chmodSync(path.join(folder, 'docker-credential-fake'), 0o755)
    const credentials = await withConfig(config, { PATH: folder + path.delimiter + process.env.PATH })
    expect([await credentials.find('image', `${registry}/a`), warningsOf(credentials)]).toEqual([expected, []])
  })
})
