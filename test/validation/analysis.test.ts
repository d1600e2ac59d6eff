import { expect, test } from 'vitest'
import { stringify } from 'yaml'
import { StepCatalog } from '../../src/steps/catalog.ts'
import { validate } from '../../src/validation/validate.ts'
import { tempDir, testRuntime } from '../support/runtime.ts'

const web = (fields = {}) => ({ provider: { web: { url: 'https://shop.example.com', ...fields } } })
const range = (fields) => ({
  provider: { prometheus: { query: 'up', rangeQuery: { start: 'now()', end: 'now()', step: '1m', ...fields } } },
})
const resource = (kind, name, spec) => stringify({ kind, metadata: { name }, spec })
const template = (metric, spec = {}, name = 'smoke', kind = 'AnalysisTemplate') =>
  `apiVersion: argoproj.io/v1alpha1\n${resource(kind, name, { metrics: [{ name: 'up', ...web(), ...metric }], args: [{ name: 'a', value: '1' }], ...spec })}`
const stage = (verification = {}) =>
  resource('Stage', 'dev', { verification: { analysisTemplates: [{ name: 'smoke' }], ...verification } })

async function findingsIn(files) {
  const tools = { runtime: testRuntime(), catalog: new StepCatalog(), givenVars: [] }
  const { errors, warnings } = await validate(tempDir(files), ['.'], tools)
  const describe = (severity) => (found) => `${severity} ${found.file}:${found.line} ${found.message}`
  return [...errors.map(describe('error')), ...warnings.map(describe('warning'))]
}

test.each([
  [{ provider: { newRelic: { query: 'q' } } }, '"newRelic" is not supported'],
  [{ interval: '1m' }, 'With an interval alone'],
  [{ count: 2 }, 'needs an interval'],
  [{ count: 2, interval: '{{ args.a }}', failureLimit: 3 }, 'count must be at least'],
  [{ count: '{{ args.a }}', initialDelay: 'soon' }, 'initialDelay is "soon"'],
  [{ successCondition: 'result == {{ args.a }}', failureCondition: 'result >' }, 'failureCondition:'],
  [web({ jsonPath: '{$.a[}' }), 'cannot be read'],
  [web({ body: 'text' }), 'needs the method POST'],
  [web({ authentication: { sigv4: { region: 'eu-west-1' } } }), '"sigv4" is not supported'],
  [range({ step: 'often' }), 'rangeQuery.step'],
  [range({ start: '5' }), 'is not a time'],
])('%j is an error where a Stage needs it, and else a warning', async (metric, message) => {
  const finding = (severity) => [expect.stringMatching(`^${severity} t.yaml:7 The metric "up" cannot pass.*${message}`)]
  expect(await findingsIn({ 't.yaml': template(metric), 's.yaml': stage() })).toEqual(finding('error'))
  expect(await findingsIn({ 't.yaml': template(metric) })).toEqual(finding('warning'))
  const dryRun = [{ metricName: 'up' }]
  expect(await findingsIn({ 't.yaml': template(metric, { dryRun }), 's.yaml': stage() })).toEqual(finding('warning'))
})

const PENDING = '{{ args.a }}'
test.each([
  { count: PENDING },
  { count: PENDING, interval: '1m', failureLimit: 5 },
  { interval: PENDING },
  { interval: '1m', consecutiveSuccessLimit: PENDING, failureLimit: -1 },
  { count: 3, interval: '1m', failureLimit: 3, consecutiveSuccessLimit: PENDING },
  { initialDelay: `${PENDING}s`, inconclusiveLimit: PENDING, consecutiveErrorLimit: PENDING },
  { successCondition: `result < ${PENDING}` },
  web({ jsonPath: `{$.${PENDING}}`, method: PENDING, body: 'text' }),
  range({ start: `now() - duration("${PENDING}")`, step: PENDING }),
])('%j is left alone', async (metric) => {
  expect(await findingsIn({ 't.yaml': template(metric), 's.yaml': stage() })).toEqual([])
})

test('a template that is only included counts as needed', async () => {
  const including = template({}, { metrics: [], templates: [{ templateName: 'base', clusterScope: true }] })
  const base = template({ count: 2 }, {}, 'base', 'ClusterAnalysisTemplate')
  const findings = await findingsIn({ 't.yaml': including, 'base.yaml': base, 's.yaml': stage() })
  expect(findings).toEqual([expect.stringMatching(/^error base.yaml:7 /)])
})

test.each([
  [template({}, { args: [{ name: 'tag' }] }), 'The argument "tag" has no value'],
  [template(web({ url: '{{ args.b }}' })), 'which no template declares'],
  [template({}, { dryRun: [{ metricName: 'down' }] }), 'matches no metric'],
])("what is wrong only in a Stage's use of its templates is reported there: %#", async (text, message) => {
  expect(await findingsIn({ 't.yaml': text, 's.yaml': stage() })).toEqual([
    expect.stringMatching(`^error s.yaml:.*${message}`),
  ])
})

test('an argument may come from the Stage, a Secret, or a template that is not here', async () => {
  const args = [{ name: 'tag' }, { name: 'key', valueFrom: { secretKeyRef: { name: 'api', key: 'key' } } }]
  expect(
    await findingsIn({ 't.yaml': template({}, { args }), 's.yaml': stage({ args: [{ name: 'tag', value: 'v1' }] }) }),
  ).toEqual([])
  const including = template(web({ url: '{{ args.b }}' }), { templates: [{ templateName: 'elsewhere' }] })
  expect(await findingsIn({ 't.yaml': including, 's.yaml': stage() })).toEqual([])
})
