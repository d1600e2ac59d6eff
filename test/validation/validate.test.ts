import { expect, test } from 'vitest'
import {
  expressionEnvironmentOf,
  PROMOTION_FUNCTION_NAMES,
  PROMOTION_VARIABLE_NAMES,
} from '../../src/promotion/expressions/environment.ts'
import { PromotionProgress } from '../../src/promotion/run/progress.ts'
import { FreightSet } from '../../src/resources/freight-set.ts'
import { StepCatalog } from '../../src/steps/catalog.ts'
import { validate } from '../../src/validation/validate.ts'
import { tempDir, testRuntime } from '../support/runtime.ts'
import { fixedCredentials } from '../support/step.ts'

const SOUND = `kind: Warehouse
metadata: {name: shop}
spec:
  subscriptions: [{image: {repoURL: shop, constraint: ^1.0.0, allowTagsRegexes: ['^v']}}]
---
kind: PromotionTask
metadata: {name: release}
spec:
  vars: [{name: repo}]
  steps:
    - uses: git-clone
      config:
        repoURL: \${{ vars.repo }}
        checkout: [{branch: main, path: src, create: '\${{ ctx.stage == "dev" }}'}]
    - uses: git-push
      as: push
      config: {path: src}
    - uses: compose-output
      config:
        commit: >-
          it is
          \${{ task.outputs.push.commit }}
---
kind: Stage
metadata: {name: dev}
spec:
  requestedFreight: [{origin: {kind: Warehouse, name: shop}, sources: {direct: true}}]
  promotionTemplate:
    spec:
      steps:
        - {as: first, task: {name: release}, vars: [{name: repo, value: x}]}
        - uses: http
          if: \${{ outputs.first.commit != "" }}
          config: {url: "http://x/\${{ imageFrom(\\"shop\\").Tag }}", successExpression: response.status == 200}
        - {as: last, uses: fail}
---
kind: Stage
metadata: {name: prod}
spec:
  requestedFreight: [{origin: {name: shop, kind: Warehouse}, sources: {stages: [dev]}}]
`

const check = (files) =>
  validate(tempDir(files), ['.'], { runtime: testRuntime(), catalog: new StepCatalog(), givenVars: [] })

test('sound resources give no finding', async () => {
  expect(await check({ 'a.yaml': SOUND })).toEqual({ errors: [], warnings: [], checked: 4 })
})

// The finding must point at the ‸, which is taken out of the text.
test.each([
  ['uses: git-push', 'uses: ‸git-psh', 'unknown-step', 'Did you mean "git-push"?'],
  ['uses: fail', 'uses: ‸jira', 'unsupported-step', 'paid edition'],
  ['checkout:', '‸chekout:', 'unknown-field', 'Did you mean "checkout"?'],
  ['{path: src}', '{path: src, maxAttempts: ‸many}', 'invalid-value', 'It must be a number'],
  ['config: {path: src}', '‸config: {}', 'missing-field', 'path: This field is required'],
  ['${{ vars.repo', '${{ ‸) vars.repo', 'invalid-expression', ')'],
  ['response.status == 200', '‸response.status ==', 'invalid-expression', ''],
  ['if: ${{ outputs.first.commit != "" }}', 'if: ‸success()', 'invalid-expression', 'Put the expression between'],
  ['task.outputs.push', 'task.outputs.‸psh', 'unknown-alias', 'Did you mean "push"?'],
  ['outputs.first', 'outputs.‸last', 'unknown-alias', 'runs later'],
  ['imageFrom(', '‸imgFrom(', 'unknown-function', 'Did you mean "imageFrom"?'],
  ['vars.repo }}', '‸var.repo }}', 'unknown-variable', 'Did you mean "vars"?'],
  ['task: {name: release}', 'task: {name: ‸relase}', 'unknown-task', 'Did you mean "release"?'],
  [
    'task: {name: release}, vars: [{name: repo, value: x}]',
    '‸task: {name: release}',
    'missing-var',
    'needs the var "repo"',
  ],
  ['as: last', 'as: ‸first', 'invalid-alias', 'An earlier step has the alias'],
  ['{name: shop, kind', '{name: ‸shp, kind', 'unknown-warehouse', 'Did you mean "shop"?'],
  ['stages: [dev]', 'stages: [‸deev]', 'unknown-stage', 'Did you mean "dev"?'],
  ['{direct: true}', '{stages: [‸prod]}', 'cycle', 'dev <- prod <- dev'],
  ['{name: prod}', '{name: ‸dev}', 'duplicate-resource', 'also defined at a.yaml:25'],
  ['stages: [dev]}', 'stages: [dev], requiredSoakTime: ‸-1h}', 'invalid-value', 'cannot be negative'],
  ['stages: [dev]}', 'stages: [dev]}, ‸requiredSoakTime: 1h', 'unknown-field', 'under spec.requestedFreight.sources'],
  ['  promotionTemplate:', '  ‸promotionMechanisms:', 'unknown-field', 'would deploy nothing'],
  ['^1.0.0', '‸one', 'invalid-value', 'constraint'],
  ["'^v'", "‸'(v'", 'invalid-value', 'allowTagsRegexes'],
])('%s as %s is an error', async (sound, faulty, code, words) => {
  const lines = SOUND.replace(sound, () => faulty).split('\n')
  const line = lines.findIndex((text) => text.includes('‸'))
  const { errors } = await check({ 'a.yaml': lines.join('\r\n').replace('‸', '') })
  const wanted = {
    file: 'a.yaml',
    line: line + 1,
    column: lines[line].indexOf('‸') + 1,
    code,
    message: expect.stringContaining(words),
  }
  expect(errors).toContainEqual(wanted)
})

test.each([
  ['uses: fail', 'uses: git-commit, config: {path: src, messageFromSteps: [first]}', 'old-spelling', 'but use'],
  ['vars.repo }}', 'vars.repa }}', 'unknown-var', 'Did you mean "repo"?'],
  ['outputs.first.commit', 'outputs.other?.commit', 'unknown-alias', '"other"'],
  ['push.commit', 'push.comit', 'unknown-output', 'Did you mean "commit"?'],
  ['ctx.stage', 'ctx.stag', 'unknown-variable', 'Did you mean "stage"?'],
  ['{direct: true}', '{}', 'no-source', 'Only approved Freight'],
  [
    '[dev]}}]',
    '[dev]}}]\n  verification: {analysisTemplates: [{name: smoke}]}',
    'unknown-analysis-template',
    '"smoke"',
  ],
])('%s as %s runs, and so is a warning', async (sound, doubtful, code, words) => {
  const { errors, warnings } = await check({ 'a.yaml': SOUND.replace(sound, doubtful) })
  expect([errors, warnings]).toMatchObject([[], [{ code, message: expect.stringContaining(words) }]])
})

test('an expression inside a field of several forms is no mistake', async () => {
  const steps = `steps:
- {uses: git-commit, config: {path: a, message: b, author: {name: '\${{ ctx.stage }}'}}}
- {uses: yaml-update, config: {path: a, updates: [{key: b, value: c}], document: {name: '\${{ ctx.stage }}'}}}`
  expect((await check({ 'steps.yaml': steps })).errors).toEqual([])
})

test('a misspelt gate is one error, and no warning beside it', async () => {
  const { errors, warnings } = await check({ 'a.yaml': `${SOUND}  verfication: {}\n` })
  expect([errors, warnings]).toMatchObject([[{ message: expect.stringContaining('Write "verification"') }], []])
})

test("a step that a CustomPromotionStep defines is the paid edition's", async () => {
  const { errors } = await check({
    'a.yaml': SOUND.replace('uses: fail', 'uses: scan'),
    'b.yaml': 'apiVersion: ee.kargo.akuity.io/v1alpha1\nkind: CustomPromotionStep\nmetadata: {name: scan}\n',
  })
  expect(errors).toMatchObject([{ code: 'unsupported-step', message: expect.stringContaining('CustomPromotionStep') }])
})

test('what a Helm template may define is not missed for sure', async () => {
  const { errors, warnings } = await check({
    'a.yaml': SOUND.slice(SOUND.indexOf('---')),
    'b.yaml': '{{- if .Values.on }}\nkind: Warehouse\n{{- end }}',
  })
  expect([errors, [...new Set(warnings.map(({ code }) => code))]]).toEqual([[], ['unknown-warehouse', 'helm-template']])
})

test('a file for `waybill run` is checked, and a workflow is not', async () => {
  const { errors } = await check({
    'steps.yaml': 'steps:\n- uses: cpy\n',
    'ci.yaml': 'jobs:\n  a:\n    steps:\n    - uses: actions/checkout@v5\n',
  })
  expect(errors).toMatchObject([{ file: 'steps.yaml', line: 2, code: 'unknown-step' }])
})

test('the names that validation knows are those that a promotion gives', () => {
  const scope = { promotion: {}, freight: new FreightSet(), credentials: fixedCredentials() }
  const environment = expressionEnvironmentOf(scope, new PromotionProgress(), {
    vars: {},
    step: { task: 't' },
    statuses: true,
  })
  expect(Object.keys(environment).sort()).toEqual([...PROMOTION_FUNCTION_NAMES, ...PROMOTION_VARIABLE_NAMES].sort())
})

test("a webhook receiver's mistakes are found", async () => {
  const { errors } = await check({
    'a.yaml': 'kind: ProjectConfig\nmetadata: {name: shop}\nspec:\n  webhookReceivers:\n  - name: a\n    github: {}\n',
  })
  expect(errors).toMatchObject([{ line: 6, code: 'invalid-receiver', message: expect.stringContaining('secretRef') }])
})

test.each([
  ['[Failed]', ['incomplete-rollback']],
  ['[Failed, Errored]', []],
])('onPromotion: %s gets the warnings %j', async (endings, codes) => {
  const policy = `{stage: dev, autoRollback: {onPromotion: ${endings}}}`
  const config = `kind: ProjectConfig\nmetadata: {name: shop}\nspec: {promotionPolicies: [${policy}]}\n`
  const { warnings } = await check({ 'a.yaml': SOUND, 'b.yaml': config })
  expect(warnings.map(({ code }) => code)).toEqual(codes)
})
