// Takes back what argocd-update leaves unsynced when it fails. Argo CD would deploy that when a sync window opens.
import { isDeepStrictEqual } from 'node:util'
import {
  type Application,
  type ApplicationOperation,
  isBlockedBySyncWindow,
  pendingOperation,
  qualifiedNameOf,
  sourcesOf,
} from '../../../clients/argocd/application.ts'
import { mapApplications, SyncPostponedError } from '../../../clients/argocd/transport.ts'
import { withRetries } from '../../../runtime/retry.ts'
import { messageOf, TerminalError } from '../../../values/errors.ts'
import { operationFingerprint, syncAttemptOf } from './operation-info.ts'
import { hasMaskedValue, restoreReplacedValues } from './replaced-values.ts'
import { containsUpdates } from './source-updates.ts'
import type { ApplicationSync, SyncContext } from './sync-plan.ts'

/** Reads the Application and acts on it, again if it has changed in between. */
function withLatest<T>(
  { app }: ApplicationSync,
  { step, argocd }: SyncContext,
  act: (latest: Application) => Promise<T>,
): Promise<T> {
  const message = `${qualifiedNameOf(app)} changed while its update was being taken back.`
  const onError = (error: unknown): { message: string } | undefined =>
    error instanceof SyncPostponedError ? { message } : undefined
  return withRetries(step, { onError }, async () => act(await argocd.get(app.metadata.name, app.metadata.namespace)))
}

/** Terminates a sync of the update that a window holds back. One that is running or has run is left alone. */
async function stopBlockedSync(
  app: Application,
  { updates, progress }: ApplicationSync,
  { step, argocd }: SyncContext,
): Promise<'terminated' | 'begun' | 'none'> {
  const carriesUpdate = (operation: ApplicationOperation): boolean =>
    syncAttemptOf(operation, updates, step) > 0 ||
    (progress.replaced !== undefined && containsUpdates(sourcesOf(operation.sync), updates))
  const [pending, last] = [pendingOperation(app), app.status.operationState]
  if (pending && carriesUpdate(pending)) {
    if (!isBlockedBySyncWindow(app)) return 'begun'
    await argocd.terminate(app)
    return 'terminated'
  }
  const hasRun = last && operationFingerprint(last) !== progress.earlierOperation && carriesUpdate(last.operation)
  return hasRun || progress.syncs ? 'begun' : 'none'
}

async function restoreSources(
  app: Application,
  { updates, progress }: ApplicationSync,
  { argocd }: SyncContext,
): Promise<boolean> {
  const sources = sourcesOf(app.spec)
  const restored = restoreReplacedValues(sources, updates, progress.replaced ?? [])
  if (isDeepStrictEqual(restored, sources)) return false
  await argocd.writeSources(app, restored)
  return true
}

/** Gives a sentence for the user, unless there was nothing to take back. */
async function withdrawUpdate(sync: ApplicationSync, context: SyncContext): Promise<string | undefined> {
  const name = qualifiedNameOf(sync.app)
  const operation = await withLatest(sync, context, (app) => stopBlockedSync(app, sync, context))
  if (operation === 'begun') return undefined
  const wasRestored = await withLatest(sync, context, (app) => restoreSources(app, sync, context))
  if (hasMaskedValue(sync.progress.replaced ?? []) && containsUpdates(sourcesOf(sync.app.spec), sync.updates))
    return `${name} was not synced, but keeps a new value whose old one was a secret. Put that back by hand.`
  if (wasRestored) return `The update of ${name} was taken back, so that it is not deployed later.`
  return operation === 'terminated' ? `The sync of ${name} was terminated, so that it does not run later.` : undefined
}

/** If anything was taken back, this throws an error that begins with `reason`, since the step cannot go on then. */
export async function withdrawUnsyncedUpdates(
  syncs: ApplicationSync[],
  reason: string,
  context: SyncContext,
): Promise<void> {
  const changed = syncs.filter(({ progress }) => progress.replaced ?? progress.syncs)
  const sentences = await mapApplications(changed, (sync) =>
    withdrawUpdate(sync, context).catch(
      (error: unknown) =>
        `The update of ${qualifiedNameOf(sync.app)} could not be taken back, and may be deployed later. ${messageOf(error)}`,
    ),
  )
  if (sentences.some(Boolean)) throw new TerminalError([reason, ...sentences.filter(Boolean)].join('\n'))
}
