// Tells whether a later sync has replaced what was promoted. After a rollback in Argo CD, the spec and the sync status
// still name the new release. Only the last operation and the history show what runs.
import { type Application, revisionsOf, sourcesOf } from '../../../clients/argocd/application.ts'
import { withoutUserInfo } from '../../../resources/repo-url.ts'
import type { Runtime } from '../../../runtime/runtime.ts'
import { warnOnce } from '../../../runtime/warn-once.ts'
import { messageOf } from '../../../values/errors.ts'
import { isHash, type RevisionChecker } from '../revisions/revision-checker.ts'
import { describeApplicationSource, findRevertedUpdates } from '../update/source-updates.ts'
import type { PromotedApplication } from './stored-check.ts'

type SyncRecord = Application['status']['history'][number]

/** The history lists only whole syncs that succeeded, and the last operation may have applied a part since. */
function lastSyncsOf({ spec, status: { history, operationState } }: Application): SyncRecord[] {
  const hasApplied = operationState?.phase === 'Succeeded' || operationState?.syncResult.resources.length
  const lastOperation = hasApplied && !operationState.operation.sync.dryRun ? [operationState.syncResult] : []
  return [...history.slice(-1), ...lastOperation].filter((sync) => revisionsOf(sync).length === sourcesOf(spec).length)
}

/** Finds a source that has gone back from the revision that the promotion synced. Going forward is no fault. */
async function describeEarlierRevision(
  { spec, status }: Application,
  sync: SyncRecord,
  synced: string[],
  revisionChecker: RevisionChecker,
  runtime: Runtime,
): Promise<string | undefined> {
  for (const [index, source] of sourcesOf(spec).entries()) {
    const [promoted, actual] = [synced[index], revisionsOf(sync)[index]]
    if (!promoted || !actual || actual === promoted || actual === revisionsOf(status.sync)[index]) continue
    const description = `${describeApplicationSource(source)} is back at ${actual}, from ${promoted}`
    const deployed = status.history.map((entry) => revisionsOf(entry)[index])
    if (deployed.slice(0, deployed.lastIndexOf(promoted) + 1).includes(actual)) return description
    if (source.chart || !isHash(promoted)) continue
    const repoURL = withoutUserInfo(source.repoURL ?? '')
    try {
      if (!(await revisionChecker.matchesInGitHistory(actual, { repoURL, revision: promoted, exact: false })))
        return description
    } catch (error) {
      runtime.signal.throwIfAborted()
      warnOnce(
        runtime,
        repoURL,
        `${actual} is taken to contain ${promoted}, as git cannot be asked: ${messageOf(error)}`,
      )
    }
  }
  return undefined
}

/** Says what a later sync has undone, or gives undefined if nothing. */
export async function describeLaterSync(
  app: Application,
  { revisions: desired, updates = [], synced = [] }: PromotedApplication,
  revisionChecker: RevisionChecker,
  runtime: Runtime,
): Promise<string | undefined> {
  // What runs is then what the spec says, however it got there.
  if (app.status.sync.status === 'Synced') return undefined
  for (const sync of lastSyncsOf(app)) {
    const missing = findRevertedUpdates(sourcesOf(sync), updates)
    if (missing.length > 0) return `what runs lacks the new value of ${missing.join(', ')}`
    const reported = { sources: sourcesOf(app.spec), resolved: sourcesOf(sync), revisions: revisionsOf(sync) }
    const mismatch =
      (await revisionChecker.describeMismatch(desired, reported)) ??
      (await describeEarlierRevision(app, sync, synced, revisionChecker, runtime))
    if (mismatch) return mismatch
  }
  return undefined
}
