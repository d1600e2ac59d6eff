import { expect, test } from 'vitest'
import mergePR from '../../../src/steps/pull-requests/git-merge-pr.ts'
import { ConfigError, Failure } from '../../../src/values/errors.ts'
import { fakeAzure } from '../../support/forges/fake-azure.ts'
import { fakeBitbucketCloud } from '../../support/forges/fake-bitbucket-cloud.ts'
import { fakeBitbucketDataCenter } from '../../support/forges/fake-bitbucket-datacenter.ts'
import { startForge } from '../../support/forges/fake-forge.ts'
import { fakeGitHub } from '../../support/forges/fake-github.ts'
import { fakeGitLab } from '../../support/forges/fake-gitlab.ts'
import { runStep } from '../../support/step.ts'

async function mergeOn(dialect, config, arrange = () => {}) {
  const forge = await startForge(dialect)
  arrange(forge, forge.addPull())
  const attempt = runStep(mergePR, { ...forge.config, prNumber: 1, ...config }, forge.context())
  return { forge, outcome: await attempt.catch((error) => error) }
}

test('a misspelt method is refused before any call', async () => {
  const { forge, outcome } = await mergeOn(fakeGitHub, { mergeMethod: 'sqaush' })
  expect(outcome).toBeInstanceOf(ConfigError)
  expect(outcome.message).toContain('Did you mean "squash"?')
  expect(forge.calls).toEqual([])
})

test('a method that the repository forbids fails even with wait, and even while rules hold it', async () => {
  const { outcome } = await mergeOn(fakeGitHub, { mergeMethod: 'squash', wait: true }, (forge, pull) => {
    pull.blocked = true
    forge.disturb(/^PUT/, { reply: fakeGitHub.error(405, 'Squash merges are not allowed on this repository.') })
  })
  expect(outcome).toEqual(
    new Failure('Pull request 1 cannot be merged: Squash merges are not allowed on this repository.'),
  )
})

test('a server that keeps failing is an error that may be retried, not a Failure', async () => {
  const { forge, outcome } = await mergeOn(fakeGitHub, {}, (forge) =>
    forge.disturb(/^PUT/, { reply: [502, ''], times: Infinity }),
  )
  expect(outcome.message).toContain('answered 502')
  expect(outcome).not.toBeInstanceOf(Failure)
  expect(forge.writes()).toHaveLength(4)
})

test.each([503, 429])(
  'a read that keeps getting %i is made four times, however many callers would retry it',
  async (status) => {
    const { forge, outcome } = await mergeOn(fakeGitHub, {}, (forge) =>
      forge.disturb(/^GET .*pulls/, { reply: [status, ''], times: Infinity }),
    )
    expect(outcome.message).toContain(`answered ${status}`)
    expect(forge.calls).toHaveLength(4)
  },
)

test('a base that never stops moving is given up on', async () => {
  const { forge, outcome } = await mergeOn(fakeGitHub, {}, (_forge, pull) => (pull.races = 99))
  expect(outcome.message).toContain('not ready to merge: Base branch was modified')
  expect(forge.writes()).toHaveLength(6)
})

test.each([
  ['commits_status', 'Succeeded'],
  ['approvals_syncing', 'Succeeded'],
  ['ci_still_running', undefined],
  ['security_policy_pipeline_check', undefined],
])('without wait, a first reading of %s on GitLab ends as %s', async (detailed_merge_status, status) => {
  const { outcome } = await mergeOn(fakeGitLab, {}, (forge) =>
    forge.disturb(/^GET/, { reply: [200, { iid: 1, state: 'opened', detailed_merge_status }] }),
  )
  expect(outcome).toMatchObject(status ? { status } : { message: expect.stringContaining(detailed_merge_status) })
})

test.each([
  [/^GET .*merge$/, [200, { outcome: 'CONFLICTED', vetoes: [] }], /cannot be merged: it has conflicts/],
  [/^GET .*merge$/, [200, { vetoes: [{ summaryMessage: 'Builds', detailedMessage: '1 failed' }] }], /Builds: 1 failed/],
  [/^POST/, fakeBitbucketDataCenter.error(409, 'Merging the pull request has been vetoed.'), /not ready.*vetoed/],
  [/^POST/, fakeBitbucketDataCenter.error(409, 'The repository is archived.'), /cannot be merged.*archived/],
  [/^POST/, fakeBitbucketDataCenter.error(401, 'You are not permitted.'), /cannot be merged.*is allowed to do this/],
])('on Bitbucket Data Center, %s answered with %j fails at once', async (pattern, reply, message) => {
  const { forge, outcome } = await mergeOn(fakeBitbucketDataCenter, {}, (forge) => forge.disturb(pattern, { reply }))
  expect([outcome.message, forge.clock.slept]).toEqual([expect.stringMatching(message), []])
})

test('a token that may bypass the rules merges a pull request that lacks approvals', async () => {
  const { outcome } = await mergeOn(fakeGitHub, {}, (forge, pull) => (forge.mayBypassRules = pull.blocked = true))
  expect(outcome.status).toBe('Succeeded')
})

test.each([
  [['merge'], 'squash'],
  [['merge', 'squash'], 'rebase'],
])('with no method, a GitHub repository that forbids %j is merged by %s', async (forbiddenMethods, method) => {
  const { forge, outcome } = await mergeOn(fakeGitHub, {}, (forge) => Object.assign(forge, { forbiddenMethods }))
  expect([outcome.status, forge.writes().at(-1).body.merge_method]).toEqual(['Succeeded', method])
})

test('with wait, a merge that outlasts five minutes leaves the step Running, and is asked for once', async () => {
  const { forge, outcome } = await mergeOn(fakeAzure, { wait: true, pollInterval: '3s' }, (_forge, pull) => {
    pull.mergeTakesMs = 3_600_000
  })
  expect(outcome).toMatchObject({ status: 'Running', pollAfterMs: 3000 })
  forge.clock.advance(3_200_000)
  expect((await runStep(mergePR, { ...forge.config, prNumber: 1 }, forge.context())).status).toBe('Succeeded')
  expect(forge.writes()).toHaveLength(1)
})

test.each([fakeGitHub, fakeGitLab, fakeAzure])(
  'a merge that an earlier run began is awaited on $provider',
  async (dialect) => {
    const { outcome } = await mergeOn(dialect, {}, (forge, pull) => {
      pull.mergeTakesMs = 200_000
      forge.mergesSlowly(pull)
    })
    expect(outcome.status).toBe('Succeeded')
  },
)

test('a refusal of the repeated request is not final while the first may be at work', async () => {
  const { outcome } = await mergeOn(fakeBitbucketCloud, {}, (forge, pull) => {
    pull.mergeTakesMs = 30_000
    forge.disturb(/^POST/, { loseReply: true })
    forge.disturb(/^POST/, { reply: fakeBitbucketCloud.error(400, 'Not now.'), times: Infinity })
  })
  expect(outcome.status).toBe('Succeeded')
})

test('a token that expires during a merge does not make it Failed', async () => {
  const { outcome } = await mergeOn(fakeAzure, {}, (forge, pull) => {
    pull.mergeTakesMs = 30_000
    forge.disturb(/^PATCH/, { before: () => forge.disturb(/^GET/, { reply: fakeAzure.error(401, 'Expired') }) })
  })
  expect(outcome.message).toMatch(/may still be merged.*401/)
  expect(outcome).not.toBeInstanceOf(Failure)
})

test('a repeated request does not merge what was pushed after the first', async () => {
  const { forge, outcome } = await mergeOn(fakeGitHub, {}, (forge) =>
    forge.disturb(/^PUT/, { reply: [502, ''], before: () => forge.commit('promote', { 'other.txt': '' }) }),
  )
  expect([outcome.message, forge.pulls[0].merges]).toEqual([expect.stringContaining('promote has moved since'), 0])
})

test("with wait, a pull request in Bitbucket's merge queue is polled and does not hold the run", async () => {
  const { forge, outcome } = await mergeOn(fakeBitbucketCloud, { wait: true }, (_forge, pull) => (pull.queued = true))
  expect(outcome).toMatchObject({ status: 'Running', message: expect.stringContaining('merge queue') })
  expect([forge.writes(), forge.clock.slept]).toEqual([[], []])
})
