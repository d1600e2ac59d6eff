import { expect, test } from 'vitest'
import { analyze, serveInTurn, template } from '../../../support/analysis/run.ts'
import { testRuntime } from '../../../support/runtime.ts'

const vector = (...values) => ({
  data: { resultType: 'vector', result: values.map((value) => ({ value: [1, value] })) },
})

/** The warnings of a metric that passes. `metricFor` gets the address of a server that gives these replies in turn. */
async function warningsOf(replies, metricFor, { args = [], ...request } = {}) {
  const [{ url }, runtime] = [await serveInTurn(...replies), testRuntime()]
  const metrics = [{ name: 'errors', provider: { web: { url } }, ...metricFor(url) }]
  expect(await analyze([template({ args, metrics })], { runtime, ...request })).toMatchObject({ phase: 'Successful' })
  return runtime.lines.filter((line) => line.startsWith('warn'))
}

test.each([
  [{ failureLimit: 2 }, [1, 1], true],
  [{ inconclusiveLimit: 2 }, [2, 2], true],
  [{ failureLimit: 1, inconclusiveLimit: 1 }, [1, 2], true],
  [{ failureLimit: 2 }, [1, 0], false],
])('%j with the results %j is warned of: %s', async (limits, replies, isWarned) => {
  const conditions = { successCondition: 'result == 0', failureCondition: 'result == 1' }
  const warnings = await warningsOf(replies, () => ({ count: 2, interval: '1s', ...conditions, ...limits }))
  expect(warnings).toEqual(isWarned ? [expect.stringContaining('"errors" passed with no successful measurement')] : [])
})

test.each([
  [[vector('NaN'), vector('NaN')], 1],
  [[vector('0', 'NaN'), vector('0')], 1],
  [[vector('0'), vector('0')], 0],
  // The measurement that held NaN did not pass.
  [[vector('9', 'NaN'), vector('0')], 0],
])('the Prometheus replies %j give %i warning of NaN', async (replies, count) => {
  const limits = { count: 2, interval: '1s', failureLimit: 1, failureCondition: 'result[0] > 1' }
  const warnings = await warningsOf(replies, (address) => ({
    ...limits,
    provider: { prometheus: { address, query: 'q' } },
  }))
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('"errors" passed on NaN')))
})

test('a web metric that passes on the text NaN is warned of', async () => {
  const warnings = await warningsOf([{ rate: 'NaN' }], () => ({ failureCondition: 'asFloat(result.rate) > 1' }))
  expect(warnings).toEqual([expect.stringContaining('"errors" passed on NaN')])
})

test.each([
  [{ value: 'up{env="{{args.env}}"}' }, { q: '{{ args.a }}' }, '{{args.env}}'],
  [{ value: '${{ vars.env }}' }, { q: '{{ args.a }}' }, '{{ vars.env }}'],
  [{ value: 'dev' }, { '{{args.a}}': 1 }, '{{args.a}}'],
  [{ value: '{{args.env}}' }, { q: 'the argument is unused' }, undefined],
  [{ value: '{{ .status.phase }}' }, { q: '{{ args.a }}' }, undefined],
  [{ valueFrom: { secretKeyRef: { name: 'api', key: 'key' } } }, { q: '{{ args.a }}' }, undefined],
])('the argument %j in the body %j leaves %s unfilled', async (argument, jsonBody, placeholder) => {
  const warnings = await warningsOf(['ok'], (url) => ({ provider: { web: { url, method: 'POST', jsonBody } } }), {
    args: [{ name: 'a', ...argument }],
    secrets: { api: { key: 'k3y-{{hidden}}-0a9f' } },
  })
  expect(warnings).toEqual(
    placeholder ? [expect.stringContaining(`"errors" uses ${placeholder} as it is written`)] : [],
  )
})
