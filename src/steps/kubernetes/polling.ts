// The wait that kubernetes-wait and flux-wait share: when to look again, and when to give up.
import * as v from 'valibot'
import { Failure, HttpStatusError, isTransientError, messageOf } from '../../values/errors.ts'
import type { JsonObject } from '../../values/json.ts'
import type { StepContext } from '../context.ts'
import type { StepResult } from '../definition.ts'
import { describeAssessments, type ResourceAssessment } from './assessment.ts'

// It is longer than a Deployment's default progress deadline, so that the controller's verdict comes first.
export const KUBERNETES_STEP_TIMEOUT_MS = 15 * 60_000

const SHORTEST_POLL_MS = 1000
const LONGEST_POLL_MS = 5000
// After a rollback, a Deployment shows the last release's failure for a moment, under the new generation.
const FAILURE_PATIENCE_MS = 5000
// After this the error goes to the engine, which suspends a live promotion, so that a later run finishes it.
const OUTAGE_PATIENCE_MS = 2 * 60_000

/** It is kept in the outputs of a Running step, so it survives a suspension. Times are in milliseconds. */
const progressSchema = v.object({
  hasReachedCluster: v.optional(v.boolean(), false),
  failingSince: v.optional(v.number()),
  outageSince: v.optional(v.number()),
  /** When each object was asked to reconcile, by its title. */
  requests: v.optional(v.record(v.string(), v.string()), {}),
})

export interface ClusterPoll {
  assessments: ResourceAssessment[]
  outputs: JsonObject
  healthCheck: JsonObject
}

/** An API server that restarts may refuse for a moment what it allowed before. */
const isLoginRefused = (error: unknown): boolean =>
  error instanceof HttpStatusError && [401, 403].includes(error.status)

/** One attempt of a step. `poll` may add to `requests`, which are kept even if it then throws. */
export async function pollUntilReady(
  { previous, clock, signal, startedAt }: StepContext,
  poll: (requests: Record<string, string>) => Promise<ClusterPoll>,
): Promise<StepResult> {
  const stored = v.parse(progressSchema, previous?.progress ?? {})
  const requests = { ...stored.requests }
  const now = clock.now().getTime()
  const running = (message: string, progress: JsonObject): StepResult => ({
    status: 'Running',
    message,
    outputs: { progress: { ...progress, requests } },
    pollAfterMs: Math.min(Math.max((now - startedAt.getTime()) / 10, SHORTEST_POLL_MS), LONGEST_POLL_MS),
  })

  let found: ClusterPoll
  try {
    found = await poll(requests)
  } catch (error) {
    signal.throwIfAborted()
    const { hasReachedCluster, outageSince = now } = stored
    const mayPass = isTransientError(error) || (hasReachedCluster && isLoginRefused(error))
    if (!mayPass || now - outageSince >= OUTAGE_PATIENCE_MS) throw error
    return running(`Waiting for Kubernetes to answer. ${messageOf(error)}`, { hasReachedCluster, outageSince })
  }

  const { assessments, outputs, healthCheck } = found
  const unready = assessments.filter(({ state }) => state !== 'ready')
  if (unready.length === 0) return { message: describeAssessments(assessments).join('\n'), outputs, healthCheck }
  const failed = unready.filter(({ state }) => state === 'failed')
  const { failingSince = now } = stored
  if (failed.length > 0 && now - failingSince >= FAILURE_PATIENCE_MS)
    throw new Failure(describeAssessments(failed).join('\n'))
  return running(describeAssessments(unready).join('\n'), {
    hasReachedCluster: true,
    ...(failed.length > 0 && { failingSince }),
  })
}
