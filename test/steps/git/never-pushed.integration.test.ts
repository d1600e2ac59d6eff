import { describe, expect, test } from 'vitest'
import githubPush from '../../../src/steps/github/github-push.ts'
import { annotationsOf, checkedOutJob, jobOn } from '../../support/checked-out-job.ts'
import { startForge, TOKEN } from '../../support/forges/fake-forge.ts'
import { fakeGitHub } from '../../support/forges/fake-github.ts'
import { createRemote, git } from '../../support/git.ts'
import { filesOf, startJob, subjects } from '../../support/git/job.ts'
import { checkOutFetched, openPullRequestWithTrialMerge } from '../../support/git/pull-request-checkout.ts'
import { waybill } from '../../support/product.ts'
import { tempDir, writeFiles } from '../../support/runtime.ts'
import { fixedCredentials, runStep } from '../../support/step.ts'
import { tool } from '../../support/tools.ts'

const CREDENTIALS = '- repoURL: https://git.example.com/other\n  username: bot\n  password: made-up-password\n'

describe('the file given as `credentials`', () => {
  test.each(['setup', 'an earlier action', 'publish'])('to %s is not published', async (taker) => {
    const remote = createRemote({ 'prod.yaml': 'tag: v1\n' })
    const { must, write } = checkedOutJob(remote)
    write({ 'logins.yaml': CREDENTIALS, 'new.txt': '' })
    const givenTo = (name) => (taker === name ? { credentials: 'logins.yaml' } : {})
    await must('setup', givenTo('setup'))
    await must('yaml-update', { path: 'prod.yaml', updates: 'tag: v2', ...givenTo('an earlier action') })
    const result = await must('publish', givenTo('publish'))
    expect(filesOf(remote)).toEqual(['new.txt', 'prod.yaml'])
    expect(annotationsOf(result, 'warning')).toEqual([expect.stringContaining('logins.yaml')])
  })

  test('to the command is not committed', async () => {
    const remote = createRemote()
    const cwd = tempDir()
    git(cwd, 'clone', remote.url, '.')
    writeFiles(cwd, { 'logins.yaml': CREDENTIALS, 'new.txt': '' })
    const steps = tempDir({ 'steps.yaml': 'steps: [{uses: git-commit, config: {path: ., message: Promote}}]' })
    const args = ['run', `${steps}/steps.yaml`, '--workdir', '.', '--credentials', 'logins.yaml']
    expect((await waybill(args, { cwd })).code).toBe(0)
    expect(git(cwd, 'show', '--name-only', '--format=')).toBe('new.txt')
  })
})

describe.each([true, false])("a pull request's trial merge, with isShallow %j,", (isShallow) => {
  const REFSPEC = '+refs/pull/7/merge:refs/remotes/pull/7/merge'

  test.each([
    ['detached', ['--detach']],
    ['on a local branch', ['-B', 'main']],
    ['on a branch of another name', ['-b', 'work']],
  ])('is not published when it is %s', async (_, checkoutFlags) => {
    const remote = createRemote()
    openPullRequestWithTrialMerge(remote)
    const { must, write, workspace } = jobOn(undefined)
    checkOutFetched(workspace, remote, REFSPEC, { isShallow })
    git(workspace, 'checkout', ...checkoutFlags)
    write({ 'ours.txt': 'ours\n' })
    await must('publish', { branch: 'main', message: 'Promote' })
    expect(subjects(remote)).toEqual(['Promote', 'Notes', 'Start'])
  })

  test.each([{ targetBranch: 'main' }, { generateTargetBranch: true }])(
    'is not sent by github-push with %j',
    async (config) => {
      const forge = await startForge(fakeGitHub)
      const commit = (files, { branch = 'main', message }) => forge.commit(branch, files, { from: 'main', message })
      openPullRequestWithTrialMerge({ ...forge, commit })
      const job = startJob({ credentials: fixedCredentials({ username: 'bot', password: TOKEN }) })
      checkOutFetched(job.out, forge, REFSPEC, { isShallow, url: forge.config.repoURL })
      await job.change({ 'ours.txt': 'ours\n' })
      const { outputs } = await runStep(
        githubPush,
        { path: 'out', verifyUntrustedCommits: true, ...config },
        job.context,
      )
      expect(subjects(forge, outputs.branch)).toEqual(['Promote', 'Notes', 'Start'])
      expect(forge.git('rev-parse', `${outputs.branch}^`)).toBe(forge.git('rev-parse', 'refs/pull/7/merge^'))
    },
  )
})

describe('a file that git ignores', () => {
  test('is named by a later action than the one that wrote it', async () => {
    const { must } = checkedOutJob(createRemote({ '.gitignore': '*.env\n' }))
    await must('file-write', { path: 'prod.env', contents: 'A=1' })
    expect(annotationsOf(await must('publish'), 'warning')).toEqual([
      expect.stringContaining('prod.env (.gitignore:1)'),
    ])
  })

  test.runIf(tool('kustomize'))('is named by render-branch', async () => {
    const remote = createRemote({
      '.gitignore': '*secret*\n',
      'app/kustomization.yaml': 'secretGenerator: [{name: db, literals: [a=b]}]\nconfigMapGenerator: [{name: shop}]\n',
    })
    const inputs = { 'repo-url': remote.url, branch: 'main', kustomization: 'app', 'out-path': 'rendered' }
    const result = await jobOn(undefined).must('render-branch', inputs)
    expect(annotationsOf(result, 'warning')).toEqual([expect.stringMatching(/ignores it: rendered\/\S*secret-db/)])
  })
})
