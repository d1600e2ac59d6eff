import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import mergePR from '../../../src/steps/pull-requests/git-merge-pr.ts'
import openPR from '../../../src/steps/pull-requests/git-open-pr.ts'
import waitForPR from '../../../src/steps/pull-requests/git-wait-for-pr.ts'
import { startGitea } from '../../support/forges/real-gitea.ts'
import { git } from '../../support/git.ts'
import { tempDir, writeFiles } from '../../support/runtime.ts'
import { fixedCredentials, runStep, stepContext } from '../../support/step.ts'
import { tool } from '../../support/tools.ts'

const REPO = '/repos/acme/deploy'

describe.skipIf(!tool('gitea'))('a real Gitea', () => {
  let gitea
  beforeAll(async () => {
    gitea = await startGitea()
    await gitea.api('POST', '/orgs', { username: 'acme' })
    await gitea.api('POST', '/orgs/acme/repos', { name: 'deploy', private: true, default_branch: 'main' })
    await gitea.api('POST', `${REPO}/contents/start`, { content: '', new_branch: 'main' })
    for (const name of ['bug', 'docs', 'promotion'])
      await gitea.api('POST', `${REPO}/labels`, { name, color: '#00aabb' })
    await gitea.api('POST', '/orgs/acme/labels', { name: 'shared', color: '#00aabb' })
  })
  afterAll(() => gitea?.stop())

  function run(step, config, overrides = {}) {
    const credentials = fixedCredentials({ username: 'bot', password: gitea.token })
    const context = stepContext({ realTime: true, credentials, ...overrides })
    return runStep(step, { repoURL: `${gitea.url}/acme/deploy.git`, provider: 'gitea', ...config }, context)
  }
  const tipOf = async (branch) => (await gitea.api('GET', `${REPO}/branches/${branch}`)).commit.id
  async function propose(sourceBranch, config = {}) {
    const file = { content: btoa(sourceBranch), branch: 'main', new_branch: sourceBranch, message: 'Promote\n\nWhy.' }
    await gitea.api('POST', `${REPO}/contents/${sourceBranch}.txt`, file)
    return (await run(openPR, { sourceBranch, targetBranch: 'main', ...config })).outputs.prNumber
  }

  test('opens with labels, reuses from a later page, squashes, and still knows its own after the branch is gone', async () => {
    const startedAt = new Date()
    const prNumber = await propose('one', { labels: ['promotion', 'shared'] })
    const created = await gitea.api('GET', `${REPO}/pulls/${prNumber}`)
    expect(created).toMatchObject({
      title: 'Promote',
      body: 'Why.',
      labels: [{ name: 'promotion' }, { name: 'shared' }],
    })
    const again = async (overrides) =>
      (await run(openPR, { sourceBranch: 'one', targetBranch: 'main' }, overrides)).outputs
    const others = [await propose('two'), await propose('three')]
    expect((await again()).pr).toEqual({ id: prNumber, url: created.html_url })
    expect((await run(waitForPR, { prNumber })).status).toBe('Running')

    const { commit } = (await run(mergePR, { prNumber, mergeMethod: 'squash' })).outputs
    expect(commit).toBe(await tipOf('main'))
    expect((await run(waitForPR, { prNumber })).outputs).toMatchObject({ commit, pr: { merged: true } })

    // The base of these has just moved.
    expect((await run(mergePR, { prNumber: others[1] })).outputs.commit).toBe(await tipOf('main'))
    await gitea.api('DELETE', `${REPO}/branches/three`)
    const resumed = await run(openPR, { sourceBranch: 'three', targetBranch: 'main' }, { startedAt })
    expect(resumed.outputs.prNumber).toBe(others[1])
    await gitea.api('PATCH', `${REPO}/pulls/${others[0]}`, { state: 'closed' })
    expect((await run(waitForPR, { prNumber: others[0] })).status).toBe('Failed')
  })

  test('opens a draft with reviewers, updates it, and asks nobody twice', async () => {
    const team = await gitea.api('POST', '/orgs/acme/teams', {
      name: 'platform',
      permission: 'write',
      units: ['repo.code', 'repo.pulls', 'repo.issues'],
      includes_all_repositories: true,
    })
    for (const username of ['alice', 'bob']) {
      const login = { password: crypto.randomUUID(), must_change_password: false }
      await gitea.api('POST', '/admin/users', { username, email: `${username}@example.com`, ...login })
      await gitea.api('PUT', `/teams/${team.id}/members/${username}`)
    }
    const reviewers = ['nobody', 'alice', 'acme/nope', 'acme/platform']
    const prNumber = await propose('reviewed', {
      draft: true,
      labels: ['bug'],
      reviewers,
      assignees: ['ghost', 'alice'],
    })
    const read = (route = '') => gitea.api('GET', `${REPO}/pulls/${prNumber}${route}`)
    expect(await read()).toMatchObject({
      title: 'WIP: Promote',
      draft: true,
      assignees: [{ login: 'alice' }],
      requested_reviewers: [{ login: 'alice' }],
      requested_reviewers_teams: [{ name: 'platform' }],
    })

    await gitea.api('POST', `${REPO}/pulls/${prNumber}/reviews?sudo=alice`, { event: 'APPROVED', body: 'Fine.' })
    const reviews = await read('/reviews')
    const config = { sourceBranch: 'reviewed', targetBranch: 'main', title: 'Again', description: 'More.' }
    const more = { labels: ['shared'], reviewers, assignees: ['bob'] }
    expect((await run(openPR, { ...config, ...more })).message).toMatch(/^Updated/)
    expect(await read()).toMatchObject({
      title: 'WIP: Again',
      body: 'More.',
      draft: true,
      labels: [{ name: 'bug' }, { name: 'shared' }],
      assignees: [{ login: 'alice' }, { login: 'bob' }],
    })
    expect(await read('/reviews')).toEqual(reviews)
    expect((await run(openPR, { ...config, ...more })).message).toMatch(/^Found/)
  })

  test('merges what was just force-pushed, and deletes the branch only if it has not moved since', async () => {
    const prNumber = await propose('forced')
    const clone = tempDir()
    git(clone, 'clone', `${gitea.url.replace('//', `//bot:${gitea.token}@`)}/acme/deploy.git`, '.')
    function push(content) {
      writeFiles(clone, { 'forced.txt': content })
      git(clone, 'add', '.')
      git(clone, 'commit', '-m', content)
      git(clone, 'push', '--force', 'origin', 'HEAD:forced')
      return git(clone, 'rev-parse', 'HEAD')
    }
    push('newer')
    await run(mergePR, { prNumber, mergeMethod: 'squash', deleteSourceBranch: true })
    expect((await gitea.api('GET', `${REPO}/contents/forced.txt`)).content).toBe(btoa('newer'))
    expect(git(clone, 'ls-remote', '--heads', 'origin', 'forced')).toBe('')

    const later = push('later')
    await run(mergePR, { prNumber, deleteSourceBranch: true })
    expect(git(clone, 'ls-remote', '--heads', 'origin', 'forced')).toContain(later)
  })

  test('closes one that is given up', async () => {
    const prNumber = await propose('withdrawn')
    const { address } = (await run(openPR, { sourceBranch: 'withdrawn', targetBranch: 'main' })).openedPullRequest
    const credentials = fixedCredentials({ username: 'bot', password: gitea.token })
    await openPR.closePullRequest(address, stepContext({ realTime: true, credentials }))
    expect(await gitea.api('GET', `${REPO}/pulls/${prNumber}`)).toMatchObject({ state: 'closed', merged: false })
  })

  test.each([
    ['its default style', { default_merge_style: 'squash' }],
    [
      'the only style that is on',
      { default_merge_style: 'merge', allow_merge_commits: false, allow_rebase: false, allow_rebase_explicit: false },
    ],
  ])('with no method, merges in %s', async (name, settings) => {
    const prNumber = await propose(name.replaceAll(' ', '-'))
    await gitea.api('PATCH', REPO, { has_pull_requests: true, ...settings })
    onTestFinished(async () => {
      const styles = { allow_merge_commits: true, allow_rebase: true, allow_rebase_explicit: true }
      await gitea.api('PATCH', REPO, { has_pull_requests: true, default_merge_style: 'merge', ...styles })
    })
    const [before, head] = [await tipOf('main'), await tipOf(name.replaceAll(' ', '-'))]
    const { commit } = (await run(mergePR, { prNumber })).outputs
    expect((await gitea.api('GET', `${REPO}/git/commits/${commit}`)).parents).toMatchObject([{ sha: before }])
    expect(commit).not.toBe(head)
  })

  test('a created target can be merged into, once its rules allow', async () => {
    const prNumber = await propose('first', { targetBranch: 'prod', createTargetBranch: true })
    await gitea.api('POST', `${REPO}/branch_protections`, { rule_name: 'prod', required_approvals: 1 })
    await expect(run(mergePR, { prNumber })).rejects.toThrow(/not ready to merge: .*approvals/)
    await gitea.api('DELETE', `${REPO}/branch_protections/prod`)
    await gitea.api('PATCH', REPO, { has_pull_requests: true, allow_rebase: false })
    await expect(run(mergePR, { prNumber, mergeMethod: 'rebase', wait: true })).rejects.toThrow('cannot be merged')
    expect((await run(mergePR, { prNumber })).outputs.commit).toBe(await tipOf('prod'))
    expect((await gitea.api('GET', `${REPO}/contents/first.txt?ref=prod`)).content).toBe(btoa('first'))
  })
})
