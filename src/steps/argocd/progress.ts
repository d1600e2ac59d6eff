// What argocd-update and argocd-wait carry from one poll to the next, and the Running result that holds it.
import * as v from 'valibot'
import { isOutageOrForbidden } from '../../clients/argocd/transport.ts'
import { type JsonObject, ownValue } from '../../values/json.ts'
import type { StepContext } from '../context.ts'
import type { StepResult } from '../definition.ts'
import { MAX_LISTED_LINES, truncateLines, withIndentedDetails } from './applications/status-messages.ts'
import { replacedValuesSchema } from './update/replaced-values.ts'

const SHORTEST_POLL_MS = 1000
const LONGEST_POLL_MS = 5000
// The engine reads the clock a moment after the step does.
const DEADLINE_MARGIN_MS = 500

export const ARGOCD_STEP_TIMEOUT_MS = 5 * 60_000

const progressSchema = v.object({
  /** A phrase that follows the Application's name in messages, such as "is syncing". */
  state: v.string(),
  done: v.optional(v.boolean()),
  /** Once it is done: the revision that each source was synced to. */
  synced: v.optional(v.array(v.string())),
  /** How many syncs this step has asked for. */
  syncs: v.optional(v.number()),
  /** The fingerprint of the Application's latest operation at the time when this step last asked for a sync. */
  predecessor: v.optional(v.string()),
  /** The fingerprint of the operation that had ended before this step first looked. */
  earlierOperation: v.optional(v.string()),
  /** What this step's update replaces, for each source. It is noted before the write, whose reply may be lost. */
  replaced: v.optional(v.array(replacedValuesSchema)),
  /** The write of the update is known to have arrived. */
  written: v.optional(v.boolean()),
  /** This step has asked for a refresh, and need not ask again. */
  refreshRequested: v.optional(v.boolean()),
  /** A sync window holds the Application back, and this step has changed nothing in it. */
  untouched: v.optional(v.boolean()),
  /** The last poll's request was answered with 403. */
  forbidden: v.optional(v.boolean()),
})

/** How far one Application has got. It is kept in the outputs of a Running step, so it survives a suspension. */
export type ApplicationProgress = v.InferOutput<typeof progressSchema>

interface ProgressReport {
  fullName: string
  progress: ApplicationProgress
  /** Lines that explain the state to the user, in case the step ends in it. */
  details: string[]
}

export function readPreviousProgress({ previous }: StepContext): (fullName: string) => ApplicationProgress | undefined {
  const stored = v.safeParse(v.record(v.string(), progressSchema), previous?.progress)
  return (fullName) => (stored.success ? ownValue(stored.output, fullName) : undefined)
}

/**
 * Argo CD can restart during a step, for example when it syncs itself. So if an earlier poll has reached it, an outage
 * does not end the step, which keeps polling until its timeout. A promotion that is live already stays so.
 */
export async function keepPollingDuringOutage(
  { previous }: StepContext,
  poll: () => Promise<StepResult>,
): Promise<StepResult> {
  try {
    return await poll()
  } catch (error) {
    if (!previous?.progress || !isOutageOrForbidden(error)) throw error
    const message = `Waiting for Argo CD to answer again. ${error.message}`
    return { status: 'Running', message, outputs: previous, live: false, pollAfterMs: LONGEST_POLL_MS }
  }
}

/** Whether the engine may end the step for its timeout without polling it again. */
export const isLastPoll = ({ deadline, clock }: StepContext): boolean =>
  deadline !== undefined && deadline.getTime() - clock.now().getTime() < DEADLINE_MARGIN_MS

/** The Running result if any Application needs another poll, or undefined if all are done. */
export function runningResultUnlessDone(
  reports: ProgressReport[],
  outputs: JsonObject,
  context: StepContext,
): StepResult | undefined {
  const waiting = reports.filter(({ progress }) => !progress.done)
  const previousProgressOf = readPreviousProgress(context)
  // The engine logs the message, which lists the first waiting Applications. Changes of the others are logged here.
  for (const { fullName, progress } of [
    ...reports.filter(({ progress }) => progress.done),
    ...waiting.slice(MAX_LISTED_LINES),
  ]) {
    if (progress.state !== previousProgressOf(fullName)?.state) context.log.info(`${fullName} ${progress.state}`)
  }
  if (waiting.length === 0) return undefined

  const lines = waiting.map(({ fullName, progress, details }) =>
    withIndentedDetails(`${fullName} ${progress.state}`, details),
  )
  const waitedMs = context.clock.now().getTime() - context.startedAt.getTime()
  // A promotion cannot be resumed from outputs that hold a secret, and Argo CD's messages may quote one.
  const progress = context.secrets.redactJson(
    Object.fromEntries(reports.map((report) => [report.fullName, report.progress])),
  )
  return {
    status: 'Running',
    message: truncateLines(lines).join('\n'),
    outputs: { ...outputs, progress },
    pollAfterMs: Math.min(Math.max(waitedMs / 10, SHORTEST_POLL_MS), LONGEST_POLL_MS),
  }
}
