// Tells whether an Application's health was assessed after its last sync, and asks for a refresh if that is in doubt.
import { type Application, isRefreshPending, pendingOperation } from '../../../clients/argocd/application.ts'
import type { ArgoCDTransport } from '../../../clients/argocd/transport.ts'

const CLUSTER_CACHE_LAG_MS = 5000

export interface ApplicationSnapshot {
  app: Application
  /** Whether the reported health may still describe what was deployed before the last sync. */
  stale: boolean
}

/** How long after its last operation ended Argo CD reconciled the Application. NaN if either time is missing. */
function msFromOperationToReconcile({ status: { reconciledAt, operationState } }: Application): number {
  if (!reconciledAt) return Number.NaN
  return operationState?.phase ? Date.parse(reconciledAt) - Date.parse(operationState.finishedAt) : Infinity
}

/** Argo CD's controller stops at an invalid spec before it updates `reconciledAt`. */
const hasInvalidSpec = ({ status }: Application): boolean =>
  status.conditions.some(({ type }) => type === 'InvalidSpecError')

/**
 * Argo CD watches the cluster through a cache, so right after a sync it may still see the old, healthy resources. They
 * are OutOfSync then. Some resources always are, so this holds for only a few seconds.
 */
export const mayShowOldResources = (app: Application): boolean =>
  app.status.operationState?.phase === 'Succeeded' &&
  msFromOperationToReconcile(app) < CLUSTER_CACHE_LAG_MS &&
  app.status.resources.some(({ status, requiresPruning }) => status === 'OutOfSync' && !requiresPruning)

/** Decides from the Application's timestamps alone, without a request to Argo CD. */
export function snapshotWithoutRefresh(app: Application): ApplicationSnapshot {
  const elapsedMs = msFromOperationToReconcile(app)
  return { app, stale: elapsedMs < 0 || (Number.isNaN(elapsedMs) && !pendingOperation(app)) }
}

/**
 * Asks Argo CD for a refresh, unless a sync is pending or the timestamps show a reconciliation after the last sync.
 * They are in whole seconds, so a reconciliation in the second in which the sync ended may have come before it.
 * Where the timestamps cannot be used, the health is current once the refresh has finished.
 */
export async function refreshIfStale(
  beforeRefresh: Application,
  argocd: ArgoCDTransport,
): Promise<ApplicationSnapshot> {
  const isFresh = msFromOperationToReconcile(beforeRefresh) > 0 && !mayShowOldResources(beforeRefresh)
  if (isFresh || pendingOperation(beforeRefresh)) return snapshotWithoutRefresh(beforeRefresh)
  const app = await argocd.refresh(beforeRefresh)
  const areTimestampsUnusable = Number.isNaN(msFromOperationToReconcile(app)) || hasInvalidSpec(app)
  return areTimestampsUnusable ? { app, stale: isRefreshPending(app) } : snapshotWithoutRefresh(app)
}
