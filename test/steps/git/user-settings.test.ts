import { existsSync, lstatSync, renameSync, rmSync, symlinkSync } from 'node:fs'
import path from 'node:path'
import { describe, expect, it } from 'vitest'
import { createRemote, git } from '../../support/git.ts'
import { filesOf, jobWithCommit, startJob, subjects } from '../../support/git/job.ts'
import { tempDir } from '../../support/runtime.ts'

const withGlobalConfig = (text, files = {}) => ({ env: { HOME: tempDir({ '.gitconfig': text, ...files }) } })

const AWKWARD_SETTINGS = `[core]
ignoreStat = true
trustctime = false
checkStat = minimal
untrackedCache = true
splitIndex = true
fsmonitor = true
[status]
showUntrackedFiles = no
[diff]
relative = true
ignoreSubmodules = all
[merge]
ff = only
renames = false
[rerere]
enabled = true
autoUpdate = true
[pull]
rebase = interactive
[push]
default = nothing
followTags = true
[fetch]
prune = true
pruneTags = true
[commit]
cleanup = scissors
[log]
follow = true
`

describe.each(['git-clone', 'git clone'])('in a tree made by %s', (maker) => {
  async function cloned(options = {}) {
    const remote = createRemote({ 'app/values.yaml': 'a: 1\nb: 1\n', 'app/old.yaml': 'old\n', 'other/x.txt': 'x' })
    const job = startJob(options)
    if (maker === 'git-clone') await job.clone(remote.url)
    else git(remote.parent, 'clone', remote.url, job.out)
    return { remote, job }
  }

  it.each([
    ['global settings', withGlobalConfig(AWKWARD_SETTINGS)],
    ['a setting of the git that started it', { env: { GIT_CONFIG_PARAMETERS: "'core.ignorestat'='true'" } }],
  ])('every edit lands under %s', async (_, options) => {
    const { remote, job } = await cloned(options)
    await job.change({ 'app/values.yaml': 'a: 2\nb: 1\n', 'new.txt': '1' })
    await job.change({ 'new.txt': '2' })
    remote.commit({ 'app/values.yaml': 'a: 1\nb: 3\n' })
    await job.push()
    expect([remote.show('app/values.yaml'), remote.show('new.txt')]).toEqual(['a: 2\nb: 3\n', '2'])
    expect(job.git('ls-files', '-v')).not.toMatch(/^h/m)
  })

  it.each([['--assume-unchanged'], ['--skip-worktree'], ['--assume-unchanged', '--skip-worktree']])(
    'an edit is committed, and git-clear clears, after %s %s',
    async (...flags) => {
      const { job } = await cloned()
      const mark = () => flags.forEach((flag) => job.git('update-index', flag, 'app/values.yaml'))
      mark()
      await job.change({ 'app/values.yaml': 'a: 2\n' })
      expect(job.git('show', 'HEAD:app/values.yaml')).toBe('a: 2')
      mark()
      await job.clear({ path: 'out/app' })
      await job.commit()
      expect(job.git('ls-tree', '-r', '--name-only', 'HEAD')).toBe('other/x.txt')
    },
  )

  it.each(['--assume-unchanged', '--skip-worktree'])('a deletion is committed after %s', async (flag) => {
    const { job } = await cloned()
    job.git('update-index', flag, 'app/old.yaml')
    rmSync(path.join(job.out, 'app/old.yaml'))
    await job.commit()
    expect(job.git('show', '--name-status', '--format=')).toBe('D\tapp/old.yaml')
  })

  it('a file outside a sparse checkout is committed if it is written, and kept if it is not', async () => {
    const { job } = await cloned(withGlobalConfig('[sparse]\nexpectFilesOutsideOfPatterns = true\n'))
    job.git('sparse-checkout', 'set', '--cone', '--sparse-index', 'other')
    await job.change({ 'app/values.yaml': 'a: 2\n' })
    expect(job.git('show', '--name-status', '--format=')).toBe('M\tapp/values.yaml')
  })

  it('a file that is renamed to another case is not lost under core.ignoreCase', async ({ skip }) => {
    const { job } = await cloned(withGlobalConfig('[core]\nignoreCase = true\n'))
    skip(existsSync(path.join(job.out, 'APP')), 'The file system ignores case.')
    renameSync(path.join(job.out, 'app/old.yaml'), path.join(job.out, 'app/Old.yaml'))
    await job.commit()
    expect(job.git('ls-tree', '--name-only', 'HEAD:app')).toBe('Old.yaml\nvalues.yaml')
  })
})

describe('a merge', () => {
  const lines = (first, last) => ({ 'app.env': `A=${first}\nB=0\nC=0\nD=${last}\n` })
  const KEEP_THEIRS = '[merge "keep"]\ndriver = true\n'

  it.each([
    ["a driver that the repository's attributes name", withGlobalConfig(KEEP_THEIRS), '* merge=keep\n'],
    ['a default driver', withGlobalConfig(`${KEEP_THEIRS}[merge]\ndefault = keep\n`), ''],
    ['a default of union', withGlobalConfig('[merge]\ndefault = union\n'), ''],
  ])('is not left to %s', async (_, options, attributes) => {
    const remote = createRemote({ ...lines(0, 0), '.gitattributes': attributes })
    const job = await jobWithCommit(remote.url, lines(1, 0), options)
    remote.commit(lines(0, 1))
    await job.push()
    expect(remote.show('app.env')).toBe(lines(1, 1)['app.env'])
    await job.change(lines(2, 1))
    remote.commit(lines(3, 1))
    await expect(job.push()).rejects.toThrow(/conflict .* in app.env/)
  })

  it('does not give a key twice where the repository asks for a union', async () => {
    const remote = createRemote({ 'a.yaml': 'tag: v1\n', '.gitattributes': '* merge=union\n' })
    const job = await jobWithCommit(remote.url, { 'a.yaml': 'tag: v2\n' })
    remote.commit({ 'a.yaml': 'tag: v3\n' })
    await expect(job.push()).rejects.toThrow('a.yaml (tag)')
  })

  it('does not follow a renamed folder with our new file', async () => {
    const remote = createRemote({ 'test/a.txt': 'contents\n' })
    const options = withGlobalConfig('[merge]\ndirectoryRenames = true\n')
    const job = await jobWithCommit(remote.url, { 'test/new.txt': 'new\n' }, options)
    remote.commit({ 'test/a.txt': null, 'prod/a.txt': 'contents\n' })
    await expect(job.push()).rejects.toThrow(/Merge conflict/)
    expect([filesOf(remote), subjects(remote).length]).toEqual([['prod/a.txt'], 2])
  })
})

it.skipIf(process.platform === 'win32')(
  'git-clone checks a link out as a link, whatever core.symlinks says',
  async () => {
    const remote = createRemote()
    const first = await jobWithCommit(remote.url)
    symlinkSync('README.md', path.join(first.out, 'link'))
    await first.commit()
    await first.push()
    const job = startJob(withGlobalConfig('[core]\nsymlinks = false\n'))
    await job.clone(remote.url)
    expect(lstatSync(path.join(job.out, 'link')).isSymbolicLink()).toBe(true)
  },
)
