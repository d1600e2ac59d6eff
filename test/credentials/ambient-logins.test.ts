import { existsSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { findAcceptedChartLogin } from '../../src/clients/registry/accepted-login.ts'
import { RegistrySession } from '../../src/clients/registry/session.ts'
import { listTags } from '../../src/clients/registry/tags.ts'
import { openCredentials } from '../../src/hosts/options/credentials.ts'
import { open } from '../support/credentials/open.ts'
import { pathWithFakePrograms } from '../support/fake-programs.ts'
import { fakeRegistry } from '../support/registry/discovery.ts'
import { readText, tempDir, testRuntime } from '../support/runtime.ts'

const isWindows = process.platform === 'win32'
const storedAs = (server, login) => JSON.stringify({ auths: { [server]: { auth: btoa(login) } } })

describe("the workflow's token", () => {
  const tokenOf = (serverURL) => ({ value: 'workflow-token', serverURL })

  test.each([
    ['https://github.com', 'image', 'ghcr.io/acme/app', true],
    ['https://github.com', 'helm', 'oci://ghcr.io/acme/chart', true],
    ['https://acme.ghe.com', 'image', 'containers.acme.ghe.com/acme/app', true],
    ['https://github.test', 'image', 'containers.github.test/acme/app', true],
    ['https://github.test', 'image', 'ghcr.io/acme/app', false],
    ['https://github.com', 'image', 'containers.github.com/acme/app', false],
    ['https://github.com', 'image', 'ghcr.io.example.test/acme/app', false],
    ['https://github.com', 'image', 'ghcr.io:8443/acme/app', false],
    ['https://github.com', 'image', 'http://ghcr.io/acme/app', false],
    ['https://github.com', 'helm', 'https://ghcr.io/charts', false],
  ])('of %s serves %s %s: %s', async (serverURL, kind, repoURL, serves) => {
    const { find } = await open([], { token: tokenOf(serverURL) })
    expect((await find(kind, repoURL))?.password).toBe(serves ? 'workflow-token' : undefined)
  })

  test('comes after a Secret and after docker login', async () => {
    const env = { DOCKER_CONFIG: tempDir({ 'config.json': storedAs('ghcr.io', 'me:stored') }) }
    const { find } = await open([{ repoURL: 'ghcr.io/a/b', password: 'own' }], {
      env,
      token: tokenOf('https://github.com'),
    })
    expect([await find('image', 'ghcr.io/a/b'), await find('image', 'ghcr.io/a/c')]).toMatchObject([
      { password: 'own' },
      { password: 'stored' },
    ])
  })
})

test.each([
  ['HELM_REGISTRY_CONFIG', 'logins.json', 'logins.json'],
  ['HELM_CONFIG_HOME', '', 'registry/config.json'],
  ['XDG_CONFIG_HOME', '', 'helm/registry/config.json'],
])("Helm's store is found by %s, and serves only charts", async (variable, target, file) => {
  const folder = tempDir({ [file]: storedAs('reg.test', 'me:from-helm') })
  const { find, runtime } = await open([], { env: { [variable]: path.join(folder, target) } })
  expect([await find('helm', 'oci://reg.test/a'), await find('image', 'reg.test/a')]).toEqual([
    { username: 'me', password: 'from-helm' },
    undefined,
  ])
  expect(runtime.secrets.contains('from-helm')).toBe(true)
})

describe('a login that the registry refuses', () => {
  async function setUp(login, secretsFor = () => []) {
    const intercept = ({ url, headers }, response) =>
      url.startsWith('/token') && headers.authorization === `Basic ${btoa('me:stale')}` && response.writeHead(403).end()
    const registry = await fakeRegistry({ a: null }, { login, intercept })
    const host = `127.0.0.1:${registry.port}`
    const folder = tempDir({
      'helm.json': storedAs(host, 'me:stale'),
      'config.json': login ? storedAs(host, 'me:fresh') : '{}',
    })
    const repoURL = `oci://${registry.repoURL}`
    const env = { HELM_REGISTRY_CONFIG: path.join(folder, 'helm.json'), DOCKER_CONFIG: folder }
    const credentials = await open(secretsFor(repoURL), { env })
    const session = new RegistrySession(credentials.runtime, credentials, repoURL)
    return { registry, session, forHelm: () => findAcceptedChartLogin(credentials.runtime, credentials, repoURL) }
  }

  test.each([
    ['the next login', 'me:fresh', { username: 'me', password: 'fresh' }],
    ['anonymous access', undefined, {}],
  ])('gives way to %s, and is not sent again', async (_what, login, accepted) => {
    const { registry, session, forHelm } = await setUp(login)
    expect(await listTags(session)).toEqual(['a'])
    registry.drain()
    registry.expireTokens()
    expect(await listTags(session)).toEqual(['a'])
    expect(registry.drain().filter((request) => request.includes('/token'))).toHaveLength(1)
    expect(await forHelm()).toEqual(accepted)
  })

  test('is reported when all are refused', async () => {
    await expect(listTags((await setUp('other:login')).session)).rejects.toThrow(
      /401.*that the credentials give this access/,
    )
  })

  test('gives way to nothing if it is a Secret', async () => {
    const { session, forHelm } = await setUp('me:fresh', (repoURL) => [{ repoURL, username: 'me', password: 'stale' }])
    await expect(listTags(session)).rejects.toThrow('401')
    expect((await forHelm()).password).toBe('stale')
  })
})

describe.skipIf(isWindows)('a fake cloud program', () => {
  const ECR = '123456789012.dkr.ecr.eu-west-1.amazonaws.com/app'

  async function withProgram(program, script, secrets = []) {
    const folder = tempDir()
    const record = 'echo "$* [$AWS_EC2_METADATA_DISABLED$CLOUDSDK_CORE_CHECK_GCE_METADATA]" >> "${0%/*}/calls"'
    const PATH = pathWithFakePrograms(folder, { [program]: `${record}\n${script}` })
    const calls = () => (existsSync(path.join(folder, 'calls')) ? readText(folder, 'calls').trim().split('\n') : [])
    return { ...(await open(secrets, { env: { PATH } })), calls }
  }

  test.each([
    ['aws', ECR, 'echo cloud-password', 'AWS', 'ecr get-login-password --region eu-west-1 [true]'],
    [
      'gcloud',
      'europe-docker.pkg.dev/a/b/c',
      'echo cloud-password',
      'oauth2accesstoken',
      'auth print-access-token [false]',
    ],
    [
      'az',
      'acme.azurecr.us/app',
      `echo '{"accessToken": "cloud-password", "loginServer": "acme.azurecr.us"}'`,
      '00000000-0000-0000-0000-000000000000',
      'acr login --name acme --expose-token --output json []',
    ],
  ])('%s is asked once for the password of %s', async (program, repoURL, script, username, call) => {
    const { find, runtime, calls } = await withProgram(program, script)
    expect(await find('image', repoURL)).toEqual({ username, password: 'cloud-password' })
    await find('image', `${repoURL}-2`)
    expect([calls(), runtime.secrets.contains('cloud-password')]).toEqual([[call], true])
  })

  test.each([
    ['a Secret matches', ECR, [{ repoURL: ECR, password: 'own' }]],
    ["the registry is not the cloud's", ECR.replace('.com', '.com.example.test'), []],
    ['the address is plain HTTP', `http://${ECR}`, []],
  ])('is not run when %s', async (_why, repoURL, secrets) => {
    const { find, calls } = await withProgram('aws', 'echo cloud-password', secrets)
    await find('image', repoURL)
    expect(calls()).toEqual([])
  })

  test('comes after anonymous access at a registry', async () => {
    const { registryLogins } = await withProgram('aws', 'echo cloud-password')
    const logins = await Promise.all((await registryLogins('image', ECR)).map((find) => find()))
    expect(logins.filter(Boolean)).toEqual([{}, { username: 'AWS', password: 'cloud-password' }])
  })

  test.each([
    [
      'aws',
      ECR,
      'echo "Token has expired" >&2; exit 255',
      ' aws gave no login. It exited with 255: Token has expired.',
    ],
    [
      'az',
      'acme.azurecr.cn/app',
      `echo '{"accessToken": "cloud-password", "loginServer": "acme.azurecr.io"}'`,
      ' az gave no login. It printed no password for acme.azurecr.cn.',
    ],
  ])('%s that gives no password is explained', async (program, repoURL, script, explanation) => {
    const { find, explainMissingLogin } = await withProgram(program, script)
    expect([await find('image', repoURL), explainMissingLogin('image', repoURL)]).toEqual([undefined, explanation])
  })
})

describe("for a forge's API", () => {
  const REPO = 'https://git.test/acme/deploy.git'
  const homeWith = (stored, settings = '') =>
    tempDir({ '.gitconfig': `[credential]\nhelper = store\n${settings}`, '.git-credentials': `${stored.join('\n')}\n` })

  test.each([
    [['https://me:stored-token@git.test'], '', REPO, 'stored-token'],
    [['https://stored-token:x-oauth-basic@git.test'], '', REPO, 'stored-token'],
    [
      ['https://me:other@git.test/a/b', `https://me:stored-token@git.test/acme/deploy.git`],
      'useHttpPath = true',
      REPO,
      'stored-token',
    ],
    [['https://me:stored-token@other.test'], '', REPO, undefined],
    [['http://me:stored-token@git.test'], '', 'http://git.test/acme/deploy.git', undefined],
  ])('real git with %j and "%s" gives %s the token %s', async (stored, settings, repoURL, token) => {
    const { find, findAmbientForgeLogin, runtime } = await open([], { env: { HOME: homeWith(stored, settings) } })
    expect((await findAmbientForgeLogin(repoURL))?.password).toBe(token)
    expect(runtime.secrets.contains('stored-token')).toBe(token !== undefined)
    // git's own commands ask the helper themselves.
    expect(await find('git', repoURL)).toBeUndefined()
  })

  test.skipIf(isWindows)('nobody is prompted', async () => {
    const folder = tempDir()
    pathWithFakePrograms(folder, { ask: 'touch "$0.ran"; echo typed' })
    const ask = path.join(folder, 'ask')
    const env = { HOME: homeWith([], `[core]\naskPass = ${ask}`), GIT_ASKPASS: ask, SSH_ASKPASS: ask }
    expect([await (await open([], { env })).findAmbientForgeLogin(REPO), existsSync(`${ask}.ran`)]).toEqual([
      undefined,
      false,
    ])
  })

  test('nothing stands in for a Secret that matches', async () => {
    const env = { HOME: homeWith(['https://me:stored-token@git.test']) }
    expect(await (await open([{ repoURL: REPO, password: '' }], { env })).findAmbientForgeLogin(REPO)).toBeUndefined()
  })

  test.each([
    ['cli', {}, 'github.com', true],
    ['cli', {}, 'github.test', false],
    ['cli', { GH_HOST: 'acme.ghe.com' }, 'acme.ghe.com', true],
    ['cli', { GH_HOST: 'github.test' }, 'github.test', false],
    ['cli', { GITHUB_SERVER_URL: 'https://github.test' }, 'github.com', false],
    ['action', {}, 'github.com', false],
  ])('in the %s with %j, GH_TOKEN serves %s: %s', async (host, env, server, serves) => {
    const session = { ...testRuntime({ env: { ...env, GH_TOKEN: 'gh-token' } }), host }
    const credentials = await openCredentials({}, session, { project: '' })
    expect((await credentials.findAmbientForgeLogin(`https://${server}/a/b`))?.password).toBe(
      serves ? 'gh-token' : undefined,
    )
    expect(session.secrets.contains('gh-token')).toBe(host === 'cli')
  })
})
