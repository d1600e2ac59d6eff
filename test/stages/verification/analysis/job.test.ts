import { expect, it, onTestFinished } from 'vitest'
import { analyze, analyzeMetric, template } from '../../../support/analysis/run.ts'
import { startFakeJobs } from '../../../support/kubernetes/fake-jobs.ts'
import { testRuntime } from '../../../support/runtime.ts'

const JOB = { provider: { job: { spec: { activeDeadlineSeconds: 10, template: {} } } } }

async function cluster(behaviour) {
  const fake = await startFakeJobs(behaviour)
  onTestFinished(fake.close)
  return { ...fake, runtime: testRuntime({ env: fake.env }) }
}

it("runs a Job for each measurement in the project's namespace, and keeps it", async () => {
  const { jobs, deleted, runtime } = await cluster({ condition: { type: 'Complete' } })
  const pod = '{containers: [{image: "shop:{{args.tag}}", args: ["20"]}], volumes: [{configMap: {defaultMode: 0755}}]}'
  const job = `{metadata: {labels: {team: shop}}, spec: {backoffLimit: 1, template: {spec: ${pod}}}}`
  const spec = `{args: [{name: tag}], metrics: [{name: "Smoke test of ${'x'.repeat(60)}", count: 2, interval: 1s, provider: {job: ${job}}}]}`
  expect((await analyze([template(spec)], { runtime, args: { tag: '1.10' } })).phase).toBe('Successful')

  expect(new Set(jobs.map(({ metadata }) => metadata.name)).size).toBe(2)
  expect(jobs[0].metadata).toMatchObject({ namespace: 'shop', labels: { team: 'shop' } })
  expect(jobs[0].spec).toEqual({
    activeDeadlineSeconds: 3600,
    ttlSecondsAfterFinished: 86_400,
    backoffLimit: 1,
    template: {
      spec: { containers: [{ image: 'shop:1.10', args: ['20'] }], volumes: [{ configMap: { defaultMode: 0o755 } }] },
    },
  })
  expect(deleted).toEqual([])
})

it('fails with the Job, and logs its last lines', async () => {
  const condition = { type: 'Failed', message: 'Job has reached the specified backoff limit' }
  const { jobs, runtime } = await cluster({
    condition,
    state: { terminated: { exitCode: 1 } },
    log: 'checkout is broken\n',
  })
  const result = await analyzeMetric(JOB, { runtime, annotations: { 'waybill.dev/job-namespace': 'tests' } })
  expect(result).toMatchObject({ phase: 'Failed', message: expect.stringContaining(condition.message) })
  expect(runtime.lines).toContainEqual(expect.stringContaining('checkout is broken'))
  expect(jobs[0].metadata.namespace).toBe('tests')
})

it.each([
  [{ state: { waiting: { reason: 'ImagePullBackOff', message: 'no such image' } } }, 'ImagePullBackOff: no such image'],
  [{}, 'did not end within 5m10s'],
])('deletes a Job that does not end: %j', async (behaviour, message) => {
  const { jobs, deleted, runtime } = await cluster(behaviour)
  expect(await analyzeMetric(JOB, { runtime })).toMatchObject({
    phase: 'Inconclusive',
    message: expect.stringContaining(message),
  })
  expect(deleted).toEqual([{ name: jobs[0].metadata.name, propagationPolicy: 'Background' }])
})

it('deletes its Job when the run is cancelled', async () => {
  const { deleted, runtime } = await cluster()
  const sleep = (...args) => (runtime.cancel(), runtime.clock.sleep(...args))
  await expect(analyzeMetric(JOB, { runtime: { ...runtime, clock: { ...runtime.clock, sleep } } })).rejects.toThrow(
    'aborted',
  )
  expect(deleted).toHaveLength(1)
})

it('is an Error when the Job is refused, or there is no cluster', async () => {
  const { runtime } = await cluster({ forbidden: true })
  expect(await analyzeMetric(JOB, { runtime })).toMatchObject({
    phase: 'Error',
    message: expect.stringContaining('403: jobs is forbidden'),
  })
  expect(runtime.lines.filter((line) => line.startsWith('warn'))).toEqual([])
  expect(await analyzeMetric(JOB)).toMatchObject({
    phase: 'Error',
    message: expect.stringContaining('Provide a kubeconfig'),
  })
})
