// The Job's manifest and the limits of waiting. test/clusters has the scenarios that need a controller.
import { expect, it } from 'vitest'
import { analyze, analyzeMetric, template } from '../../../support/analysis/run.ts'
import { serveObjects } from '../../../support/kubernetes/written-objects.ts'
import { testRuntime } from '../../../support/runtime.ts'
import { bodyOf } from '../../../support/server.ts'

const JOB = { provider: { job: { spec: { activeDeadlineSeconds: 10, template: {} } } } }

const ended = (type, message = '') => ({ status: { conditions: [{ type, status: 'True', message }] } })
const podWith = (status) => ({ items: [{ metadata: { name: 'check-x7k2p' }, status }] })

/** `reads` are the replies to reads of the Job, of which the last is repeated. */
async function cluster(reads = [{}], others = {}) {
  const jobs = []
  const { env, requests } = await serveObjects({
    '/jobs': async (request) => (jobs.push({ path: request.url, ...JSON.parse(await bodyOf(request)) }), {}),
    '/pods': podWith({ phase: 'Running' }),
    '/events': { items: [] },
    ...others,
    '': ({ method }) => (method === 'DELETE' ? {} : reads.length > 1 ? reads.shift() : reads[0]),
  })
  const deletions = () => requests.filter(({ method }) => method === 'DELETE').map(({ url }) => url.split('/').at(-1))
  return { jobs, deletions, runtime: testRuntime({ env }) }
}

it("runs a Job for each measurement in the project's namespace, and keeps it", async () => {
  const { jobs, deletions, runtime } = await cluster([ended('Complete')])
  const pod = '{containers: [{image: "shop:{{args.tag}}", args: ["20"]}], volumes: [{configMap: {defaultMode: 0755}}]}'
  const job = `{metadata: {labels: {team: shop}}, spec: {backoffLimit: 1, template: {spec: ${pod}}}}`
  const spec = `{args: [{name: tag}], metrics: [{name: "Smoke test of ${'x'.repeat(60)}", count: 2, interval: 1s, provider: {job: ${job}}}]}`
  expect((await analyze([template(spec)], { runtime, args: { tag: '1.10' } })).phase).toBe('Successful')

  expect(new Set(jobs.map(({ metadata }) => metadata.name)).size).toBe(2)
  expect(jobs[0].path).toContain('/namespaces/shop/')
  expect(jobs[0].metadata).toMatchObject({
    name: expect.stringMatching(/^[a-z][a-z0-9-]{0,62}$/),
    labels: { team: 'shop' },
  })
  expect(jobs[0].spec).toEqual({
    activeDeadlineSeconds: 3600,
    ttlSecondsAfterFinished: 86_400,
    backoffLimit: 1,
    template: {
      spec: { containers: [{ image: 'shop:1.10', args: ['20'] }], volumes: [{ configMap: { defaultMode: 0o755 } }] },
    },
  })
  expect(deletions()).toEqual([])
})

it('fails with the Job, and logs its last lines', async () => {
  const { jobs, runtime } = await cluster([{}, ended('Failed', 'the backoff limit')], {
    '/pods': podWith({ containerStatuses: [{ name: 'test', state: { terminated: { exitCode: 1 } } }] }),
    '/log': 'checkout is broken\n',
  })
  const result = await analyzeMetric(JOB, { runtime, annotations: { 'waybill.dev/job-namespace': 'tests' } })
  expect(result).toMatchObject({ phase: 'Failed', message: expect.stringContaining('the backoff limit') })
  expect(runtime.lines).toContainEqual(expect.stringContaining('checkout is broken'))
  expect(jobs[0].path).toContain('/namespaces/tests/')
})

it.each([
  ['runs on', [{}], /did not end within 5m10s\.$/],
  ['cannot be read through an outage', [{}, 503], /did not end within 5m10s.*503/],
  ['may not be read', [403], /is not known.*403/],
  ['is deleted with no trace', [{}, 404], /was deleted before its result could be read/],
])('starts no second Job for one that %s, and deletes it', async (_, reads, message) => {
  const { jobs, deletions, runtime } = await cluster(reads)
  const result = await analyzeMetric({ ...JOB, consecutiveErrorLimit: 4 }, { runtime })
  expect(result).toMatchObject({ phase: 'Inconclusive', message: expect.stringMatching(message) })
  expect(jobs).toHaveLength(1)
  expect(deletions()).toEqual([`${jobs[0].metadata.name}?propagationPolicy=Background`])
})

it.each([
  ['FailureTarget', 'Failed'],
  ['SuccessCriteriaMet', 'Successful'],
])('judges a deleted Job by the %s that it last had', async (type, phase) => {
  const { runtime } = await cluster([ended(type), 404])
  expect((await analyzeMetric(JOB, { runtime })).phase).toBe(phase)
})

it.each([
  [
    'a node',
    { conditions: [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message: 'no cpu' }] },
    'Unschedulable: no cpu',
  ],
  ['a volume', {}, 'FailedMount: no secret'],
])('says at once that a Job waits for %s, and lets it run when that comes', async (_, status, reason) => {
  const { runtime } = await cluster([...Array(30).fill({}), ended('Complete')], {
    '/pods': podWith({ phase: 'Pending', ...status }),
    '/events': { items: [{ type: 'Warning', reason: 'FailedMount', message: 'no secret' }] },
  })
  expect((await analyzeMetric({ provider: { job: { spec: { template: {} } } } }, { runtime })).phase).toBe('Successful')
  expect(runtime.lines.filter((line) => line.startsWith('warn'))).toEqual([expect.stringContaining(reason)])
})

it('deletes its Job when the run is cancelled', async () => {
  const { deletions, runtime } = await cluster()
  const sleep = (...args) => (runtime.cancel(), runtime.clock.sleep(...args))
  await expect(analyzeMetric(JOB, { runtime: { ...runtime, clock: { ...runtime.clock, sleep } } })).rejects.toThrow(
    'aborted',
  )
  expect(deletions()).toHaveLength(1)
})

it('is an Error when the Job is refused, or there is no cluster', async () => {
  const { runtime, deletions } = await cluster([{}], { '/jobs': 403 })
  expect(await analyzeMetric(JOB, { runtime })).toMatchObject({
    phase: 'Error',
    message: expect.stringMatching(/Cannot create the Job .* 403/),
  })
  expect(deletions()).toEqual([])
  expect(await analyzeMetric(JOB)).toMatchObject({
    phase: 'Error',
    message: expect.stringContaining('Provide a kubeconfig'),
  })
})
