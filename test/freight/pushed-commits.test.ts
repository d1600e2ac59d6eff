import { expect, it } from 'vitest'
import { createRemote } from '../support/git.ts'
import { commandsIn } from '../support/stages/commands.ts'
import { autoPromote, manifest, stage } from '../support/stages/manifests.ts'
import { editSteps, PUSH, STAGE_FILES } from '../support/stages/pipeline.ts'

function watchingItself(subscription = {}) {
  const remote = createRemote(STAGE_FILES)
  const steps = [...editSteps(remote.url, `\${{ commitFrom("${remote.url}").ID }}`), PUSH]
  const warehouse = manifest('Warehouse', 'shop', {
    subscriptions: [{ git: { repoURL: remote.url, ...subscription } }],
  })
  return { remote, run: commandsIn([warehouse, stage('dev', { steps }), autoPromote('dev')], { state: remote.url }) }
}

it("a Stage does not promote its own commits, but does a person's", async () => {
  const { remote, run } = watchingItself({ branch: 'main' })
  const promoted = async () => (await run('reconcile')).json.promotions.length
  expect([await promoted(), await promoted()]).toEqual([1, 0])
  const commit = remote.commit({ 'app.txt': 'changed' })
  expect([await promoted(), await promoted()]).toEqual([1, 0])
  expect(remote.show('dev.yaml')).toContain(commit)
})

it("the ledger's branch is never a source", async () => {
  const { remote, run } = watchingItself({ branch: 'waybill/state' })
  await run(`promote dev --commit ${remote.url}@${remote.tip()}`)
  expect((await run('reconcile')).json.promotions).toEqual([])
})

it('a commit is the same Freight by its short ID', async () => {
  const { remote, run } = watchingItself({ branch: 'main' })
  const commit = remote.tip()
  const [{ freight }] = (await run('reconcile')).json.promotions
  expect((await run(`promote dev --commit ${remote.url}@${commit.slice(0, 9)}`)).json.freight).toBe(freight)
})
