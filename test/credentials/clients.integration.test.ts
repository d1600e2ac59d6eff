// How git, the forges and Helm use the ambient logins and name a Secret that nearly matched.
import { expect, onTestFinished, test } from 'vitest'
import { createForgeAccess } from '../../src/clients/forges/access.ts'
import { callForge } from '../../src/clients/forges/api/call.ts'
import { Git } from '../../src/clients/git/run/git.ts'
import { fetchChartDependencies } from '../../src/clients/renderers/helm-dependencies.ts'
import { manifest, open, warningsOf } from '../support/credentials/open.ts'
import { serve, serveReplies } from '../support/credentials/serve.ts'
import { createRemote, serveRemote } from '../support/git.ts'
import { pathWith } from '../support/product.ts'
import { fakeRegistry } from '../support/registry/discovery.ts'
import { tempDir } from '../support/runtime.ts'
import { tool } from '../support/tools.ts'

const NAMED = 'Secret "near" was not used'
const near = (type, repoURL) => manifest('near', type, { repoURL, password: 'hunter22' })
const homeWith = (url) => tempDir({ '.gitconfig': '[credential]\nhelper = store\n', '.git-credentials': `${url}\n` })

function callApi(credentials, server) {
  const access = createForgeAccess(
    { repoURL: `${server.url}/acme/deploy.git`, provider: 'github' },
    credentials.runtime,
    credentials,
  )
  const headers = (token) => (token ? { authorization: token } : {})
  return callForge(access, { method: 'GET', url: new URL(server.url), body: undefined, headers })
}

test.each([
  ['current-token', ['current-token'], 0],
  ['stale-token', ['stale-token', undefined], 1],
])("a forge's API is sent the %s of git's credential helper", async (token, sent, warnings) => {
  const server = await serve(({ headers }, response) =>
    response.writeHead(headers.authorization === 'stale-token' ? 401 : 200).end(),
  )
  const credentials = await open([], { env: { HOME: homeWith(server.url.replace('//', `//me:${token}@`)) } })
  expect((await callApi(credentials, server)).status).toBe(200)
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual(sent)
  expect(warningsOf(credentials)).toHaveLength(warnings)
})

test('for an SSH URL, the helper is asked about the HTTPS address', async () => {
  const credentials = await open([], { env: { HOME: homeWith('https://me:stored-token@github.test') } })
  const access = createForgeAccess({ repoURL: 'git@github.test:acme/deploy.git' }, credentials.runtime, credentials)
  expect((await access.credential()).password).toBe('stored-token')
})

test("a forge's refusal of the workflow's token names the near Secret", async () => {
  const server = await serveReplies([404, { message: 'Not Found' }])
  const credentials = await open([near('git', `${server.url}/acme`)], {
    token: { value: 'workflow-token', serverURL: server.url },
  })
  await expect(callApi(credentials, server)).rejects.toThrow(NAMED)
})

test("real git's error names it", async () => {
  const server = await serveRemote(createRemote(), { login: 'me:hunter22' })
  onTestFinished(server.close)
  const credentials = await open([near('git', server.url)])
  const remote = new Git(credentials.runtime, tempDir()).remote({ url: server.repoURL, credentials })
  await expect(remote.run(['ls-remote', remote.url])).rejects.toThrow(NAMED)
})

test.for(['helm3', 'helm4'])("real %s's error names it", async (helm, { skip }) => {
  skip(!tool(helm))
  const [classic, registry] = [
    await serveReplies([401]),
    await fakeRegistry({}, { auth: 'basic', login: 'me:hunter22' }),
  ]
  for (const root of [classic.url, `oci://127.0.0.1:${registry.port}`]) {
    const dependencies = [{ name: 'db', version: '1.0.0', repository: `${root}/stable` }]
    const chart = tempDir({
      'Chart.yaml': JSON.stringify({ apiVersion: 'v2', name: 'app', version: '1.0.0', dependencies }),
    })
    const credentials = await open([near('helm', root)], { env: { PATH: pathWith(helm) } })
    await expect(
      fetchChartDependencies({ ...credentials.runtime, credentials }, chart, dependencies, 'update'),
    ).rejects.toThrow(NAMED)
  }
})
