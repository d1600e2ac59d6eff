// Judges the last operation of an Application, once that has ended.
import {
  type Application,
  type ApplicationOperation,
  type ApplicationSource,
  type OperationState,
  qualifiedNameOf,
  revisionsOf,
  sourcesOf,
} from '../../../clients/argocd/application.ts'
import { describeSyncProblems, withArgoCDMessage, withIndentedDetails } from '../applications/status-messages.ts'
import { desiredRevisionsOf } from '../revisions/revision-checker.ts'
import { containsUpdates } from './source-updates.ts'
import type { SyncContext, SyncPlan } from './sync-plan.ts'

/** Argo CD's self-healing syncs only some resources. It counts too, as it only follows a sync of the whole revision. */
export const isFullSync = ({ sync, initiatedBy }: ApplicationOperation): boolean =>
  !sync.dryRun && sync.manifests.length === 0 && (sync.resources.length === 0 || initiatedBy.automated)

/**
 * Argo CD may leave out an operation's `syncResult`. The revisions then come from the sync status if that is Synced,
 * or else from what the operation asked for.
 */
export function syncedRevisions(
  { status: { sync } }: Application,
  { syncResult, operation }: OperationState,
): string[] {
  const reports = [syncResult, ...(sync.status === 'Synced' ? [sync] : []), operation.sync]
  return reports.map(revisionsOf).find((revisions) => revisions.length > 0) ?? []
}

/** The sources as they were when the operation began. Empty if Argo CD does not say. */
export const syncedSources = ({ syncResult, operation }: OperationState): ApplicationSource[] =>
  [syncResult, operation.sync].map(sourcesOf).find((sources) => sources.length > 0) ?? []

/** Says how what the operation synced differs from what the step wants, or gives undefined if it does not. */
export async function describeSyncMismatch(
  { app, updates }: SyncPlan,
  finished: OperationState,
  { revisionChecker }: SyncContext,
): Promise<string | undefined> {
  const resolved = syncedSources(finished)
  const mismatch = await revisionChecker.describeMismatch(desiredRevisionsOf(updates), {
    sources: sourcesOf(app.spec),
    resolved,
    revisions: syncedRevisions(app, finished),
  })
  return mismatch ?? (containsUpdates(resolved, updates) ? undefined : 'the sources that were synced lack the update')
}

export function requireSyncSucceeded(app: Application, { phase, message }: OperationState): void {
  if (phase === 'Succeeded') return
  const statement = withArgoCDMessage(`The sync of ${qualifiedNameOf(app)} ended as ${phase}`, message)
  throw new Error(withIndentedDetails(statement, describeSyncProblems(app)))
}
