// Doubt closes the gate: a slip in the resources or the inputs stops a run before any outside change.
import path from 'node:path'
import { describe, expect, it } from 'vitest'
import { refuseMisspeltInputs } from '../../../src/hosts/action/misspelt-inputs.ts'
import { createRemote, git } from '../../support/git.ts'
import { createJob } from '../../support/product.ts'
import { readText, tempDir, writeFiles } from '../../support/runtime.ts'
import { commandsIn } from '../../support/stages/commands.ts'
import { IMAGE, manifest, projectConfig, stage, yamlOf } from '../../support/stages/manifests.ts'

const PROMOTE = `promote prod --image ${IMAGE}:1.0.0 --lookup never`
const PROD = yamlOf([stage('prod', { steps: [{ uses: 'compose-output', config: { done: true } }] })])
const promotionWindows = [{ name: 'sale', kind: 'Deny', dtstart: '20260101T000000Z', dtend: '20270101T000000Z' }]
const FREEZE = yamlOf([projectConfig({ promotionWindows })])

const beside = (text) =>
  commandsIn([], {
    state: createRemote(null).url,
    cwd: tempDir({ '.waybill/prod.yaml': PROD, '.waybill/other.yaml': text }),
  })

it.each([
  ['a line that is indented too far', FREEZE.replace('      kind: Deny', '       kind: Deny'), /may hold a gate/],
  [
    'windows beside the spec',
    FREEZE.replace('spec:\n  promotionWindows', 'spec: {}\npromotionWindows'),
    /promotionWindows/,
  ],
  ['windows that are given twice', `${FREEZE}  promotionWindows: []\n`, /promotionWindows/],
  ['a misspelt kind', FREEZE.replace('ProjectConfig', 'ProjectConfg'), /Did you mean "ProjectConfig"/],
  ['a misspelt group', FREEZE.replace('akuity', 'aquity'), /Write its apiVersion as/],
  ['no kind', FREEZE.replace('kind: ProjectConfig\n', ''), /has no "kind"/],
])('a freeze is not lifted by %s', async (_, text, message) => {
  expect(text).not.toBe(FREEZE)
  const run = beside(text)
  for (const line of [PROMOTE, 'reconcile']) await expect(run(line)).rejects.toThrow(message)
})

it("a foreign resource or a Helm template beside Kargo's stops nothing", async () => {
  const template = 'apiVersion: apps/v1\nkind: Deployment\nmetadata:\n  name: {{ include "name" . }}\n  {{- end }}\n'
  for (const text of [template, 'apiVersion: other.example/v1\nkind: Stages\n'])
    expect((await beside(text)(PROMOTE)).json.status).toBe('Succeeded')
})

it.each([
  [manifest('Promotion', 'one', { stage: 'prod' }), /does not act on a Promotion/],
  [manifest('EventRouter', 'one', {}), /does not read the kind EventRouter/],
  [manifest('ClusterConfig', 'cluster', { targets: [] }), /does not read "targets"/],
])('what does nothing here gets a warning: %#', async (resource, warning) => {
  expect(await beside(yamlOf([resource]))(PROMOTE)).toMatchObject({ exitCode: 0, log: expect.stringMatching(warning) })
})

describe("the tip of the config's branch", () => {
  function checkedOut() {
    const remote = createRemote({ '.waybill/prod.yaml': PROD })
    const cwd = path.join(tempDir(), 'checkout')
    git(tempDir(), 'clone', '--quiet', '--depth=1', remote.url, cwd)
    return { remote, cwd, run: commandsIn([], { state: createRemote(null).url, cwd }) }
  }

  it('shows a freeze that was declared since the checkout, and leaves the checkout alone', async () => {
    const { remote, cwd, run } = checkedOut()
    const head = git(cwd, 'rev-parse', 'HEAD', 'origin/main')
    remote.commit({ '.waybill/freeze.yaml': FREEZE })
    expect((await run(PROMOTE)).text).toMatch(/refused: .*frozen: at the tip of main, the window "sale"/)
    expect(git(cwd, 'rev-parse', 'HEAD', 'origin/main')).toBe(head)
    expect((await run(`${PROMOTE} --override-freeze Hotfix`)).exitCode).toBe(0)
  })

  it("is the default branch's for a tag", async () => {
    const { remote, cwd, run } = checkedOut()
    git(cwd, 'checkout', '--quiet', '--detach')
    remote.commit({ '.waybill/freeze.yaml': FREEZE })
    expect((await run(PROMOTE)).text).toMatch(/frozen/)
  })

  it('closes the gate if its windows cannot be read', async () => {
    const { remote, run } = checkedOut()
    remote.commit({ '.waybill/freeze.yaml': FREEZE.replace('ProjectConfig', 'ProjectConfg') })
    expect((await run(PROMOTE)).text).toMatch(/refused: .*the windows at the tip of main cannot be read/)
  })

  it('is only a warning if it cannot be fetched', async () => {
    const { cwd, run } = checkedOut()
    git(cwd, 'remote', 'set-url', 'origin', path.join(tempDir(), 'gone.git'))
    expect(await run(PROMOTE)).toMatchObject({
      exitCode: 0,
      log: expect.stringMatching(/warn: The tip .* could not be read/),
    })
  })
})

describe('an input that the action does not declare', () => {
  const declared = ['dry-run', 'stage', 'override-freeze', 'as', 'image']

  it.each(['dry_run', 'dryrun', 'DryRun', 'dry-rum', 'dyr-run', 'stages', 'overide-freze'])(
    'stops it, if it is %s',
    (name) => {
      expect(() => refuseMisspeltInputs([name], declared)).toThrow(/Did you mean/)
    },
  )

  it.each(['environment', 'os', 'usage'])('is left to the runner, if it is %s', (name) => {
    expect(() => refuseMisspeltInputs([name], declared)).not.toThrow()
  })

  it('stops a step action before its edit', async () => {
    const { use, workspace } = createJob({ env: { INPUT_DRY_RUN: 'true' } })
    writeFiles(workspace, { 'values.yaml': 'tag: old\n' })
    const { code, log } = await use('yaml-update', { path: 'values.yaml', updates: 'tag: new' })
    expect([code, readText(workspace, 'values.yaml')]).toEqual([1, 'tag: old\n'])
    expect(log).toMatch(/no input "dry_run". Did you mean "dry-run"/)
  })

  it('stops an action that has no dry run', async () => {
    const { use } = createJob({ env: { 'INPUT_DRY-RUN': 'true' } })
    expect(await use('abort', { stage: 'prod' })).toMatchObject({
      code: 1,
      log: expect.stringMatching(/has no dry run/),
    })
  })
})
