// The record follows a pull request, whatever happens to the run that opened it. The forge is a fake, and git is real.
import { expect, it } from 'vitest'
import { startForge, TOKEN } from '../../support/forges/fake-forge.ts'
import { fakeGitHub } from '../../support/forges/fake-github.ts'
import { createRemote } from '../../support/git.ts'
import { tempDir, writeFiles } from '../../support/runtime.ts'
import { commandsIn } from '../../support/stages/commands.ts'
import { autoPromote, IMAGE, manifest, stage, TAG, yamlOf } from '../../support/stages/manifests.ts'
import { editSteps, STAGE_FILES } from '../../support/stages/pipeline.ts'

async function reviewed({ retry = undefined, watchesItself = false } = {}) {
  const forge = await startForge(fakeGitHub)
  forge.commit('main', STAGE_FILES)
  const { config } = forge
  const steps = [
    ...editSteps(config.repoURL, watchesItself ? `\${{ commitFrom("${config.repoURL}").ID }}` : TAG),
    { uses: 'git-push', as: 'push', config: { path: 'deploy', generateTargetBranch: true } },
    {
      uses: 'git-open-pr',
      as: 'open',
      config: { ...config, sourceBranch: '${{ outputs.push.branch }}', targetBranch: 'main' },
    },
    { uses: 'git-wait-for-pr', retry, config: { ...config, prNumber: '${{ outputs.open.pr.id }}' } },
  ]
  const login = {
    ...{ apiVersion: 'v1', kind: 'Secret', stringData: { repoURL: config.repoURL, username: 'bot', password: TOKEN } },
    metadata: { name: 'forge', namespace: 'shop', labels: { 'kargo.akuity.io/cred-type': 'git' } },
  }
  const warehouse = manifest('Warehouse', 'shop', { subscriptions: [{ git: { repoURL: config.repoURL } }] })
  const others = watchesItself ? [warehouse, autoPromote('prod')] : []
  const cwd = tempDir()
  const configure = (edited) =>
    writeFiles(cwd, { '.waybill/project.yaml': yamlOf([stage('prod', { steps: edited }), ...others, login]) })
  configure(steps)
  const run = commandsIn([], { state: createRemote(null).url, cwd, clock: forge.clock })
  const propose = (tag, wait = '0s') =>
    run(`promote prod --image ${IMAGE}:${tag} --lookup never --suspend-after ${wait}`)
  const merge = () => forge.merge(forge.pulls.at(-1), 'squash')
  const reconcile = () => run('reconcile --suspend-after 0s')
  async function release(tag) {
    await propose(tag)
    merge()
    await reconcile()
  }
  const current = async () => (await run('status')).json.stages[0].release.join()
  return { forge, run, steps, configure, propose, merge, reconcile, release, current }
}

const states = ({ pulls }) => pulls.map(({ state }) => state)

it('a rollback closes the open pull request, and goes back from what is live', async () => {
  const { forge, run, propose, release, merge, reconcile, current } = await reviewed()
  for (const tag of ['1.0.0', '1.1.0']) await release(tag)
  await propose('1.2.0')
  expect((await run('rollback prod --lookup never --suspend-after 0s')).exitCode).toBe(3)
  expect(states(forge)).toEqual(['merged', 'merged', 'closed', 'open'])
  merge()
  await reconcile()
  expect([forge.git('show', 'main:prod.yaml'), await current()]).toEqual(['image: 1.0.0', 'shop:1.0.0'])
})

it('a rollback first looks whether the pull request has been merged', async () => {
  const { forge, run, propose, release, merge } = await reviewed()
  for (const tag of ['1.0.0', '1.1.0']) await release(tag)
  await propose('1.2.0')
  merge()
  await run('rollback prod --lookup never --suspend-after 0s')
  merge()
  expect(forge.git('show', 'main:prod.yaml')).toBe('image: 1.1.0')
})

it('a short outage does not end the wait, and a long one leaves it to a later run', async () => {
  const { forge, propose, merge, reconcile, current } = await reviewed()
  await propose('1.0.0')
  const outage = { reply: [503, { message: 'Down' }] }
  forge.disturb(/^GET .*pulls\/1$/, { ...outage, times: 8 })
  merge()
  expect((await propose('1.0.0', '1h')).exitCode).toBe(0)

  await propose('1.1.0')
  const until = forge.clock.now().getTime() + 3_600_000
  forge.disturb({ test: () => forge.clock.now().getTime() < until }, { ...outage, times: Infinity })
  expect(await propose('1.1.0', '1h')).toMatchObject({ exitCode: 1, text: expect.stringMatching(/stays open/) })
  merge()
  forge.clock.advance(3_600_000)
  await reconcile()
  expect(await current()).toBe('shop:1.1.0')
})

it('abort closes the pull request, and one that it could not close counts once it is merged', async () => {
  const { forge, run, propose, merge, reconcile, current } = await reviewed()
  await propose('1.0.0')
  await run('abort prod')
  await propose('1.1.0')
  forge.disturb(/^PATCH/, { reply: [403, { message: 'Not allowed' }] })
  expect((await run('abort prod')).log).toMatch(/warn: The pull request .* could not be closed/)
  expect(states(forge)).toEqual(['closed', 'open'])
  merge()
  await reconcile()
  expect(await current()).toBe('shop:1.1.0')
})

it('a merge after the wait has timed out is recorded', async () => {
  const { propose, merge, reconcile, current } = await reviewed({ retry: { timeout: '5m' } })
  expect((await propose('1.0.0', '1h')).text).toMatch(/timed out/)
  merge()
  await reconcile()
  expect(await current()).toBe('shop:1.0.0')
})

it('edited steps go on where the finished ones still match, and else stop and say why', async () => {
  const { steps, configure, propose, merge, reconcile, current } = await reviewed()
  const added = { uses: 'compose-output', config: { added: true } }
  await propose('1.0.0')
  merge()
  configure([added, ...steps])
  expect((await reconcile()).text).toMatch(/The steps have changed at git-clone .* Undo the edit/)
  configure([...steps, added])
  expect((await reconcile()).json.promotions[0].steps.at(-1)).toMatchObject({
    uses: 'compose-output',
    status: 'Succeeded',
  })
  expect(await current()).toBe('shop:1.0.0')
})

it('a dry run says that the Stage is busy', async () => {
  const { run, propose } = await reviewed()
  await propose('1.0.0')
  const { text } = await run(`promote prod --image ${IMAGE}:1.1.0 --lookup never --dry-run`)
  expect(text).toMatch(/would be refused.*Stage prod is busy/s)
})

it.each(['merge', 'squash'])('a %s of its own pull request is not new Freight', async (method) => {
  const { forge, reconcile } = await reviewed({ watchesItself: true })
  await reconcile()
  forge.merge(forge.pulls[0], method)
  for (let count = 0; count < 2; count++) await reconcile()
  expect(states(forge)).toEqual(['merged'])
  forge.commit('main', { 'app.txt': 'changed' })
  await reconcile()
  expect(states(forge)).toEqual(['merged', 'open'])
})

it('a merge that outlasts the run leaves the promotion open, and a later run finishes it', async () => {
  const { forge, steps, configure, propose, reconcile, current } = await reviewed()
  configure([...steps.slice(0, -1), { ...steps.at(-1), uses: 'git-merge-pr' }])
  forge.disturb(/^PUT .*merge$/, { before: () => (forge.pulls[0].mergeTakesMs = 3_600_000) })
  expect((await propose('1.0.0')).json).toMatchObject({ message: expect.stringContaining('may still be merged') })
  expect(await current()).toBe('')
  forge.clock.advance(3_600_000)
  await reconcile()
  expect([states(forge), await current()]).toEqual([['merged'], 'shop:1.0.0'])
})
