// Statuses, missing keys and versions, where Kargo's YAML depends on getting what Kargo gives.
import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { makeFreight } from '../../src/freight/id.ts'
import { FreightSet } from '../../src/resources/freight-set.ts'
import { Workspace } from '../../src/runtime/workspace.ts'
import { ConfigError } from '../../src/values/errors.ts'
import { promote, scripted } from '../support/promotion.ts'
import { tempDir } from '../support/runtime.ts'
import { fixedCredentials } from '../support/step.ts'

const IMAGE = 'imageFrom("r.example/shop")'
const freight = new FreightSet([
  makeFreight('shop', {
    images: [{ repoURL: 'r.example/shop', tag: '3', annotations: { team: 'web' } }],
    commits: [{ repoURL: 'https://git.example/shop', id: '1234567abc' }],
  }),
])

async function run(steps, { vars = [], files = {}, ...options } = {}) {
  const workspace = new Workspace(tempDir(files))
  const credentials = fixedCredentials(undefined, { api: { user: 'ci' } })
  const outcome = await promote(JSON.stringify({ vars, steps }), { workspace, freight, credentials, ...options })
  const warnings = outcome.runtime.lines.filter((line) => line.startsWith('warn'))
  return { ...outcome, warnings, read: (name) => readFileSync(workspace.resolve(name), 'utf8') }
}

const compose = (expression, as = 'x') => ({ as, uses: 'compose-output', config: { value: `\${{ ${expression} }}` } })

test.each([
  ['Errored', 'copy', { inPath: 'gone', outPath: 'b' }],
  ['Errored', 'delete', { path: 'gone', strict: true }],
  ['Errored', 'yaml-update', { path: 'a', updates: [{ key: 'gone', value: 1 }] }],
  ['Errored', 'yaml-parse', { path: 'a', outputs: [{ name: 'x', fromExpression: 'gone.x' }] }],
  ['Errored', 'kustomize-set-image', { path: '.' }],
  ['Failed', 'copy', { inPath: 'a' }],
  ['Failed', 'file-write', { path: 'a', contents: '' }],
  ['Failed', 'fail', {}],
  ['Failed', 'custom', {}],
])('%s: %s with %j', async (status, uses, config) => {
  const steps = [scripted('custom', [new ConfigError('no')])]
  expect((await run([{ uses, config }], { files: { a: 'k: 1' }, steps })).status).toBe(status)
})

test.each([
  ['outputs.broken.name ?? "none"', 'none'],
  ['outputs.broken == nil', true],
  ['len(outputs.broken)', 0],
  ['outputs.broken ?? "none"', 'none'],
])('after a step has failed, %s is %j', async (expression, value) => {
  const { outputs } = await run([{ as: 'broken', uses: 'fail', continueOnError: true }, compose(expression)])
  expect(outputs.x).toEqual({ value })
})

describe('a missing key of a map of strings', () => {
  test.each([
    [`${IMAGE}.Annotations.owner == ""`, true],
    [`${IMAGE}.Annotations["owner"] != "" ? "some" : "none"`, 'none'],
    [`${IMAGE}?.Annotations?.owner ?? "nobody"`, 'nobody'],
    ['secret("api").a ?? secret("api").b ?? "neither"', 'neither'],
    ['configMap("gone").key == nil', true],
    ['len(secrets.api.token) > 0', false],
    ['"token" in secret("api")', false],
    ['secret("api")', { user: 'ci' }],
  ])('%s is %j, with no warning', async (expression, value) => {
    expect(await run([compose(expression)])).toMatchObject({ outputs: { x: { value } }, warnings: [] })
  })

  test('is empty text where it is used, with a warning', async () => {
    const { outputs, warnings } = await run([compose(`"[" + ${IMAGE}.Annotations.teem + "]."`)])
    expect(outputs.x.value).toBe('[].')
    expect(warnings).toEqual([expect.stringMatching(/no key "teem" in the annotations of r.example.shop.*"team"/)])
  })
})

describe('a version of digits', () => {
  const vars = [
    { name: 'tag', value: `\${{ ${IMAGE}.Tag }}` },
    { name: 'again', value: '${{ vars.tag }}' },
    { name: 'short', value: '${{ commitFrom("https://git.example/shop").ID[:7] }}' },
    { name: 'count', value: '3' },
    { name: 'replicas', value: '${{ vars.count }}' },
  ]

  test.each([
    ['vars.again', '""', '"3"'],
    ['vars.again', '1', '3'],
    ['quote(vars.again)', '1', '"3"'],
    ['outputs.x.value', '~', '"3"'],
    ['vars.short', '~', '"1234567"'],
    [`vars.again == ${IMAGE}.Tag`, '~', 'true'],
    ['vars.replicas', '~', '3'],
    ['vars.replicas + 1', '~', '4'],
  ])('%s over %s gives %s', async (expression, old, now) => {
    const update = {
      uses: 'yaml-update',
      config: { path: 'f', updates: [{ key: 'a', value: `\${{ ${expression} }}` }] },
    }
    const { read } = await run([compose('vars.again'), update], { vars, files: { f: `a: ${old}\n` } })
    expect(read('f')).toBe(`a: ${now}\n`)
  })
})

test.each([
  ['outputs.first?.value', undefined, 'Write task.outputs.first.'],
  ['task.outputs.first.value', 'outputs["first"]?.value', 'Write outputs["t::first"].'],
  ['task.outputs.first.value', 'outputs.t.value', undefined],
])("a task's step that is read as %s, and from outside as %s", async (inside, outside, advice) => {
  const spec = { steps: [compose('1', 'first'), compose(inside, 'second')] }
  const task = { apiVersion: 'kargo.akuity.io/v1alpha1', kind: 'PromotionTask', metadata: { name: 'task' }, spec }
  const steps = [{ as: 't', task: { name: 'task' } }, compose(outside ?? '1')]
  const { warnings } = await run(steps, { resources: JSON.stringify(task) })
  expect(warnings).toEqual(advice ? [expect.stringContaining(advice)] : [])
})
