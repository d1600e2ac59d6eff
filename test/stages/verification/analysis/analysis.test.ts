import { describe, expect, it } from 'vitest'
import { analyze, analyzeMetric, serveInTurn, status, template } from '../../../support/analysis/run.ts'
import { testRuntime } from '../../../support/runtime.ts'

const CONDITIONS = { successCondition: 'result == "pass"', failureCondition: 'result == "fail"' }
const REPLIES = { S: 'pass', F: 'fail', I: 'neither', E: status(500) }
const webMetric = (name, url, fields = {}) => ({ name, ...CONDITIONS, provider: { web: { url } }, ...fields })

describe('counts and limits', () => {
  // Each letter is a measurement, and all of them must be taken.
  it.each([
    [{}, 'S', 'Successful'],
    [{}, 'F', 'Failed'],
    [{}, 'I', 'Inconclusive'],
    [{}, 'EEEES', 'Successful'],
    [{}, 'EEEEE', 'Error'],
    [{ count: 3 }, 'SSS', 'Successful'],
    [{ count: 3 }, 'SF', 'Failed'],
    [{ count: 3, failureLimit: 1 }, 'SFS', 'Successful'],
    [{ count: 5, failureLimit: 1 }, 'FSF', 'Failed'],
    [{ count: 3, inconclusiveLimit: 1 }, 'ISS', 'Successful'],
    [{ count: 3, inconclusiveLimit: 1 }, 'II', 'Inconclusive'],
    [{ count: 2, consecutiveErrorLimit: 1 }, 'ESES', 'Successful'],
    [{ count: 2, consecutiveErrorLimit: 1 }, 'SEE', 'Error'],
    [{ interval: '1m', consecutiveSuccessLimit: 2, failureLimit: -1 }, 'FSFSESS', 'Successful'],
    [{ interval: '1m', consecutiveSuccessLimit: 2, failureLimit: 1 }, 'FSF', 'Failed'],
    [{ count: 3, consecutiveSuccessLimit: 2, failureLimit: -1 }, 'SFS', 'Failed'],
    [{ count: 3, consecutiveSuccessLimit: 2, failureLimit: 1 }, 'SFS', 'Inconclusive'],
  ])('%j ends after %s as %s', async (limits, letters, phase) => {
    const server = await serveInTurn(...[...letters].map((letter) => REPLIES[letter]))
    const metric = webMetric('check', server.url, { ...(limits.count && { interval: '1m' }), ...limits })
    expect(await analyze([template({ metrics: [metric] })])).toMatchObject({
      phase,
      metrics: [{ name: 'check', phase }],
    })
    expect(server.requests).toHaveLength(letters.length)
  })

  it('waits for the initial delay and the interval, and ten seconds after an error', async () => {
    const [server, runtime] = [await serveInTurn('pass', status(503), 'pass'), testRuntime()]
    const metric = webMetric('check', server.url, {
      initialDelay: '5m',
      interval: '1m',
      count: 2,
      consecutiveErrorLimit: 1,
    })
    await analyzeMetric(metric, { runtime })
    expect(runtime.clock.slept).toEqual([300_000, 60_000, 10_000])
  })

  it('gives up after a day', async () => {
    const server = await serveInTurn('fail')
    const result = await analyzeMetric(
      webMetric('check', server.url, { interval: '10h', failureLimit: -1, consecutiveSuccessLimit: 1 }),
    )
    expect(result).toMatchObject({ phase: 'Inconclusive', message: expect.stringContaining('limit of 24h') })
  })

  it.each([
    [{ interval: '1m' }, 'would never pass'],
    [{ count: 2 }, 'needs an interval'],
    [{ count: 'many' }, 'count is "many"'],
    [{ failureLimit: -1 }, 'needs a consecutiveSuccessLimit'],
    [{ count: 2, interval: '1m', failureLimit: 3 }, 'count must be at least'],
    [{ initialDelay: 'soon' }, 'initialDelay is "soon"'],
    [{ successCondition: 'result ==' }, 'successCondition:'],
    [{ provider: { datadog: { query: 'q' } } }, 'The provider "datadog" is not supported'],
    [{ provider: { plugin: { 'acme/metrics': {} } } }, 'The provider "plugin" is not supported'],
    [{ provider: { dynatrace: { query: 'q' } } }, 'The provider "dynatrace" is not supported'],
    [{ provider: {} }, 'It has no provider'],
    [{ provider: { web: { url: 'x' }, datadog: {} } }, 'may have only one'],
    [{ successCondition: '{{ args.typo }}' }, 'uses {{ args.typo }}, which no template declares'],
  ])('%j is an Error before anything is measured', async (fields, message) => {
    const server = await serveInTurn('pass')
    const metrics = [webMetric('sound', server.url), webMetric('broken', server.url, fields)]
    expect(await analyze([template({ metrics })])).toMatchObject({
      phase: 'Error',
      message: expect.stringContaining(message),
    })
    expect(server.requests).toEqual([])
  })
})

describe('several templates', () => {
  it('stop at the first metric that does not pass', async () => {
    const [failing, slow] = [await serveInTurn('fail'), await serveInTurn('pass')]
    const templates = [
      template({ metrics: [webMetric('slow', slow.url, { initialDelay: '1h' })] }),
      template({ metrics: [webMetric('errors', failing.url)] }, 'more'),
    ]
    expect(await analyze(templates, { runtime: testRuntime({ realTime: true }) })).toMatchObject({
      phase: 'Failed',
      message:
        'The metric "errors" ended as Failed. 1 of 1 failed, which exceeds failureLimit 0. The last measurement: The result was "fail".',
      metrics: [
        { name: 'slow', phase: 'Inconclusive' },
        { name: 'errors', phase: 'Failed' },
      ],
    })
  })

  it('leave dry-run metrics out of the verdict', async () => {
    const [failing, passing] = [await serveInTurn('fail'), await serveInTurn('pass')]
    const metrics = [webMetric('trial-a', failing.url), webMetric('real', passing.url, { count: 3, interval: '1s' })]
    const result = await analyze([template({ metrics, dryRun: [{ metricName: '^trial-.*' }] })])
    expect(result).toMatchObject({ phase: 'Successful', metrics: [{ phase: 'Failed' }, { phase: 'Successful' }] })
  })

  it('include others, each once', async () => {
    const server = await serveInTurn('fail')
    const shared = template(
      { metrics: [webMetric('shared', server.url)], templates: [{ templateName: 'checks' }] },
      'base',
      'ClusterAnalysisTemplate',
    )
    const own = template({ templates: [{ templateName: 'base', clusterScope: true }] })
    const findTemplate = (kind, name) => [shared].find((each) => each.kind === kind && each.name === name)
    expect(await analyze([own], { findTemplate })).toMatchObject({ phase: 'Failed', metrics: [{ name: 'shared' }] })
  })

  const metrics = [webMetric('check', 'unused')]
  it.each([
    [[{}], 'no metrics'],
    [[{ metrics }, { metrics }], 'Two metrics are named "check"'],
    [[{ metrics, templates: [{ templateName: 'absent' }] }], 'includes the AnalysisTemplate "absent"'],
    [[{ metrics, dryRun: [{ metricName: 'other' }] }], 'matches no metric'],
    [[{ metrics: [{ name: 'check' }] }], 'analysis.yaml:5'],
    [[{ metrics, args: [{ name: 'a' }] }], 'The argument "a" has no value'],
    [[{ metrics, args: [{ name: 'a', value: '1' }] }, { args: [{ name: 'a', value: '2' }] }], 'different defaults'],
    [[{ metrics, args: [{ name: 'a', valueFrom: { secretKeyRef: { name: 's', key: 'k' } } }] }], 'generic Secret "s"'],
  ])('%j is an Error', async (specs, message) => {
    const result = await analyze(specs.map((spec, index) => template(spec, `t${index}`)))
    expect(result).toEqual({ phase: 'Error', message: expect.stringContaining(message), metrics: [] })
  })

  it('throw when the run is cancelled', async () => {
    const runtime = testRuntime()
    const server = await serveInTurn(() => runtime.cancel())
    await expect(analyzeMetric(webMetric('check', server.url), { runtime })).rejects.toThrow('aborted')
  })
})

it('fills in arguments from the Stage, defaults and Secrets, and shows no secret', async () => {
  const server = await serveInTurn('the key was hunter2-key')
  const spec = `{
    args: [{name: url, value: unused}, {name: tag, value: 1.10}, {name: empty, value: ""}, {name: count}, {name: note},
      {name: key, valueFrom: {secretKeyRef: {name: api, key: key}}}, {name: ns, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}],
    metrics: [{name: check, count: "{{args.count}}", interval: 1s, provider: {web: {
      url: "{{ args.url }}/{{args.ns}}/{{args.tag}}{{args.empty}}", method: POST, jsonBody: {note: "{{args.note}}", n: 1},
      headers: [{key: X-Key, value: "{{args.key}}"}]}}}]}`
  const args = { url: server.url, count: '2', note: '"$&" {{args.key}}', undeclared: 'dropped' }
  const result = await analyze([template(spec.replaceAll('\n', ' '))], {
    args,
    secrets: { api: { key: 'hunter2-key' } },
  })

  const request = { url: '/shop/1.10', headers: { 'x-key': 'hunter2-key', 'content-type': 'application/json' } }
  expect(server.requests).toMatchObject([request, request])
  expect(JSON.parse(server.bodies[0])).toEqual({ note: args.note, n: 1 })
  expect(result.metrics).toEqual([
    { name: 'check', phase: 'Successful', message: expect.stringContaining('the key was ***') },
  ])
})
