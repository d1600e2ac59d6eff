import type { Arrival } from '../../ledger/records.ts'
import type { Health } from '../../steps/definition.ts'
import { formatDuration } from '../../values/duration.ts'
import { messageOf } from '../../values/errors.ts'
import type { StageJob } from '../pipeline.ts'
import { maskURLPasswords } from '../../runtime/likely-secrets.ts'
import { describeHealth } from './result.ts'

const FROM_BEST_TO_WORST = ['Healthy', 'NotApplicable', 'Progressing', 'Unknown', 'Unhealthy'] as const
const DEFAULT_TIMEOUT_MS = 30 * 60_000
// A rollout may look degraded for a moment, as when an autoscaler has no metrics yet.
const UNHEALTHY_GRACE_MS = 30_000
const LONGEST_POLL_MS = 5000

export const isHealthy = ({ status }: Health): boolean => status === 'Healthy' || status === 'NotApplicable'

/** The worst result of the checks that the steps left. Without checks, a Stage is Healthy. */
export async function assessHealth(job: StageJob, { healthChecks }: Arrival): Promise<Health> {
  const { runtime, credentials, stage, settings } = job
  const context = { ...runtime, credentials, annotations: stage.resource.annotations }
  const results = await Promise.all(
    healthChecks.map(async ({ uses, check }, index): Promise<Health> => {
      const laterHealthChecks = healthChecks
        .slice(index + 1)
        .flatMap((later) => (later.uses === uses ? [later.check] : []))
      try {
        const health = await (
          await settings.catalog.load(uses)
        )?.checkHealth?.(check, { ...context, laterHealthChecks })
        return health ?? { status: 'Unknown', issues: [`This run has no step "${uses}" to ask.`] }
      } catch (error) {
        runtime.signal.throwIfAborted()
        return { status: 'Unknown', issues: [messageOf(error)] }
      }
    }),
  )
  return {
    status: FROM_BEST_TO_WORST.findLast((status) => results.some((result) => result.status === status)) ?? 'Healthy',
    issues: results.flatMap(({ issues }) => issues.map((issue) => maskURLPasswords(runtime.secrets.redact(issue)))),
  }
}

export interface HealthWaitResult {
  health: Health
  /** Why the wait failed. If this is absent and the Stage is not healthy, the wait was suspended. */
  failure?: string
}

/** Polls until the Stage is healthy, has failed, or `suspendAt` has come. The health timeout counts from `since`. */
export async function waitForHealth(
  job: StageJob,
  arrival: Arrival,
  since: Date,
  suspendAt?: Date,
): Promise<HealthWaitResult> {
  const { runtime, stage, ledger, settings } = job
  const timeoutMs = settings.healthTimeoutMs ?? DEFAULT_TIMEOUT_MS
  const deadline = since.getTime() + timeoutMs
  const suspendAtMs = suspendAt?.getTime() ?? Infinity
  let unhealthySince = ledger.latest.stage(stage.name).health?.status === 'Unhealthy' ? -Infinity : undefined
  let reported = ''
  for (let pollMs = 500; ; pollMs = Math.min(pollMs * 2, LONGEST_POLL_MS)) {
    const health = await assessHealth(job, arrival)
    if (isHealthy(health)) return { health }
    const now = runtime.clock.now().getTime()
    const description = describeHealth(stage.name, health)
    unhealthySince = health.status === 'Unhealthy' ? (unhealthySince ?? now) : undefined
    if (now - (unhealthySince ?? now) >= UNHEALTHY_GRACE_MS) return { health, failure: description }
    if (now >= deadline)
      return { health, failure: `It was not healthy within ${formatDuration(timeoutMs)}. ${description}` }
    if (now >= suspendAtMs) return { health }
    if (description !== reported) runtime.log.info((reported = description))
    await runtime.clock.sleep(Math.min(pollMs, deadline - now, suspendAtMs - now), runtime.signal)
  }
}
