import { expect, test } from 'vitest'
import { identitiesRootOf } from '../../../src/clients/forges/providers/azure/api.ts'
import openPR from '../../../src/steps/pull-requests/git-open-pr.ts'
import { fakeBitbucketDataCenter } from '../../support/forges/fake-bitbucket-datacenter.ts'
import { startForge } from '../../support/forges/fake-forge.ts'
import { fakeGitea } from '../../support/forges/fake-gitea.ts'
import { fakeGitHub } from '../../support/forges/fake-github.ts'
import { fakeGitLab } from '../../support/forges/fake-gitlab.ts'
import { runStep } from '../../support/step.ts'

async function open(forge, config = {}, overrides = {}) {
  const context = forge.context(overrides)
  const result = await runStep(
    openPR,
    { ...forge.config, sourceBranch: 'promote', targetBranch: 'main', ...config },
    context,
  )
  return { ...result, warnings: context.lines.filter((line) => line.startsWith('warn')) }
}
const naming = (...texts) => texts.map((text) => expect.stringContaining(text))

test("on GitHub, a team is asked once, and neither another owner's team nor the author is", async () => {
  const forge = await startForge(fakeGitHub)
  const { warnings } = await open(forge, { reviewers: ['other/platform', 'bot', '@acme/platform'] })
  expect(warnings).toEqual(naming('"other/platform"', '"bot"'))
  expect(forge.pulls[0].reviewers).toEqual(['acme/platform'])
  forge.pulls[0].reviewed = ['acme/platform']
  expect(await open(forge, { reviewers: ['acme/platform'] })).toMatchObject({
    message: expect.stringMatching(/^Found/),
    warnings: [],
  })
})

test('GitLab Free keeps its one reviewer, and the one that it drops is named', async () => {
  const forge = Object.assign(await startForge(fakeGitLab), { isFreeTier: true })
  expect((await open(forge, { reviewers: ['alice', 'bob'] })).warnings).toEqual(naming('"bob"'))
  expect(forge.pulls[0].reviewers).toEqual(['alice'])
})

test.each([
  ['GitHub', fakeGitHub, { hasNoDrafts: true }, 'Draft pull requests are not supported'],
  ['Bitbucket Data Center', fakeBitbucketDataCenter, { version: '8.9.2' }, 'from version 8.18, and this is 8.9.2'],
])('where %s has no drafts, nothing is opened', async (_name, dialect, settings, message) => {
  const forge = Object.assign(await startForge(dialect), settings)
  await expect(open(forge, { draft: true })).rejects.toThrow(message)
  expect(forge.pulls).toEqual([])
})

test('on a Gitea with other prefixes, one that did not become a draft is closed, and a draft stays one', async () => {
  const forge = Object.assign(await startForge(fakeGitea), { draftPrefixes: ['HOLD:'] })
  await expect(open(forge, { draft: true })).rejects.toThrow('did not make pull request 1 a draft')
  expect(forge.pulls).toMatchObject([{ state: 'closed' }])
  const pull = forge.addPull({ title: 'HOLD: Earlier', draft: true })
  expect((await open(forge)).warnings).toEqual(naming('keeps its title'))
  expect(pull).toMatchObject({ title: 'HOLD: Earlier', draft: true, body: 'From staging.' })
})

test('on GitLab, neither the title nor a quick action makes a draft again of one that was marked ready', async () => {
  const forge = await startForge(fakeGitLab)
  const config = { title: 'Draft: Ship', description: 'Why.\n/draft' }
  await open(forge, config)
  expect((await open(forge, config)).message).toMatch(/^Found/)
  Object.assign(forge.pulls[0], { title: 'Ship', draft: false })
  const next = { title: 'Draft: Ship more', description: 'Because.\n/draft' }
  await open(forge, next)
  expect(forge.pulls).toMatchObject([{ title: 'Ship more', draft: false, body: 'Because.\n\\/draft' }])
  expect((await open(forge, next)).message).toMatch(/^Found/)
})

test('on a reused one, a label that Gitea lacks is a warning that costs no other', async () => {
  const forge = await startForge(fakeGitea)
  const pull = forge.addPull()
  expect((await open(forge, { labels: ['nope', 'bug'] })).warnings).toEqual(naming('"nope"'))
  expect(pull.labels).toEqual(['bug'])
})

test('Bitbucket Data Center is asked again when the version has moved on', async () => {
  const forge = await startForge(fakeBitbucketDataCenter)
  const pull = forge.addPull()
  forge.disturb(/^PUT/, { reply: fakeBitbucketDataCenter.error(409, 'It is based on out-of-date information.') })
  await open(forge)
  expect(pull.title).toBe('Promote 1.10')
})

test('a dry run changes nothing of a reused one', async () => {
  const forge = await startForge(fakeGitHub)
  forge.addPull()
  const { message } = await open(forge, { labels: ['a'], reviewers: ['alice'], assignees: ['bob'] }, { dryRun: true })
  expect([message, forge.writes()]).toEqual([expect.stringMatching(/^Would reuse/), []])
})

test.each([
  ['https://dev.azure.com/acme', 'https://vssps.dev.azure.com/acme'],
  ['https://acme.visualstudio.com/DefaultCollection', 'https://acme.vssps.visualstudio.com'],
  ['https://tfs.example.com/tfs/Main', 'https://tfs.example.com/tfs/Main'],
])('Azure DevOps at %s has its identities at %s', (root, expected) => {
  expect(identitiesRootOf(root)).toBe(expected)
})
