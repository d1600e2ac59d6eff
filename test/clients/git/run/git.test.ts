import { describe, expect, it } from 'vitest'
import { Git } from '../../../../src/clients/git/run/git.ts'
import { createRemote } from '../../../support/git.ts'
import { requireLogin, serveWith } from '../../../support/git/serve.ts'
import { tempDir, testRuntime } from '../../../support/runtime.ts'
import { fixedCredentials } from '../../../support/step.ts'

const remote = createRemote()
const tip = remote.git('rev-parse', 'main')
const LOGIN = { username: 'me', password: "pa$s 'word'\\n" }
const guard = requireLogin(`${LOGIN.username}:${LOGIN.password}`)

function listRefs(url, credential = undefined, env = {}) {
  const git = new Git(testRuntime({ env }), tempDir()).remote({ url, credentials: fixedCredentials(credential) })
  return git.run(['ls-remote', git.url])
}

describe('Git', () => {
  it('is not misled by the variables of a git that started it', async () => {
    const git = new Git(testRuntime({ env: { GIT_DIR: tempDir(), GIT_TRACE: '1' } }), remote.path)
    expect(await git.attempt(['rev-parse', 'main'])).toMatchObject({ code: 0, stdout: `${tip}\n`, stderr: '' })
  })

  it("throws git's complaint, with secrets hidden", async () => {
    const runtime = testRuntime()
    runtime.secrets.add('hush-hush')
    await expect(new Git(runtime, remote.path).run(['cat-file', '-p', 'hush-hush'])).rejects.toThrow(
      /^git cat-file failed: .* name \*\*\*$/,
    )
  })
})

describe('RemoteGit over HTTP', () => {
  it('asks for the credential afresh at each use', async () => {
    const server = await serveWith(remote)
    let count = 0
    const credentials = fixedCredentials(() => ({ password: `token-${++count}` }))
    const git = new Git(testRuntime(), tempDir()).remote({ url: server.repoURL, credentials })
    await git.run(['ls-remote', git.url])
    await git.run(['ls-remote', git.url])
    const sent = new Set(server.requests.map(({ headers }) => atob(headers.authorization.slice('Basic '.length))))
    expect([...sent]).toEqual(['x-access-token:token-1', 'x-access-token:token-2'])
  })

  it.each([
    [undefined, /no credential matches/],
    [{ password: 'wrong-one' }, /the server refused the credential/],
  ])('explains a refusal of %j, and does not insist', async (credential, message) => {
    const server = await serveWith(remote, guard)
    await expect(listRefs(server.repoURL, credential)).rejects.toThrow(message)
    expect(server.requests).toHaveLength(1)
  })

  it('follows a redirect on the same host with the credential', async () => {
    const server = await serveWith(remote, (request, response, answer) =>
      request.url.startsWith('/old/')
        ? response.writeHead(301, { location: request.url.replace('old', remote.name) }).end()
        : guard(request, response, answer),
    )
    expect(await listRefs(`${server.url}/old`, LOGIN)).toContain(tip)
  })

  it('gives no credential to another server that it is redirected to', async () => {
    const other = await serveWith(remote, guard)
    const server = await serveWith(remote, (request, response) =>
      response.writeHead(302, { location: other.url + request.url }).end(),
    )
    await expect(listRefs(server.repoURL, LOGIN)).rejects.toThrow(/Authentication failed/)
    expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined])
  })

  it.each([
    ['a 502', (response) => response.writeHead(502).end()],
    ['a 429', (response) => response.writeHead(429).end()],
    ['a dropped connection', (response) => response.destroy()],
    ['a stall', () => {}],
  ])('tries a read again after %s', async (_, fault) => {
    const server = await serveWith(remote, (request, response, answer) =>
      server.requests.length === 1 ? fault(response) : answer(),
    )
    expect(await listRefs(server.repoURL, undefined, { GIT_HTTP_LOW_SPEED_TIME: '2' })).toContain(tip)
  })

  it('gives up on a server that stays down', async () => {
    const server = await serveWith(remote, (_, response) => response.writeHead(503).end())
    await expect(listRefs(server.repoURL)).rejects.toThrow(/503/)
    expect(server.requests).toHaveLength(4)
  })
})

describe('a login in the URL', () => {
  const withLogin = ({ repoURL }, login) => repoURL.replace('//', `//${login}@`)

  it.each([
    ['a job token gives way to a credential', 'gitlab-ci-token:job', LOGIN, `me:${LOGIN.password}`, 0],
    ['a job token serves when there is no credential', 'gitlab-ci-token:job', undefined, 'gitlab-ci-token:job', 0],
    ['a job token serves when the credential is refused', 'gitlab-ci-token:job', LOGIN, 'gitlab-ci-token:job', 1],
    ['any other beats a credential', 'you:chosen', LOGIN, 'you:chosen', 0],
  ])('%s', async (_, inURL, credential, accepted, refusals) => {
    const server = await serveWith(remote, requireLogin(accepted))
    expect(await listRefs(withLogin(server, inURL), credential)).toContain(tip)
    const refused = server.requests.filter(({ headers }) => headers.authorization !== `Basic ${btoa(accepted)}`)
    expect(refused).toHaveLength(refusals)
  })
})
