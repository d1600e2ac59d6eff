// The requests with which argocd-update changes an Application.
import { qualifiedNameOf, sourcesOf } from '../../../clients/argocd/application.ts'
import { warnOnce } from '../../../runtime/warn-once.ts'
import { buildOperationInfo, operationFingerprint } from './operation-info.ts'
import { prunesAutomatically, wouldPruneEverything } from './pruning.ts'
import { findReplacedValues } from './replaced-values.ts'
import { applySourceUpdates, containsUpdates } from './source-updates.ts'
import type { ApplicationSync, SyncContext } from './sync-plan.ts'

/**
 * Argo CD's API takes every sync for a manual one, so the step asks for the windows before it changes anything.
 * Through Kubernetes they cannot be asked for, and Argo CD's controller holds the operation back instead.
 */
export async function isSyncWindowClosed({ app }: ApplicationSync, { step, argocd }: SyncContext): Promise<boolean> {
  const allowed = await argocd.readSyncWindows?.(app)
  if (allowed !== 'refused') return allowed?.[step.promotion.isAutoPromotion ? 'automated' : 'manual'] === false
  warnOnce(
    step,
    'sync windows',
    `The sync windows of ${qualifiedNameOf(app)} cannot be read, so an automatic promotion passes one that allows manual syncs. ` +
      'Allow GET /api/v1/applications/NAME/syncwindows.',
  )
  return false
}

function noteReplacedValues({ app, updates, progress }: ApplicationSync, { step }: SyncContext): void {
  const sources = sourcesOf(app.spec)
  if (!containsUpdates(sources, updates)) progress.replaced = findReplacedValues(sources, updates, step.secrets)
}

export async function writeUpdates(sync: ApplicationSync, context: SyncContext): Promise<void> {
  const { app, updates, progress } = sync
  noteReplacedValues(sync, context)
  await context.argocd.writeSources(app, applySourceUpdates(sourcesOf(app.spec), updates))
  progress.written = true
}

/** Where the transport can, this writes the updates too. Elsewhere the Application must have them already. */
export async function requestSync(sync: ApplicationSync, context: SyncContext): Promise<void> {
  const { app, updates, progress } = sync
  const { step, argocd } = context
  const syncs = (progress.syncs ?? 0) + 1
  if (wouldPruneEverything(app)) {
    const reason = 'its manifests render no resource, and its automated sync policy does not have allowEmpty'
    warnOnce(step, `prune ${qualifiedNameOf(app)}`, `${qualifiedNameOf(app)} is not pruned: ${reason}.`)
  }
  const request = {
    info: buildOperationInfo(syncs, updates, step),
    actor: step.promotion.actor,
    automated: step.promotion.isAutoPromotion === true,
    prune: prunesAutomatically(app) && !wouldPruneEverything(app),
  }
  noteReplacedValues(sync, context)
  await (argocd.writeSourcesAndSync
    ? argocd.writeSourcesAndSync(app, applySourceUpdates(sourcesOf(app.spec), updates), request)
    : argocd.sync(app, request))
  Object.assign(progress, { syncs, predecessor: operationFingerprint(app.status.operationState) })
}
