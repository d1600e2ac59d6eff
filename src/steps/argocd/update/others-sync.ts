// Decides whether a sync that something else started has done this step's work. Another would run the hooks again.
import { type OperationState, revisionsOf, sourcesOf } from '../../../clients/argocd/application.ts'
import type { StepContext } from '../../context.ts'
import { isHash } from '../revisions/revision-checker.ts'
import { describeSyncMismatch, isFullSync, syncedRevisions, syncedSources } from './finished-sync.ts'
import { operationFingerprint, promotionNameOf } from './operation-info.ts'
import { hasResourcesToPrune } from './pruning.ts'
import { containsUpdates, indexOfSource } from './source-updates.ts'
import type { ApplicationSync, SyncContext } from './sync-plan.ts'

/** Whether the operation ended while this step watched or, if no promotion started it, since this promotion began. */
function isRecent(finished: OperationState, { progress }: ApplicationSync, { promotion }: StepContext): boolean {
  if (operationFingerprint(finished) !== progress.earlierOperation) return true
  const since = promotion.startedAt?.getTime() ?? Infinity
  return promotionNameOf(finished.operation) === undefined && Date.parse(finished.finishedAt) >= since
}

/** What can be told without a refresh. If this is false, so is `hasDoneTheWork`. */
export function mayHaveDoneTheWork(sync: ApplicationSync, step: StepContext): boolean {
  const { app, updates } = sync
  const finished = app.status.operationState
  if (!finished?.phase || !isFullSync(finished.operation) || finished.operation.sync.syncStrategy.apply) return false
  const [sources, synced] = [sourcesOf(app.spec), syncedSources(finished)]
  if (synced.length !== sources.length || !containsUpdates(synced, updates) || !containsUpdates(sources, updates))
    return false

  const promotionName = promotionNameOf(finished.operation)
  // A failure counts only if it is news. Promoting again is the way to try a failed sync again.
  if (finished.phase !== 'Succeeded') return promotionName === undefined && isRecent(finished, sync, step)
  if (isRecent(finished, sync, step)) return true
  // A promotion that is repeated gets a sync of its own, and so does a step that asks for nothing but a sync.
  if (promotionName !== undefined) return promotionName === step.promotion.name
  return finished.operation.initiatedBy.automated || updates.length > 0
}

/** A source for which no commit is desired should be at the revision that it stands for now. */
function isAtLatestRevisions({ app, updates }: ApplicationSync, finished: OperationState): boolean {
  const sources = sourcesOf(app.spec)
  const [synced, latest] = [syncedRevisions(app, finished), revisionsOf(app.status.sync)]
  const hasDesiredCommit = (index: number): boolean =>
    updates.some((update) => indexOfSource(sources, update) === index && isHash(update.revision ?? ''))
  return sources.every((_, index) => hasDesiredCommit(index) || (synced[index] && synced[index] === latest[index]))
}

/** An extra resource that no sync would prune keeps an Application OutOfSync, and is no reason to sync. */
function hasNothingToApply({ app: { status } }: ApplicationSync): boolean {
  const differing = status.resources.filter((resource) => resource.status === 'OutOfSync')
  const hasOnlyExtras = differing.length > 0 && differing.every(({ requiresPruning }) => requiresPruning)
  return status.sync.status === 'Synced' || (status.sync.status === 'OutOfSync' && hasOnlyExtras)
}

/** The Application must have been refreshed, so that its status shows the latest revisions and any drift. */
export async function hasDoneTheWork(
  sync: ApplicationSync,
  finished: OperationState,
  context: SyncContext,
): Promise<boolean> {
  if (!mayHaveDoneTheWork(sync, context.step)) return false
  // Some Applications are OutOfSync even right after a sync. After an older sync, a difference may be drift.
  const isOld = !isRecent(finished, sync, context.step)
  if (isOld && !hasNothingToApply(sync)) return false
  if (hasResourcesToPrune(sync.app) && !finished.operation.sync.prune) return false
  // A sync that this step's own write set off is enough, if the commits since then have changed nothing for it.
  const followsOwnWrite = sync.progress.written && !isOld && hasNothingToApply(sync)
  if (!followsOwnWrite && !isAtLatestRevisions(sync, finished)) return false
  return (await describeSyncMismatch(sync, finished, context)) === undefined
}
