// One poll of one Application: it waits for a pending sync, judges a finished one, or requests a new one.
import {
  type ApplicationOperation,
  isRefreshPending,
  type OperationState,
  pendingOperation,
  qualifiedNameOf,
  sourcesOf,
} from '../../../clients/argocd/application.ts'
import { isForbidden, isOutage, SyncPostponedError } from '../../../clients/argocd/transport.ts'
import { withArgoCDMessage } from '../applications/status-messages.ts'
import { describeSyncMismatch, isFullSync, requireSyncSucceeded, syncedRevisions } from './finished-sync.ts'
import { operationFingerprint, syncAttemptOf } from './operation-info.ts'
import { hasDoneTheWork, mayHaveDoneTheWork } from './others-sync.ts'
import { refusesToPruneEverything } from './pruning.ts'
import { isSyncWindowClosed, requestSync, writeUpdates } from './request-sync.ts'
import { containsUpdates } from './source-updates.ts'
import type { ApplicationSync, SyncContext } from './sync-plan.ts'

// The second sync is for an Argo CD that had not yet seen the push. Any more would only be a loop.
const MAX_SYNCS = 2

const hasUpdates = ({ app, updates }: ApplicationSync): boolean => containsUpdates(sourcesOf(app.spec), updates)

const initiatorOf = ({ initiatedBy }: ApplicationOperation): string =>
  initiatedBy.automated ? 'Argo CD' : initiatedBy.username || 'someone else'

/** Writing the update again would only set off one rollout after another. */
async function requireUpdatesKept(sync: ApplicationSync, { argocd }: SyncContext): Promise<void> {
  const { progress } = sync
  if (progress.replaced && hasUpdates(sync)) progress.written = true
  if (hasUpdates(sync) || !(progress.written || progress.syncs)) return
  // Argo CD serves lists from a cache, which may not show the update yet.
  sync.app = await argocd.get(sync.app.metadata.name, sync.app.metadata.namespace)
  if (hasUpdates(sync)) return
  const owner = sync.app.metadata.ownerReferences.find(({ kind }) => kind === 'ApplicationSet')
  const explanation = owner
    ? `The ApplicationSet ${owner.name} manages its sources. List the fields in its ignoreApplicationDifferences, or promote through git.`
    : 'Something else, such as an ApplicationSet or a parent Application, manages its sources.'
  throw new Error(`The update of ${qualifiedNameOf(sync.app)} was undone. ${explanation}`)
}

function markDone(sync: ApplicationSync, finished: OperationState): string {
  const synced = syncedRevisions(sync.app, finished)
  sync.progress = { state: '', done: true, synced }
  return `is synced to ${synced.join(', ') || 'its sources'}`
}

/** Gives the Application's state, or undefined if the operations that it has leave this step's work to be done. */
async function followOperation(sync: ApplicationSync, context: SyncContext): Promise<string | undefined> {
  const { updates, progress } = sync
  const attemptOf = (operation: ApplicationOperation | undefined): number =>
    operation ? syncAttemptOf(operation, updates, context.step) : 0
  const latest = pendingOperation(sync.app) ?? sync.app.status.operationState?.operation
  progress.syncs = Math.max(attemptOf(latest), progress.syncs ?? 0)
  await requireUpdatesKept(sync, context)

  const { app } = sync
  const [pending, last] = [pendingOperation(app), app.status.operationState]
  if (pending) {
    const state = attemptOf(pending) > 0 ? 'is syncing' : `is waiting for a sync that ${initiatorOf(pending)} started`
    return withArgoCDMessage(state, last?.phase === 'Succeeded' ? undefined : last?.message)
  }
  if (progress.syncs === 0) return undefined
  // The cache of lists may not show the requested sync yet either.
  if (progress.predecessor === operationFingerprint(last)) return progress.state

  let reason: string | undefined = 'another operation took the place of its sync'
  // Argo CD keeps only the latest operation. If a full sync has followed this update's own, that one is judged.
  if (last?.phase && (attemptOf(last.operation) > 0 || isFullSync(last.operation))) {
    requireSyncSucceeded(app, last)
    reason = await describeSyncMismatch(sync, last, context)
    if (reason === undefined) return markDone(sync, last)
    if (last.operation.sync.syncStrategy.apply)
      throw new Error(`${qualifiedNameOf(app)} was rolled back by ${initiatorOf(last.operation)}: ${reason}.`)
  }
  if (progress.syncs >= MAX_SYNCS)
    throw new Error(`${qualifiedNameOf(app)} was synced ${MAX_SYNCS} times, but ${reason}.`)
  return undefined
}

/**
 * Writes the update and has Argo CD compare, which sets off automated sync if the Application has it. The update comes
 * first, or a pushed commit would be synced without it. This gives a state unless the step still has to sync.
 */
async function updateAndRefresh(
  sync: ApplicationSync,
  wasRefreshRequested: boolean,
  context: SyncContext,
): Promise<string | undefined> {
  const needsWrite = !hasUpdates(sync)
  if (needsWrite) await writeUpdates(sync, context)
  if (needsWrite || !wasRefreshRequested) sync.app = await context.argocd.refresh(sync.app)
  if (isRefreshPending(sync.app)) {
    sync.progress.refreshRequested = true
    return 'is being refreshed'
  }
  // This step's own sync may show only now too: a request can arrive although its reply was lost.
  const state = await followOperation(sync, context)
  const last = sync.app.status.operationState
  if (state !== undefined || !last || !(await hasDoneTheWork(sync, last, context))) return state
  requireSyncSucceeded(sync.app, last)
  return markDone(sync, last)
}

async function updateAndSync(
  sync: ApplicationSync,
  wasRefreshRequested: boolean,
  context: SyncContext,
): Promise<string> {
  const mayBeDone = mayHaveDoneTheWork(sync, context.step)
  const isClosed = await isSyncWindowClosed(sync, context)
  const mustCompareFirst = !context.argocd.writeSourcesAndSync || refusesToPruneEverything(sync.app)
  if (mayBeDone || (mustCompareFirst && !isClosed)) {
    const state = await updateAndRefresh(sync, wasRefreshRequested, context)
    if (state !== undefined) return state
  }
  if (isClosed) {
    sync.progress.untouched = !sync.progress.replaced && !sync.progress.syncs
    return 'is waiting for a sync window to open'
  }
  await requestSync(sync, context)
  return 'was asked to sync'
}

export async function advanceSync(sync: ApplicationSync, context: SyncContext): Promise<void> {
  if (sync.progress.done) return
  const { refreshRequested = false, forbidden: wasForbidden, ...kept } = sync.progress
  const finished = pendingOperation(sync.app) ? undefined : sync.app.status.operationState
  sync.progress = { earlierOperation: operationFingerprint(finished), ...kept, untouched: false }
  let state: string
  try {
    state = (await followOperation(sync, context)) ?? (await updateAndSync(sync, refreshRequested, context))
  } catch (error) {
    // A 403 is final if it comes again in the next poll that could read the Application. An outage refuses that read.
    if (isForbidden(error) && wasForbidden) throw new Error(error.message, { cause: error })
    if (!(error instanceof SyncPostponedError || isOutage(error) || isForbidden(error))) throw error
    sync.progress.forbidden = isForbidden(error)
    state = withArgoCDMessage('is waiting to sync', error.message)
  }
  sync.progress.state = state
}
