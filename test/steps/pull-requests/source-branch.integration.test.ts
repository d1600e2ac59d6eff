import { expect, test } from 'vitest'
import mergePR from '../../../src/steps/pull-requests/git-merge-pr.ts'
import { RemoteBranches } from '../../../src/steps/pull-requests/remote-branches.ts'
import { startForge, TOKEN } from '../../support/forges/fake-forge.ts'
import { fakeGitHub } from '../../support/forges/fake-github.ts'
import { fakeGitLab } from '../../support/forges/fake-gitlab.ts'
import { selfSigned } from '../../support/kubernetes/certificate.ts'
import { fixedCredentials, runStep } from '../../support/step.ts'

async function merge(arrange, overrides = {}) {
  const forge = await startForge(fakeGitHub)
  const pull = forge.addPull()
  arrange(forge, pull)
  const context = forge.context(overrides)
  const config = { ...forge.config, prNumber: 1, mergeMethod: 'squash', deleteSourceBranch: true }
  const result = await runStep(mergePR, config, context).catch((error) => error)
  return { forge, pull, result, log: context.lines.join('\n') }
}

test('a force-pushed branch is squashed into one commit, and deleted', async () => {
  const { forge, log } = await merge((forge) => {
    forge.commit('promote', { 'a.txt': '' }, { from: 'main' })
    forge.commit('promote', { 'b.txt': '' })
  })
  expect(forge.git('rev-list', '--count', 'main')).toBe('2')
  expect(forge.git('diff', '--name-only', 'main^', 'main')).toBe('a.txt\nb.txt')
  expect([forge.tip('promote'), log]).toEqual([undefined, expect.not.stringContaining('warn')])
})

test.each([
  ['is in a fork', (_forge, pull) => (pull.fork = true), /since it is in a fork/],
  ['is protected', (forge) => forge.git('config', 'receive.denyDeletes', 'true'), /warn: .*was not deleted/],
  ['cannot be read with git', (forge) => forge.git('config', 'http.uploadpack', 'false'), /warn: .*head is trusted/],
])('a branch that %s stays, and the merge succeeds', async (_case, arrange, message) => {
  const { forge, pull, result, log } = await merge(arrange)
  expect([result.status, forge.tip('promote'), log]).toEqual(['Succeeded', pull.head, expect.stringMatching(message)])
})

test('a head that never catches up is not merged', async () => {
  const { forge, result } = await merge((forge, pull) => {
    pull.lags = Infinity
    forge.commit('promote', { 'a.txt': '' }, { from: 'main' })
  })
  expect([result.message, forge.writes()]).toEqual([expect.stringContaining('not yet seen the last push'), []])
})

test('a dry run keeps the branch', async () => {
  const { forge, pull, result } = await merge(() => {}, { dryRun: true })
  expect([result.message, forge.tip('promote')]).toEqual([expect.stringContaining('Would delete'), pull.head])
})

test('a push that comes just before the deletion is not lost', async () => {
  const forge = await startForge(fakeGitHub)
  const merged = forge.tip('promote')
  const branches = await RemoteBranches.open(forge.config, { source: 'promote', target: 'main' }, forge.context())
  await branches.initLocalRepository(merged)
  const later = forge.commit('promote', { 'later.txt': '' })
  await expect(branches.deleteSource(merged)).rejects.toThrow('stale info')
  expect(forge.tip('promote')).toBe(later)
})

test("with an SSH URL, the branch is deleted over HTTPS with the API's token", async () => {
  const forge = await startForge(fakeGitLab, { tls: selfSigned() })
  forge.addPull()
  const credentials = fixedCredentials((_kind, url) => (url.startsWith('https:') ? { password: TOKEN } : undefined))
  const context = forge.context({ credentials, env: { CI_SERVER_URL: forge.url } })
  const config = {
    repoURL: `ssh://git@${new URL(forge.url).host}/${fakeGitLab.repository}`,
    insecureSkipTLSVerify: true,
  }
  await runStep(mergePR, { ...config, prNumber: 1, deleteSourceBranch: true }, context)
  expect([forge.tip('promote'), context.lines.join()]).toEqual([undefined, expect.not.stringContaining('warn')])
})

test("the step's message says that the branch was not deleted", async () => {
  const { result } = await merge((forge) => forge.git('config', 'receive.denyDeletes', 'true'))
  expect(result.message).toBe('Pull request 1 is merged. Its source branch was not deleted.')
})
