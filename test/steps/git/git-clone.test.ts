import { existsSync, readdirSync, symlinkSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, it } from 'vitest'
import { FreightSet } from '../../../src/resources/freight-set.ts'
import { ConfigError, Failure } from '../../../src/values/errors.ts'
import { createRemote, git } from '../../support/git.ts'
import { addCommits, countTo } from '../../support/git/history.ts'
import { filesOf, jobWithCommit, startJob, subjects } from '../../support/git/job.ts'
import { serveWith } from '../../support/git/serve.ts'
import { readText, tempDir, writeFiles } from '../../support/runtime.ts'

const OLD_PROTOCOL = { HOME: tempDir({ '.gitconfig': '[protocol]\nversion = 0\n' }) }

const remote = createRemote({ 'README.md': 'first', 'apps/a/x.txt': 'a', 'apps/b/x.txt': 'b', '-dash/x.txt': 'c' })
const first = remote.git('rev-parse', 'main')
const tagged = remote.commit({ 'README.md': 'tagged' })
remote.git('tag', '--annotate', '--message=Release', 'v1')
remote.git('tag', 'twin', first)
const tip = addCommits(remote, countTo(20))
const twin = remote.commit({ 'README.md': 'twin' }, { branch: 'prep/prod' })
remote.git('branch', 'twin', twin)
remote.git('config', 'uploadpack.allowFilter', 'true')

describe('git-clone checks out', () => {
  it.each([
    ['the default branch', {}, tip, 'main'],
    ['the default branch, given empty names', { branch: '', tag: '', commit: '' }, tip, 'main'],
    ['a branch', { branch: 'prep/prod' }, twin, 'prep/prod'],
    ['a branch that exists, despite create', { branch: 'main', create: true }, tip, 'main'],
    ['a branch named like a tag', { branch: 'twin' }, twin, 'twin'],
    ['a tag named like a branch', { tag: 'twin' }, first, ''],
    ['an annotated tag', { tag: 'v1' }, tagged, ''],
    ['a commit', { commit: tagged }, tagged, ''],
  ])('%s, with no history', async (_, checkout, commit, branch) => {
    const job = startJob()
    expect((await job.clone(remote.url, checkout)).outputs).toEqual({ commits: { out: commit } })
    expect([job.git('rev-list', '--all'), job.git('status', '--short', '--branch')]).toEqual([
      commit,
      branch ? `## ${branch}...origin/${branch}` : '## HEAD (no branch)',
    ])
  })

  it.each([
    ['a short ID', tagged.slice(0, 8), {}],
    ['a server that will not be asked by ID', first, OLD_PROTOCOL],
    ['such a server, and a commit that no ref names', remote.git('rev-parse', 'main~3'), OLD_PROTOCOL],
  ])('a commit, given %s', async (_, commit, env) => {
    const { outputs } = await startJob({ env }).clone(remote.path, { commit })
    expect(outputs.commits.out).toBe(remote.git('rev-parse', commit))
  })

  it('many trees, even of one branch or inside each other', async () => {
    const job = startJob()
    const checkout = [
      { path: './out', branch: 'main' },
      { path: 'deep/b', branch: 'main', as: 'again' },
      { path: 'out/old', commit: first },
    ]
    const { outputs } = await job.clone(remote.url, {}, { checkout })
    expect(outputs.commits).toEqual({ './out': tip, again: tip, 'out/old': first })
    expect(job.read('old/README.md')).toBe('first')
  })

  it("the Freight's commit, from the origin that is named", async () => {
    const freightOf = (name, id) => ({ origin: { kind: 'Warehouse', name }, commits: [{ repoURL: remote.url, id }] })
    const job = startJob({ freight: new FreightSet([freightOf('base', first), freightOf('overlay', tagged)]) })
    await expect(job.clone(remote.url, { fromFreight: true })).rejects.toThrow(/ambiguous/)
    await expect(startJob().clone(remote.url, { fromFreight: true })).rejects.toThrow(/The Freight has no commit of/)
    const { outputs } = await job.clone(remote.url, {
      fromFreight: true,
      fromOrigin: { kind: 'Warehouse', name: 'overlay' },
    })
    expect(outputs.commits.out).toBe(tagged)
  })

  it('the recorded commit in a replay, on its branch', async () => {
    const job = startJob({ replaying: true, previous: { commits: { out: tagged } } })
    await job.clone(remote.url, { branch: 'main', create: true })
    expect([job.git('rev-parse', 'HEAD'), job.git('branch', '--show-current')]).toEqual([tagged, 'main'])
  })

  it('only the sparse folders, fetching no other file when blobless', async () => {
    const job = startJob()
    await job.clone(remote.url, { commit: first, sparse: ['./apps/a/', '-dash'] }, { blobless: true })
    expect([readdirSync(path.join(job.out, 'apps')), job.read('-dash/x.txt')]).toEqual([['a'], 'c'])
    expect(job.git('rev-list', '--objects', '--missing=print', 'HEAD')).toContain(
      `?${remote.git('rev-parse', 'main:apps/b/x.txt')}`,
    )
  })

  it('a new branch of an empty repository', async () => {
    const empty = createRemote(null)
    const job = startJob()
    await expect(job.clone(empty.url, {})).rejects.toThrow(/has no default branch/)
    await job.clone(empty.url, { branch: 'main', create: true })
    await job.push()
    expect(subjects(empty)).toEqual(['Initial commit'])
  })

  it('a branch whose first download breaks off halfway', async () => {
    let hasBroken = false
    const { repoURL } = await serveWith(remote, (request, response, answer) => {
      const breakInPack = (body) => {
        if (hasBroken || !body.includes('packfile')) return response.end(body)
        hasBroken = true
        response.write(body.subarray(0, body.length / 2), () => response.destroy())
      }
      return answer({ writeHead: (...head) => response.writeHead(...head) && { end: breakInPack } })
    })
    const { outputs } = await startJob().clone(repoURL, { branch: 'main', create: true })
    expect([hasBroken, outputs.commits.out]).toEqual([true, tip])
  })

  it('a SHA-256 repository', async () => {
    const wide = createRemote(null)
    git(wide.parent, 'init', '--bare', '--object-format=sha256', 'wide.git')
    const bare = path.join(wide.parent, 'wide.git')
    const commit = addCommits({ path: bare, git: (...args) => git(bare, ...args) }, countTo(1))
    expect((await startJob().clone(bare)).outputs.commits.out).toBe(commit)
  })

  it("the blobs' own bytes, whatever the machine's git prefers", async () => {
    const lines = createRemote({ 'unix.txt': 'a\nb\n', 'windows.txt': 'a\r\nb\r\n' })
    const HOME = tempDir({ '.gitconfig': '[core]\nautocrlf = true\n', '.config/git/ignore': '*.yaml\n' })
    const job = startJob({ env: { HOME } })
    await job.clone(lines.url)
    expect(job.read('unix.txt')).toBe('a\nb\n')
    await job.change({ 'windows.txt': 'a\r\nc\r\n', 'new.yaml': '1' })
    await job.push()
    expect([lines.show('windows.txt'), filesOf(lines)]).toEqual(['a\r\nc\r\n', ['new.yaml', 'unix.txt', 'windows.txt']])
  })
})

describe('git-clone refuses', () => {
  it.each([
    [{ branch: 'prod' }, /branch prod does not exist .* create: true/],
    [{ branch: 'v1' }, /branch v1 does not exist/],
    [{ tag: 'main' }, /tag main does not exist/],
    [{ commit: 'f'.repeat(40) }, /commit f{40} does not exist/],
  ])('%j, which is missing, and undoes the other checkouts', async (missing, message) => {
    const job = startJob()
    await expect(job.clone(remote.url, {}, { checkout: [{ path: 'out' }, { path: 'b', ...missing }] })).rejects.toThrow(
      message,
    )
    expect(readdirSync(job.out)).toEqual([])
  })

  it('to take a repository that is not there for a missing branch', async () => {
    await expect(startJob().clone(`${remote.url}-typo`, { branch: 'main', create: true })).rejects.toThrow(
      /git fetch failed/,
    )
  })

  it.each([
    [[{ path: 'a', branch: 'main', tag: 'v1' }]],
    [[{ path: 'a', commit: first, fromFreight: true }]],
    [
      [
        { path: 'a', as: 'x' },
        { path: 'b', as: 'x' },
      ],
    ],
    [[{ path: 'a' }, { path: './a' }]],
    [[{ path: '../a' }]],
    [[{ path: 'a', branch: '--upload-pack=touch x' }]],
    [[{ path: 'a', commit: '--all' }]],
    [[{ path: 'a', tag: 'v*' }]],
    [[{ path: 'a', sparse: ['/apps'] }]],
    [[{ path: 'a', sparse: ['../apps'] }]],
    [[{ path: 'a', sparse: ['apps/*'] }]],
    [[]],
  ])('the checkouts %j, before it writes anything', async (checkout) => {
    const job = startJob()
    const error = await job.clone(remote.url, {}, { checkout }).catch((thrown) => thrown)
    expect(error instanceof Failure ? error.cause : error).toBeInstanceOf(ConfigError)
    expect(readdirSync(job.context.workspace.root)).toEqual([])
  })

  it('a path that an earlier checkout has linked to the outside', async () => {
    const [linked, outside, clone] = [createRemote(), tempDir(), tempDir()]
    git(clone, 'clone', linked.url, '.')
    symlinkSync(outside, path.join(clone, 'link'))
    for (const command of ['add link', 'commit -m Link', 'push']) git(clone, ...command.split(' '))
    const checkout = [{ path: 'out' }, { path: 'out/link/inner' }]
    await expect(startJob().clone(linked.url, {}, { checkout })).rejects.toThrow(/outside the workspace/)
    expect(readdirSync(outside)).toEqual([])
  })

  it('a folder in use, also by another step of the same promotion', async () => {
    const used = startJob({ files: { 'out/mine.txt': 'mine' } })
    await expect(used.clone(remote.url)).rejects.toThrow(/"out" already exists/)
    expect(readText(used.out, 'mine.txt')).toBe('mine')

    const job = startJob()
    await job.clone(remote.url)
    await expect(job.clone(remote.url, {}, {}, { alias: 'step-2' })).rejects.toThrow(/already exists/)
  })
})

describe('the checkout of an earlier promotion', () => {
  const next = { promotion: { name: 'next' } }
  const keptBy = ({ context }) => {
    const shelf = path.join(context.workspace.root, '.waybill-kept')
    const names = existsSync(shelf) ? readdirSync(shelf) : []
    return names.filter((name) => name !== '.gitignore').map((name) => path.join(shelf, name))
  }

  it('is replaced when the remote has all that it holds', async () => {
    const own = createRemote()
    const job = await jobWithCommit(own.url)
    own.commit({ 'theirs.txt': '1' })
    await job.push()
    const later = own.commit({ 'later.txt': '1' })
    await job.clone(own.url, {}, {}, next)
    expect([job.git('rev-parse', 'HEAD'), keptBy(job)]).toEqual([later, []])
  })

  it.each([
    ['an edit', 'README.md', () => {}],
    ['a new file', 'new/notes.txt', () => {}],
    ['an ignored file', 'build.log', (job) => job.write({ '.git/info/exclude': '*.log' })],
    ['a commit', 'README.md', (job) => job.commit()],
    ['a stash', undefined, (job) => job.git('stash')],
  ])('is set aside when it holds %s', async (_, file, finish) => {
    const job = startJob()
    await job.clone(remote.url)
    job.write({ [file ?? 'README.md']: 'mine' })
    await finish(job)
    await job.clone(remote.url, {}, {}, next)
    const [kept] = keptBy(job)
    expect(file ? readText(kept, file) : git(kept, 'show', 'stash:README.md')).toBe('mine')
    expect([job.git('rev-parse', 'HEAD'), job.git('status', '--short')]).toEqual([tip, ''])
    expect(job.context.lines).toContainEqual(expect.stringMatching(/^warn: .*not pushed.*\.waybill-kept/))
  })

  it('is set aside inside itself when it is the workspace, and is then neither committed nor deleted', async () => {
    const job = startJob()
    const { root } = job.context.workspace
    await job.clone(remote.url, { path: '.' })
    writeFiles(root, { 'README.md': 'mine' })
    for (const name of ['second', 'third']) await job.clone(remote.url, { path: '.' }, {}, { promotion: { name } })
    expect((await job.commit({ path: '.' })).status).toBe('Skipped')
    await job.clear({ path: '.' })
    expect(keptBy(job).map((kept) => readText(kept, 'README.md'))).toEqual(['mine'])
  })
})
