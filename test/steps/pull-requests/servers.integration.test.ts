// What differs between installations of one provider: versions, paths and kinds of token.
import { expect, test } from 'vitest'
import mergePR from '../../../src/steps/pull-requests/git-merge-pr.ts'
import openPR from '../../../src/steps/pull-requests/git-open-pr.ts'
import { fakeAzure } from '../../support/forges/fake-azure.ts'
import { startForge } from '../../support/forges/fake-forge.ts'
import { fakeGitLab, OAUTH_TOKEN } from '../../support/forges/fake-gitlab.ts'
import { runStep } from '../../support/step.ts'

const open = (forge, config = {}, context = forge.context()) =>
  runStep(openPR, { ...forge.config, sourceBranch: 'promote', targetBranch: 'main', ...config }, context)
const merge = (forge, config = {}, context = forge.context()) =>
  runStep(mergePR, { ...forge.config, prNumber: 1, ...config }, context)

test.each([5.0, 5.1, 6.0, 7.0])(
  'an Azure DevOps Server whose API ends at %d updates and squashes',
  async (newestVersion) => {
    const forge = Object.assign(await startForge(fakeAzure), { newestVersion })
    const pull = forge.addPull()
    await open(forge, { labels: ['promotion'], reviewers: ['alice'] })
    expect(pull).toMatchObject({ title: 'Promote 1.10', labels: ['promotion'], reviewers: ['alice'] })
    await merge(forge, { mergeMethod: 'squash' })
    expect(forge.git('log', '--format=%s', '-1', '--no-merges', 'main')).toBe('Merge 1')
    expect(forge.calls.at(-1).query['api-version']).toBe(newestVersion.toFixed(1))
  },
)

test('a method that API 5.0 would ignore is refused, and a server that is older still is named', async () => {
  const forge = Object.assign(await startForge(fakeAzure), { newestVersion: 5 })
  forge.addPull()
  await expect(merge(forge, { mergeMethod: 'rebase' })).rejects.toThrow('needs Azure DevOps Server 2019 Update 1')
  forge.newestVersion = 4.1
  await expect(merge(forge)).rejects.toThrow('this server supports is 4.1')
  expect(forge.writes()).toEqual([])
})

test("an Azure DevOps Server's URL may leave out a project that has the repository's name", async () => {
  const api = '/acme/deploy/_apis/git/repositories/deploy'
  const forge = await startForge({ ...fakeAzure, provider: undefined, repository: 'acme/_git/deploy', api })
  forge.newestVersion = 6
  await open(forge, { reviewers: ['alice'] })
  await merge(forge)
  expect(forge.pulls).toMatchObject([{ state: 'merged', reviewers: ['alice'] }])
})

test('a GitLab under a path takes an OAuth token', async () => {
  const { repository, api } = fakeGitLab
  const forge = await startForge({ ...fakeGitLab, repository: `code/${repository}`, api: `/code${api}` })
  forge.token = OAUTH_TOKEN
  const context = () => forge.context({ env: { CI_SERVER_URL: `${forge.url}/code` } })
  await open(forge, {}, context())
  expect((await merge(forge, {}, context())).outputs).toEqual({ commit: forge.tip('main') })
})
