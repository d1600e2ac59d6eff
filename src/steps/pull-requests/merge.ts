// Asks a provider to merge a pull request, and sees the merge through, since it can outlast its request.
import { ForgeError, isForgeErrorWithStatus } from '../../clients/forges/api/call.ts'
import { type Forge, type HeadCheck, type MergeAttempt, mergeOutcomeOfClosed } from '../../clients/forges/forge.ts'
import { backoff } from '../../runtime/clock.ts'
import type { Runtime } from '../../runtime/runtime.ts'
import { formatDuration } from '../../values/duration.ts'
import { messageOf } from '../../values/errors.ts'

// A provider needs some seconds to work out whether a pull request can be merged, if it is new or its target has moved.
const MERGEABILITY_WAITS_MS = [500, 1000, 2000, 3000, 4000]
const LONGEST_MERGE_MS = 5 * 60_000
// A provider that is merging may refuse a repeated request in any words, so for this long a refusal is not final.
const UNSEEN_MERGE_MS = 60_000
const MAX_UNANSWERED_REQUESTS = 4

export interface MergeOptions {
  id: number
  method: string | undefined
  /** Whether the caller polls, so that a pull request which is not ready need not be tried again here. */
  wait: boolean
  checkHead: HeadCheck
}

/** It counts as transient, so that a Stage keeps the promotion open and a later run finds out how the merge ended. */
class UnfinishedMergeError extends Error {
  readonly isPassing = true

  constructor(id: number, reason: string, cause?: unknown) {
    super(`Pull request ${id} may still be merged. ${reason}`, { cause })
  }
}

/** It reads the pull request first, so a merge whose reply was lost is seen and not asked for again. */
async function requestMerge(forge: Forge, { id, method, checkHead }: MergeOptions): Promise<MergeAttempt> {
  try {
    return await forge.merge(id, method, checkHead)
  } catch (error) {
    if (!isForgeErrorWithStatus(error, 400, 401, 403, 404, 405, 409, 422)) throw error
    return { outcome: 'refused', reason: error.message }
  }
}

/** Follows a merge that has begun, or may have, until it has a result or the time is up. */
async function awaitMerge(
  forge: Forge,
  options: MergeOptions,
  first: MergeAttempt,
  { clock, signal, log }: Runtime,
): Promise<MergeAttempt> {
  const now = (): number => clock.now().getTime()
  const deadline = now() + LONGEST_MERGE_MS
  let attempt = first
  let unansweredRequests = first.outcome === 'unanswered' ? 1 : 0
  let mayBeMergingUntil = first.outcome === 'accepted' ? 0 : now() + UNSEEN_MERGE_MS

  for (let poll = 1; ; poll++) {
    const pull = await forge.get(options.id)
    if (pull.state !== 'open') return mergeOutcomeOfClosed(pull)
    const hasStoppedAsking = attempt.outcome === 'unanswered' && unansweredRequests >= MAX_UNANSWERED_REQUESTS
    const hasEnded = hasStoppedAsking || attempt.outcome === 'refused' || attempt.outcome === 'blocked'
    if ((hasEnded && now() >= mayBeMergingUntil) || now() >= deadline) return attempt
    if (attempt.outcome === 'queued' && options.wait) return attempt

    if (poll === 1) log.info(`Waiting for the provider to finish merging pull request ${options.id}.`)
    await clock.sleep(backoff(poll, 1000, 5000), signal)
    if (attempt.outcome === 'accepted') attempt = (await attempt.checkProgress?.()) ?? attempt
    else if (!hasStoppedAsking) {
      attempt = await requestMerge(forge, options)
      if (attempt.outcome === 'merged') return attempt
      if (attempt.outcome === 'unanswered') unansweredRequests++
      if (attempt.outcome === 'unanswered' || attempt.outcome === 'merging') mayBeMergingUntil = now() + UNSEEN_MERGE_MS
    }
  }
}

/** What the step has to report: the pull request is merged, is not ready, or cannot be merged. */
export type MergeResult = Extract<MergeAttempt, { outcome: 'merged' } | { reason: string }>

async function resultOfBegunMerge(
  forge: Forge,
  options: MergeOptions,
  first: MergeAttempt,
  runtime: Runtime,
): Promise<MergeResult> {
  const { id, wait } = options
  const last = await awaitMerge(forge, options, first, runtime).catch((error: unknown) => {
    runtime.signal.throwIfAborted()
    // A caller that polls waits a rate limit out.
    if (wait && error instanceof ForgeError && error.limitedForMs !== undefined) throw error
    throw new UnfinishedMergeError(id, messageOf(error), error)
  })
  if (last.outcome === 'merged' || last.outcome === 'refused' || last.outcome === 'blocked') return last
  if (last.outcome === 'unanswered') throw new UnfinishedMergeError(id, messageOf(last.error), last.error)
  if (!wait)
    throw new UnfinishedMergeError(id, `The provider has not finished after ${formatDuration(LONGEST_MERGE_MS)}.`)
  const reason = last.outcome === 'queued' ? 'it is in a merge queue' : 'the provider has not finished merging it'
  return { outcome: 'unsettled', reason }
}

/** Gives no refusal while a merge may still go through. If that stays unknown, it throws. */
export async function mergePullRequest(forge: Forge, options: MergeOptions, runtime: Runtime): Promise<MergeResult> {
  const waits = options.wait ? [] : [...MERGEABILITY_WAITS_MS]
  let requestedHead: string | undefined
  const rememberHead: HeadCheck = (pull) => {
    requestedHead = pull.head
    return options.checkHead(pull)
  }
  // A repeated request must not merge what someone has pushed in the meantime.
  const requireSameHead: HeadCheck = async (pull) =>
    requestedHead && pull.head !== requestedHead
      ? { outcome: 'blocked', reason: `${pull.source} has moved since the merge was requested` }
      : options.checkHead(pull)

  for (;;) {
    const attempt = await requestMerge(forge, { ...options, checkHead: rememberHead })
    if (attempt.outcome === 'merged') return attempt
    if (!('reason' in attempt))
      return resultOfBegunMerge(forge, { ...options, checkHead: requireSameHead }, attempt, runtime)
    const pause = attempt.outcome === 'unsettled' ? waits.shift() : undefined
    if (pause === undefined) return attempt
    await runtime.clock.sleep(pause, runtime.signal)
  }
}
