import { mkdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import build from '../../../src/steps/render/kustomize-build.ts'
import { configMap, HELMS, packCharts, runTool, serveCharts, wrapTool } from '../../support/charts.ts'
import { workspaceWith } from '../../support/files.ts'
import { createRemote, git } from '../../support/git.ts'
import { filesHolding } from '../../support/git/leftovers.ts'
import { requireLogin, serveWith } from '../../support/git/serve.ts'
import { startSshd } from '../../support/git/sshd.ts'
import { pathWith } from '../../support/product.ts'
import { hasRealRegistry, LOGIN, startRealRegistry } from '../../support/registry/real-registry.ts'
import { tempDir, writeFiles } from '../../support/runtime.ts'
import { listen } from '../../support/server.ts'
import { fixedCredentials } from '../../support/step.ts'
import { tool } from '../../support/tools.ts'

const resources = (...entries) => `resources: ${JSON.stringify(entries)}\n`
const baseNamed = (name, ...bases) => ({
  'base/kustomization.yaml': resources('map.yaml', ...bases),
  'base/map.yaml': configMap(name),
})
const loginOf = (password) => ({ username: 'ci', password })

/** `logins` has a credential for each URL. `seen` gives the arguments and the environment that Helm and Kustomize had. */
function open(kustomization, logins = {}, { helm = HELMS[0], env = {} } = {}) {
  const record = path.join(tempDir(), 'record')
  const spies = ['kustomize', helm].map((name) => wrapTool(name, `{ echo "$@"; env; } >> ${record}`))
  const workspace = workspaceWith(
    { 'app/kustomization.yaml': kustomization },
    {
      env: { PATH: [...spies, pathWith()].join(path.delimiter), ...env },
      credentials: fixedCredentials((_, url) => logins[url]),
    },
  )
  async function render() {
    await workspace.run(build, { path: 'app', outPath: 'out/all.yaml' })
    return workspace.tree('out')['all.yaml']
  }
  const names = async () => (await render()).match(/(?<=^ {2}name: ).*/gm)
  return { ...workspace, render, names, seen: () => readFileSync(record, 'utf8') }
}

describe.skipIf(!tool('kustomize') || HELMS.length === 0)('a remote base', () => {
  test('and its own base each get only their own login, and Kustomize gets none', async () => {
    // One server has both, and the name of one begins with that of the other.
    const parent = tempDir()
    const inner = createRemote(baseNamed('inner'), { parent, name: 'shop-shared' })
    const { url } = await serveWith(inner, (request, ...rest) =>
      requireLogin(request.url.startsWith('/shop-shared') ? 'ci:inner-secret' : 'ci:outer-secret')(request, ...rest),
    )
    createRemote(baseNamed('outer', `${url}/shop-shared//base`), { parent, name: 'shop' })
    const { names, seen } = open(resources(`${url}/shop//base?ref=main`), {
      [`${url}/shop`]: loginOf('outer-secret'),
      [`${url}/shop-shared`]: loginOf('inner-secret'),
    })
    expect(await names()).toEqual(['outer', 'inner'])
    expect(seen()).not.toMatch(/-secret|Authorization/)
  })

  test('is built at each branch, tag and commit that is asked for', async () => {
    const remote = createRemote(baseNamed('commit'))
    const commit = remote.tip()
    remote.commit(baseNamed('tag'))
    remote.git('tag', '-am', 'One', 'v1', 'main')
    remote.commit(baseNamed('branch'), { branch: 'team/next' })
    remote.commit(baseNamed('full'), { branch: 'other' })
    remote.commit(baseNamed('head'))
    const { repoURL } = await serveWith(remote, requireLogin('ci:secret'))
    const refs = [commit, 'v1', 'team/next', 'refs/heads/other', '']
    const { names } = open(resources(...refs.map((ref) => `${repoURL}//base?ref=${ref}`)), {
      [repoURL]: loginOf('secret'),
    })
    expect(await names()).toEqual(['commit', 'tag', 'branch', 'full', 'head'])
  })

  test('gets its private submodule', async () => {
    const parent = tempDir()
    const inner = createRemote(baseNamed('inner'), { parent, name: 'shop-shared' })
    const outer = createRemote(
      {
        ...baseNamed('outer', '../shared/base'),
        '.gitmodules': '[submodule "shared"]\npath = shared\nurl = ../shop-shared\n',
      },
      { parent, name: 'shop' },
    )
    const clone = tempDir()
    git(clone, 'clone', '-q', outer.path, '.')
    git(clone, 'update-index', '--add', '--cacheinfo', `160000,${inner.tip()},shared`)
    git(clone, 'commit', '-qm', 'Add a submodule')
    git(clone, 'push', '-q')
    const { url } = await serveWith(outer, requireLogin('ci:secret'))
    const { names } = open(resources(`${url}/shop//base`), {
      [`${url}/shop`]: loginOf('secret'),
      [`${url}/shop-shared`]: loginOf('secret'),
    })
    expect(await names()).toEqual(['outer', 'inner'])
  })

  test('with files in Git LFS is fetched by Kustomize, with its login', async () => {
    const remote = createRemote({ ...baseNamed('lfs'), '.gitattributes': '*.png filter=lfs\n' })
    const { repoURL } = await serveWith(remote, requireLogin('ci:secret'))
    const { names, seen } = open(resources(`${repoURL}//base`), { [repoURL]: loginOf('secret') })
    expect(await names()).toEqual(['lfs'])
    expect(seen()).not.toContain('insteadOf')
  })

  test("that refuses the workflow's token is tried with the machine's login", async () => {
    const { repoURL } = await serveWith(createRemote(baseNamed('own')), requireLogin('me:mine'))
    const HOME = tempDir({ '.gitconfig': '[credential]\nhelper = "!echo username=me; echo password=mine; :"\n' })
    const { names } = open(
      resources(`${repoURL}//base`),
      { [repoURL]: { ...loginOf('token'), isWorkflowToken: true } },
      { env: { HOME } },
    )
    expect(await names()).toEqual(['own'])
  })

  test('without a credential says that one is needed', async () => {
    const { repoURL } = await serveWith(createRemote(baseNamed('x')), requireLogin('ci:secret'))
    await expect(open(resources(`${repoURL}//base`)).render()).rejects.toThrow('no credential matches this repository')
  })

  test('may be a file, whatever its name', async () => {
    const server = await listen(({ url }, response) =>
      url.includes('/info/refs') ? response.writeHead(404).end() : response.end(configMap(path.parse(url).name)),
    )
    onTestFinished(server.close)
    expect(await open(resources(`${server.url}/a/b/one.yaml`, `${server.url}/a/b/two`)).names()).toEqual(['one', 'two'])
  })

  test.skipIf(!tool('sshd'))('is fetched over SSH with its key', async () => {
    const sshd = await startSshd()
    onTestFinished(sshd.close)
    const repoURL = sshd.urlOf(createRemote(baseNamed('ssh')))
    const login = { sshPrivateKey: sshd.userKey.privateKey, knownHosts: sshd.knownHosts }
    expect(await open(resources(`${repoURL}//base?ref=main`), { [repoURL]: login }).names()).toEqual(['ssh'])
  })
})

describe.skipIf(!tool('kustomize') || HELMS.length === 0 || !hasRealRegistry)('a private chart', () => {
  const repositories = {}
  let servers, folder
  beforeAll(async () => {
    folder = packCharts('1.0.0', '1.1.0')
    servers = [
      await serveCharts(folder, `${LOGIN.username}:${LOGIN.password}`),
      await startRealRegistry({ locked: true }),
    ]
    Object.assign(repositories, { classic: servers[0].url, oci: `oci://${servers[1].host}/charts` })
    const login = ['--plain-http', '--username', LOGIN.username, '--password', LOGIN.password]
    runTool(HELMS[0], folder, 'push', 'db-1.0.0.tgz', repositories.oci, ...login)
  })
  afterAll(() => Promise.all(servers.map((server) => server.close())))
  const inflate = (repo) => `namespace: prod\nhelmCharts: [{name: db, version: 1.0.0, repo: "${repo}", releaseName: r}]`

  describe.each(HELMS.flatMap((helm) => ['classic', 'oci'].map((kind) => [helm, kind])))(
    'with %s and a %s repository',
    (helm, kind) => {
      const logins = () => ({ [repositories[kind] + (kind === 'oci' ? '/db' : '')]: LOGIN })

      test('gets its login in a file that is gone afterwards', async () => {
        const { render, seen, context } = open(inflate(repositories[kind]), logins(), { helm })
        expect(await render()).toMatch(/version: 1.0.0\n[^]*namespace: prod/)
        const secrets = [LOGIN.password, btoa(`${LOGIN.username}:${LOGIN.password}`)]
        for (const secret of secrets) expect(seen()).not.toContain(secret)
        expect(filesHolding(path.dirname(await context.scratch.directory('probe')), ...secrets)).toEqual([])
      })

      test('without its login leaves nothing that Kustomize would take for the chart', async () => {
        const { render, tree, at } = open(inflate(repositories[kind]).replace('namespace: prod', ''), {}, { helm })
        mkdirSync(at('app/charts'))
        await expect(render()).rejects.toThrow(kind === 'oci' ? /credential/ : /cannot be read: .* 401/)
        expect(tree('app/charts')).toEqual({})
      })
    },
  )

  test('gets its login from inside a private base', async () => {
    const remote = createRemote({ 'kustomization.yaml': inflate(repositories.classic).replace('namespace: prod', '') })
    const { repoURL } = await serveWith(remote, requireLogin('ci:secret'))
    const { names } = open(resources(repoURL), { [repoURL]: loginOf('secret'), [repositories.classic]: LOGIN })
    expect(await names()).toEqual(['db'])
  })

  test.each(HELMS)('with %s, whose archive is on another server, sends that no login', async (helm) => {
    const archives = await serveCharts(folder)
    const indexed = tempDir()
    const index = await serveCharts(indexed, 'ci:secret')
    writeFiles(indexed, {
      'index.yaml': readFileSync(path.join(folder, 'index.yaml'), 'utf8').replaceAll('- db-', `- ${archives.url}/db-`),
    })
    onTestFinished(() => Promise.all([archives.close(), index.close()]))
    expect(await open(inflate(index.url), { [index.url]: loginOf('secret') }, { helm }).names()).toEqual(['db'])
    expect(archives.requests.map(({ headers }) => headers.authorization)).toEqual([undefined])
  })
})
