// The `job` provider, which measures a metric by running a Kubernetes Job.
import { randomBytes } from 'node:crypto'
import { findCluster, kubeContextOf } from '../../../clients/kubernetes/cluster.ts'
import { KubernetesJob } from '../../../clients/kubernetes/jobs.ts'
import type { JobSpec } from '../../../resources/kinds/analysis-template.ts'
import { ConfigError, isTransientError, messageOf } from '../../../values/errors.ts'
import { isJsonObject, type Json, mapValues } from '../../../values/json.ts'
import { followJob } from './follow-job.ts'
import type { AnalysisContext, AnalysisVerdict } from './measurement.ts'

const NAMESPACE_ANNOTATION = 'waybill.dev/job-namespace'
const CREATE_PATIENCE_MS = 60_000
const CREATE_PAUSE_MS = 2000
const DELETE_TIMEOUT_MS = 10_000
// No AnalysisRun owns the Job, so it must end and go away by itself.
const SPEC_DEFAULTS = { activeDeadlineSeconds: 3600, ttlSecondsAfterFinished: 86_400 }
const DEADLINE_MARGIN_MS = 5 * 60_000
// A Job has to outlive its end by more than a poll and an outage of the API server, or its result is lost.
const SHORTEST_TTL_SECONDS = 600
// With a time to live below this, the Job is not meant to stay, and is deleted as soon as it has been judged.
const BRIEF_TTL_SECONDS = 60

/** A file mode such as 0755 is read from YAML as text, but Kubernetes expects a number. */
function withNumericModes(value: Json, key = ''): Json {
  if (Array.isArray(value)) return value.map((item) => withNumericModes(item))
  if (isJsonObject(value)) return mapValues(value, withNumericModes)
  const isMode = (key === 'defaultMode' || key === 'mode') && typeof value === 'string' && /^0o?[0-7]+$/.test(value)
  return isMode ? Number.parseInt(value.replace('o', ''), 8) : value
}

function generateJobName(stage: string, metric: string): string {
  const stem = `${stage}-${metric}`.toLowerCase().replace(/[^a-z0-9]+/g, '-')
  return `${stem.slice(0, 48)}-${randomBytes(5).toString('hex')}`.replace(/^-+/, '')
}

async function jobClientFor(name: string, context: AnalysisContext): Promise<KubernetesJob> {
  const { annotations, env, project } = context
  const cluster = await findCluster(context, { context: kubeContextOf(annotations, env) })
  if (!cluster) throw new ConfigError('The job provider needs a Kubernetes cluster. Provide a kubeconfig.')
  return new KubernetesJob(cluster, annotations[NAMESPACE_ANNOTATION] || project, name)
}

/** A request that got no answer may have created the Job, so it is repeated under the same name through an outage. */
async function createJob(job: KubernetesJob, metadata: object, spec: object, context: AnalysisContext): Promise<void> {
  const { clock, signal } = context
  for (const deadline = clock.now().getTime() + CREATE_PATIENCE_MS; ; await clock.sleep(CREATE_PAUSE_MS, signal)) {
    try {
      return await job.create(metadata, spec)
    } catch (error) {
      if (!isTransientError(error) || clock.now().getTime() >= deadline) throw error
    }
  }
}

/** This also runs after a cancellation, so it has a signal of its own. */
async function deleteJob(name: string, context: AnalysisContext): Promise<void> {
  try {
    await (await jobClientFor(name, { ...context, signal: AbortSignal.timeout(DELETE_TIMEOUT_MS) })).delete()
  } catch (error) {
    context.log.warn(`The Job ${name} may still be there. ${messageOf(error)}`)
  }
}

/** Runs a Job to its end. One that has ended is kept for its logs, if its spec lets it stay; any other is deleted. */
export async function measureJob(
  { metadata, spec }: JobSpec,
  metric: string,
  context: AnalysisContext,
): Promise<AnalysisVerdict> {
  const name = generateJobName(context.stage, metric)
  const job = await jobClientFor(name, context)
  const fullSpec = { ...SPEC_DEFAULTS, ...mapValues(spec, withNumericModes) }
  const labels = { ...metadata.labels, 'app.kubernetes.io/managed-by': 'waybill' }
  const annotations = { ...metadata.annotations, 'waybill.dev/stage': context.stage, 'waybill.dev/metric': metric }
  const ttlSeconds = Number(fullSpec.ttlSecondsAfterFinished ?? Infinity)
  if (ttlSeconds < SHORTEST_TTL_SECONDS) fullSpec.ttlSecondsAfterFinished = SHORTEST_TTL_SECONDS
  let mustDelete = true
  try {
    await createJob(job, { labels, annotations }, fullSpec, context).catch((error: unknown) => {
      // Unless it was refused, the Job may have been created all the same.
      mustDelete = isTransientError(error) || context.signal.aborted
      throw error
    })
    context.log.info(`Started the Job ${job.fullName}.`)
    const seconds = Number(fullSpec.activeDeadlineSeconds) || SPEC_DEFAULTS.activeDeadlineSeconds
    const verdict = await followJob(job, seconds * 1000 + DEADLINE_MARGIN_MS, context)
    mustDelete = verdict.phase === 'Inconclusive' || ttlSeconds < BRIEF_TTL_SECONDS
    return verdict
  } finally {
    if (mustDelete) await deleteJob(name, context)
  }
}
