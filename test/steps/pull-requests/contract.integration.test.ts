import { describe, expect, test } from 'vitest'
import mergePR from '../../../src/steps/pull-requests/git-merge-pr.ts'
import openPR from '../../../src/steps/pull-requests/git-open-pr.ts'
import waitForPR from '../../../src/steps/pull-requests/git-wait-for-pr.ts'
import { Failure } from '../../../src/values/errors.ts'
import { fakeAzure } from '../../support/forges/fake-azure.ts'
import { fakeBitbucketCloud } from '../../support/forges/fake-bitbucket-cloud.ts'
import { fakeBitbucketDataCenter } from '../../support/forges/fake-bitbucket-datacenter.ts'
import { startForge, TOKEN } from '../../support/forges/fake-forge.ts'
import { fakeGitea } from '../../support/forges/fake-gitea.ts'
import { fakeGitHub } from '../../support/forges/fake-github.ts'
import { fakeGitLab } from '../../support/forges/fake-gitlab.ts'
import { finishStep, fixedCredentials, runStep } from '../../support/step.ts'

const CREATE = /^POST .*(pulls|requests)$/
const MERGE = /^(PATCH |(PUT|POST) .*merge$)/
const LABELS = ['promotion', 'stage/prod']

const open = (forge, config = {}, context = forge.context()) =>
  runStep(openPR, { ...forge.config, sourceBranch: 'promote', targetBranch: 'main', ...config }, context)
const look = (forge, context = forge.context()) => runStep(waitForPR, { ...forge.config, prNumber: 1 }, context)
const merge = (forge, config = {}) => runStep(mergePR, { ...forge.config, prNumber: 1, ...config }, forge.context())
const warningsOf = ({ lines }) => lines.filter((line) => line.startsWith('warn'))

describe.each([
  ['GitHub', fakeGitHub, { page: '/acme/deploy/pull/1', bodyLimit: 65_536, labels: LABELS }],
  ['GitLab', fakeGitLab, { page: '/acme/platform/deploy/-/merge_requests/1', bodyLimit: 1e6, labels: LABELS }],
  ['Gitea', fakeGitea, { page: '/git/acme/deploy/pulls/1', bodyLimit: 1e6, labels: LABELS, hidesConflicts: true }],
  ['Azure DevOps', fakeAzure, { page: '/acme/Web%20Shop/_git/deploy/pullrequest/1', bodyLimit: 4000, labels: LABELS }],
  ['Bitbucket Cloud', fakeBitbucketCloud, { page: '/acme/deploy/pull-requests/1', bodyLimit: 32_768, labels: [] }],
  [
    'Bitbucket Data Center',
    fakeBitbucketDataCenter,
    { page: '/stash/projects/OPS/repos/deploy/pull-requests/1', bodyLimit: 32_768, labels: [] },
  ],
])('a fake of %s', (_name, dialect, { page, bodyLimit, labels, hidesConflicts }) => {
  const hasAssignees = ['github', 'gitlab', 'gitea'].includes(dialect.provider)
  const draftPrefix = { gitlab: 'Draft: ', gitea: 'WIP: ' }[dialect.provider] ?? ''

  async function withPull(fields = {}) {
    const forge = await startForge(dialect)
    return { forge, pull: forge.addPull(fields) }
  }

  test('a pull request is opened, awaited and merged', async () => {
    const forge = await startForge(dialect)
    const pr = { id: 1, url: forge.url + page }
    expect((await open(forge, { labels: LABELS })).outputs).toEqual({ pr, prNumber: 1 })
    expect(forge.pulls).toMatchObject([
      { source: 'promote', target: 'main', title: 'Promote 1.10', body: 'From staging.', labels },
    ])

    const waiting = await look(forge)
    expect(waiting).toMatchObject({ status: 'Running', pollAfterMs: 30_000 })
    expect(waiting.outputs).toEqual({ pr: { ...pr, open: true, merged: false } })

    const { outputs } = await merge(forge)
    const commit = forge.tip('main')
    expect(outputs).toEqual({ commit })
    expect(forge.git('show', 'main:values.yaml')).toBe('tag: 1.10')
    expect(await look(forge)).toMatchObject({
      status: 'Succeeded',
      outputs: { pr: { open: false, merged: true }, commit },
    })
    expect((await merge(forge)).outputs).toEqual({ commit })
    expect(forge.pulls[0].merges).toBe(1)
  })

  test('it is given up by closing it, unless it has been merged', async () => {
    const forge = await startForge(dialect)
    const { address } = (await open(forge)).openedPullRequest
    expect(await openPR.checkPullRequest(address, forge.context())).toEqual({ state: 'open' })
    for (let count = 0; count < 2; count++)
      expect(await openPR.closePullRequest(address, forge.context())).toEqual({ state: 'closed' })
    expect(forge.pulls[0].state).toBe('closed')

    forge.merge(forge.addPull(), 'squash')
    const merged = await openPR.closePullRequest({ ...address, id: 2 }, forge.context())
    expect(merged).toEqual({ state: 'merged', mergeCommit: forge.tip('main') })
  })

  test('the open one is reused, behind pages of others that look like it', async () => {
    const { forge, pull } = await withPull()
    for (let count = 0; count < 101; count++) forge.pulls.push({ ...pull, id: count + 2, fork: true })
    for (const target of ['prod', 'prep/main', 'staging']) forge.addPull({ target })
    forge.clock.advance(60_000)
    expect((await open(forge, { title: 'New' })).outputs.pr.id).toBe(1)
    expect(forge.pulls.filter(({ title }) => title === 'New')).toEqual([pull])
  })

  test('a draft is opened with its reviewers and assignees, and a bad name costs no other', async () => {
    const forge = await startForge(dialect)
    const context = forge.context()
    const config = { draft: true, reviewers: ['alice', 'nobody', 'bob'], assignees: ['ghost', 'carol'] }
    expect((await open(forge, config, context)).message).toMatch(/^Opened/)
    const assignees = hasAssignees ? ['carol'] : []
    expect(forge.pulls).toMatchObject([
      {
        draft: true,
        title: `${draftPrefix}Promote 1.10`,
        body: 'From staging.',
        reviewers: ['alice', 'bob'],
        assignees,
      },
    ])
    expect(warningsOf(context)).toEqual([expect.stringContaining('"nobody"'), expect.stringContaining('ghost')])
  })

  test.each([true, false])('a reused one gets the new text, loses nothing, and keeps draft: %s', async (draft) => {
    const prefix = draft ? draftPrefix : ''
    const had = { labels: labels.slice(0, 1), reviewers: ['alice'], assignees: hasAssignees ? ['alice'] : [] }
    const { forge, pull } = await withPull({ ...had, draft, title: `${prefix}Earlier` })
    const config = { draft: !draft, labels: LABELS.slice(1), reviewers: ['bob'], assignees: ['bob'] }
    expect((await open(forge, config)).message).toMatch(/^Updated pull request 1/)
    expect(pull).toMatchObject({ draft, title: `${prefix}Promote 1.10`, body: 'From staging.', labels })
    expect(pull).toMatchObject({ reviewers: ['alice', 'bob'], assignees: hasAssignees ? ['alice', 'bob'] : [] })
  })

  test('a reused one loses the description of an earlier release, although the new one has none', async () => {
    const { forge, pull } = await withPull({ body: 'Ships 1.9.' })
    forge.commit('promote', { 'values.yaml': 'tag: 1.11\n' }, { message: 'Promote 1.11' })
    await open(forge)
    expect(pull).toMatchObject({ title: 'Promote 1.11', body: '' })
  })

  test('a rerun writes nothing, although its link differs and people have reviewed', async () => {
    const forge = await startForge(dialect)
    const from = (runURL) => forge.context({ promotion: { name: 'p', runURL } })
    const config = { description: 'x'.repeat(bodyLimit), labels: LABELS, reviewers: ['alice'], assignees: ['bob'] }
    await open(forge, config, from('https://example.com/runs/9'))
    forge.pulls[0].reviewed = ['alice', 'carol']
    forge.calls.length = 0
    const context = from('https://example.com/runs/1000')
    expect((await open(forge, { ...config, reviewers: ['alice', 'carol'] }, context)).message).toMatch(/^Found/)
    expect(forge.writes()).toEqual([])
  })

  test('a token that may only read still reuses it, with warnings', async () => {
    const { forge } = await withPull()
    forge.disturb(/^(?!GET)/, { reply: dialect.error(403, 'Forbidden'), times: Infinity })
    const context = forge.context()
    expect((await open(forge, { labels: LABELS, reviewers: ['alice'] }, context)).message).toMatch(/^Found/)
    expect(warningsOf(context).join('\n')).toMatch(/did not get its new title.*403[^]*"alice" was not added.*403/)
  })

  test('a reviewer is asked once when the reply is lost', async () => {
    const { forge, pull } = await withPull({ title: 'Promote 1.10', body: 'From staging.' })
    forge.disturb(/^(?!GET)/, { loseReply: true })
    await open(forge, { reviewers: ['alice'] })
    expect([pull.reviewers, forge.writes().length]).toEqual([['alice'], 1])
  })

  test('just after a force push, the new head is merged and not the one that is still reported', async () => {
    const { forge, pull } = await withPull({ lags: 2 })
    forge.commit('promote', { 'values.yaml': 'tag: 1.11\n' }, { from: 'main' })
    await merge(forge)
    expect([forge.git('show', 'main:values.yaml'), pull.merges]).toEqual(['tag: 1.11', 1])
  })

  test('deleteSourceBranch keeps a branch that has moved, and deletes one that has not', async () => {
    const { forge, pull } = await withPull()
    await merge(forge)
    const later = forge.commit('promote', { 'later.txt': '' })
    await merge(forge, { deleteSourceBranch: true })
    expect(forge.tip('promote')).toBe(later)
    forge.git('update-ref', 'refs/heads/promote', pull.head)
    await merge(forge, { deleteSourceBranch: true })
    expect(forge.tip('promote')).toBeUndefined()
  })

  test('one that was closed before the step began does not count, and a long text is shortened', async () => {
    const { forge } = await withPull({ state: 'closed' })
    forge.clock.advance(60_000)
    const context = forge.context()
    forge.clock.advance(5000)
    await open(forge, { title: 'é'.repeat(500), description: 'x'.repeat(bodyLimit + 1) }, context)
    expect(forge.pulls[1].body).toHaveLength(bodyLimit)
    expect(forge.pulls[1].body).toMatch(/x\n\n_This text was shortened/)
    expect(forge.pulls[1].title).toMatch(/^é{254,399}…$/)
  })

  test('after a crash, its own pull request is found although it is merged', async () => {
    const forge = await startForge(dialect)
    forge.clock.advance(300)
    const context = forge.context()
    forge.merge(forge.addPull(), 'squash')
    forge.commit('main', { 'other.yaml': '' })
    forge.clock.advance(3_600_000)
    expect((await open(forge, {}, context)).outputs.pr.id).toBe(1)
    expect(forge.pulls).toHaveLength(1)
  })

  test.each([
    ['its reply is lost', () => ({ loseReply: true })],
    ['a rival opens it first', (forge) => ({ before: () => forge.addPull() })],
  ])('there is one pull request when %s', async (_case, fault) => {
    const forge = await startForge(dialect)
    forge.disturb(CREATE, fault(forge))
    expect((await open(forge)).outputs.pr.id).toBe(1)
    expect(forge.pulls).toHaveLength(1)
  })

  test('closed without a merge fails both the wait and the merge', async () => {
    const { forge } = await withPull({ state: 'closed' })
    const result = await look(forge)
    expect(result).toMatchObject({ status: 'Failed', message: 'pull request 1 was closed without being merged' })
    expect(result.outputs).toEqual({ pr: { id: 1, url: forge.url + page, open: false, merged: false } })
    await expect(merge(forge, { wait: true })).rejects.toThrow('closed without being merged')
  })

  test('mergeMethod reaches the provider', async () => {
    const { forge } = await withPull()
    const before = forge.tip('main')
    const { outputs } = await merge(forge, { mergeMethod: 'squash' })
    expect(forge.git('log', '-1', '--format=%H %P', 'main')).toBe(`${outputs.commit} ${before}`)
  })

  test.each([
    ['the base moves twice', { races: 2 }],
    ['the provider is still checking', { checking: 2 }],
    ['the reply is lost', {}, { loseReply: true }],
  ])('it is merged once, without wait, when %s', async (_case, fields, fault = undefined) => {
    const { forge, pull } = await withPull(fields)
    if (fault) forge.disturb(MERGE, fault)
    expect((await merge(forge)).outputs).toEqual({ commit: forge.tip('main') })
    expect(pull).toMatchObject({ state: 'merged', merges: 1 })
  })

  test.each([false, true])('a merge that outlasts its request is awaited, with wait: %s', async (wait) => {
    const { forge, pull } = await withPull({ mergeTakesMs: 45_000 })
    expect(await merge(forge, { wait, deleteSourceBranch: true })).toMatchObject({ status: 'Succeeded' })
    expect([pull.merges, pull.mergeCommit, forge.tip('promote')]).toEqual([1, forge.tip('main'), undefined])
  })

  test('a merge that does not end is no Failure, since it may still go through', async () => {
    const { forge } = await withPull({ mergeTakesMs: 3_600_000 })
    const error = await merge(forge).catch((thrown) => thrown)
    expect(error).toMatchObject({ message: expect.stringContaining('may still be merged'), isPassing: true })
    expect(error).not.toBeInstanceOf(Failure)
  })

  test.skipIf(hidesConflicts)('a slow merge that ends in a conflict fails', async () => {
    const { forge, pull } = await withPull({ mergeTakesMs: 20_000 })
    const sleep = forge.clock.sleep
    forge.clock.sleep = (...args) => {
      forge.clock.sleep = sleep
      forge.commit('main', { 'values.yaml': 'tag: 2.0\n' })
      return sleep(...args)
    }
    await expect(merge(forge)).rejects.toSatisfy((error) => error instanceof Failure && /conflicts/.test(error.message))
    expect([pull.merging, pull.merges]).toEqual([undefined, 0])
  })

  test('a conflict fails, and is not retried where the provider names it', async () => {
    const { forge, pull } = await withPull()
    forge.commit('main', { 'values.yaml': 'tag: 2.0\n' })
    const error = await merge(forge, { wait: !hidesConflicts }).catch((thrown) => thrown)
    expect(error).toBeInstanceOf(Failure)
    expect(error).toMatchObject({ message: expect.stringContaining('conflicts'), retryable: false })
    expect(forge.clock.slept).toHaveLength(hidesConflicts ? 5 : 0)
    expect(pull.merges).toBe(0)
  })

  test.each(['draft', 'blocked'])(
    'a %s one fails at once, or with wait is merged when it is ready',
    async (obstacle) => {
      const { forge, pull } = await withPull({ [obstacle]: true })
      await expect(merge(forge)).rejects.toThrow(/not ready to merge: .* Set wait/)
      expect(await merge(forge, { wait: true })).toMatchObject({ status: 'Running', pollAfterMs: 10_000 })
      expect(forge.clock.slept).toEqual([])
      pull[obstacle] = false
      const { outputs } = await finishStep(mergePR, { ...forge.config, prNumber: 1, wait: true }, forge.context())
      expect(outputs).toEqual({ commit: forge.tip('main') })
    },
  )

  test('Retry-After is obeyed and a passing 5xx is ridden out, but a lasting one is an error', async () => {
    const { forge } = await withPull()
    forge.disturb(/^GET/, { reply: [429, '', { 'retry-after': '7' }] })
    forge.disturb(/^GET/, { reply: [500, ''] })
    expect((await look(forge)).status).toBe('Running')
    expect(forge.clock.slept).toEqual([7000, expect.any(Number)])
    forge.disturb(/^GET/, { reply: dialect.error(500, 'The database is down'), times: Infinity })
    await expect(look(forge)).rejects.toThrow('answered 500: The database is down.')
  })

  test('a wrong token, no token and a wrong number are each explained', async () => {
    const { forge } = await withPull()
    const lookAs = (credential) => look(forge, forge.context({ credentials: fixedCredentials(credential) }))
    await expect(lookAs({ password: `${TOKEN}x` })).rejects.toThrow(/401.*Check that the token is valid/)
    await expect(lookAs(undefined)).rejects.toThrow('No credential with a token matches')
    await expect(merge(forge, { prNumber: 9 })).rejects.toSatisfy(
      (error) => error instanceof Failure && /404/.test(error.message),
    )
  })
})
