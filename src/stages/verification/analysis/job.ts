import { randomBytes } from 'node:crypto'
import { NetworkError } from '../../../clients/http/exchange.ts'
import { findCluster, KUBE_CONTEXT_ANNOTATION } from '../../../clients/kubernetes/cluster.ts'
import { Job } from '../../../clients/kubernetes/jobs.ts'
import type { JobSpec } from '../../../resources/analysis-template.ts'
import { formatDuration } from '../../../values/duration.ts'
import { ConfigError, messageOf } from '../../../values/errors.ts'
import { isJsonObject, type Json, mapValues } from '../../../values/json.ts'
import type { AnalysisContext, Verdict } from './measurement.ts'

const NAMESPACE_ANNOTATION = 'waybill.dev/job-namespace'
const SHORTEST_POLL_MS = 2000
const LONGEST_POLL_MS = 15_000
const CLEAN_UP_MS = 10_000
// No AnalysisRun owns the Job, so it must end and go away by itself.
const SPEC_DEFAULTS = { activeDeadlineSeconds: 3600, ttlSecondsAfterFinished: 86_400 }
const DEADLINE_MARGIN_MS = 5 * 60_000
const UNPULLABLE = ['ImagePullBackOff', 'InvalidImageName']

/** A file mode such as 0755 keeps its spelling when YAML is read, but Kubernetes wants the number. */
function withNumericModes(value: Json, key = ''): Json {
  if (Array.isArray(value)) return value.map((item) => withNumericModes(item))
  if (isJsonObject(value)) return mapValues(value, withNumericModes)
  const isMode = (key === 'defaultMode' || key === 'mode') && typeof value === 'string' && /^0o?[0-7]+$/.test(value)
  return isMode ? Number.parseInt(value.replace('o', ''), 8) : value
}

function nameFor(stage: string, metric: string): string {
  const stem = `${stage}-${metric}`.toLowerCase().replace(/[^a-z0-9]+/g, '-')
  return `${stem.slice(0, 48)}-${randomBytes(5).toString('hex')}`.replace(/^-+/, '')
}

async function openJob(name: string, context: AnalysisContext): Promise<Job> {
  const { annotations, env, project } = context
  const cluster = await findCluster(context, {
    context: annotations[KUBE_CONTEXT_ANNOTATION] || env.WAYBILL_KUBE_CONTEXT || undefined,
  })
  if (!cluster) throw new ConfigError('The job provider needs a Kubernetes cluster. Provide a kubeconfig.')
  return new Job(cluster, annotations[NAMESPACE_ANNOTATION] || project, name)
}

async function showFailure(job: Job, { log }: AnalysisContext): Promise<void> {
  const failed = (await job.containers()).findLast(({ state }) => state.terminated?.exitCode)
  const lines = failed && (await job.lastLines(failed))
  if (lines) log.info(`The last lines of the container ${failed.name} in ${failed.pod}:\n${lines}`)
}

/** Inconclusive means that the Job has not ended. */
async function follow(job: Job, limitMs: number, context: AnalysisContext): Promise<Verdict> {
  const { clock, signal, log } = context
  for (const start = clock.now().getTime(); clock.now().getTime() - start < limitMs;) {
    const ending = await job.ending()
    if (ending?.complete) return { phase: 'Successful', message: `The Job ${job.fullName} completed.` }
    if (ending) {
      await showFailure(job, context).catch((error) => log.debug(messageOf(error)))
      return { phase: 'Failed', message: `The Job ${job.fullName} failed: ${ending.reason}` }
    }
    const stuck = (await job.containers()).find(({ state }) => UNPULLABLE.includes(state.waiting?.reason ?? ''))?.state
      .waiting
    if (stuck)
      return {
        phase: 'Inconclusive',
        message: `The Job ${job.fullName} cannot start: ${stuck.reason}: ${stuck.message}`,
      }
    const waitedMs = clock.now().getTime() - start
    await clock.sleep(Math.min(Math.max(waitedMs / 5, SHORTEST_POLL_MS), LONGEST_POLL_MS), signal)
  }
  return { phase: 'Inconclusive', message: `The Job ${job.fullName} did not end within ${formatDuration(limitMs)}.` }
}

/** This also runs after a cancellation, so it has a signal of its own. */
async function remove(name: string, context: AnalysisContext): Promise<void> {
  try {
    await (await openJob(name, { ...context, signal: AbortSignal.timeout(CLEAN_UP_MS) })).delete()
  } catch (error) {
    context.log.warn(`The Job ${name} may still be running. ${messageOf(error)}`)
  }
}

/** Runs a Job to its end. One that has ended is kept for its logs; any other is deleted. */
export async function measureJob(
  { metadata, spec }: JobSpec,
  metric: string,
  context: AnalysisContext,
): Promise<Verdict> {
  const name = nameFor(context.stage, metric)
  const job = await openJob(name, context)
  const fullSpec = { ...SPEC_DEFAULTS, ...mapValues(spec, withNumericModes) }
  const labels = { ...metadata.labels, 'app.kubernetes.io/managed-by': 'waybill' }
  const annotations = { ...metadata.annotations, 'waybill.dev/stage': context.stage, 'waybill.dev/metric': metric }
  let verdict: Verdict | undefined
  let refused = false
  try {
    await job.create({ labels, annotations }, fullSpec).catch((error) => {
      // Without a reply, the Job may exist all the same.
      refused = !(error instanceof NetworkError) && !context.signal.aborted
      throw error
    })
    context.log.info(`Started the Job ${job.fullName}.`)
    const seconds = Number(fullSpec.activeDeadlineSeconds) || SPEC_DEFAULTS.activeDeadlineSeconds
    verdict = await follow(job, seconds * 1000 + DEADLINE_MARGIN_MS, context)
    return verdict
  } finally {
    if (!refused && (!verdict || verdict.phase === 'Inconclusive')) await remove(name, context)
  }
}
