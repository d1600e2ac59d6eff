// Holds argocd-wait back until an Application has been synced to its `desiredRevision`.
import {
  type Application,
  isRefreshPending,
  qualifiedNameOf,
  revisionsOf,
  sourcesOf,
} from '../../../clients/argocd/application.ts'
import { isForbidden } from '../../../clients/argocd/transport.ts'
import { withoutUserInfo } from '../../../resources/repo-url.ts'
import { warnOnce } from '../../../runtime/warn-once.ts'
import { withArgoCDMessage } from '../applications/status-messages.ts'
import type { RevisionChecker } from '../revisions/revision-checker.ts'
import type { SyncContext } from '../update/sync-plan.ts'

type RevisionReport = Application['status']['history'][number]

async function describeMismatchOfEverySource(
  app: Application,
  report: RevisionReport,
  revision: string,
  revisionChecker: RevisionChecker,
): Promise<string | undefined> {
  const [resolved, revisions] = [sourcesOf(report), revisionsOf(report)]
  // This spares asking git about the other sources.
  if (revisions.includes(revision)) return undefined
  const mismatches: string[] = []
  for (const [index, source] of sourcesOf(app.spec).entries()) {
    const mismatch = await revisionChecker.describeMismatch(
      [{ repoURL: withoutUserInfo(source.repoURL ?? ''), chart: source.chart, revision, exact: false }],
      { sources: [source], resolved: resolved.slice(index, index + 1), revisions: revisions.slice(index, index + 1) },
    )
    if (mismatch === undefined) return undefined
    mismatches.push(mismatch)
  }
  return mismatches.join('; ') || 'it has no source'
}

/** The sync status names the revision that Argo CD compares with. Unless it is Synced, another one may be running. */
function reportOfWhatRuns({ status: { sync, history, operationState } }: Application): RevisionReport | undefined {
  if (sync.status === 'Synced') return { ...sync, ...sync.comparedTo }
  const { phase, operation, syncResult } = operationState ?? {}
  const isWholeSync = phase === 'Succeeded' && !operation?.sync.dryRun && operation?.sync.resources.length === 0
  return isWholeSync ? syncResult : history.at(-1)
}

async function describeUnmetRevision(
  app: Application,
  desiredRevisions: string[],
  { revisionChecker }: SyncContext,
): Promise<string | undefined> {
  const report = reportOfWhatRuns(app)
  for (const revision of desiredRevisions) {
    const mismatch = report
      ? await describeMismatchOfEverySource(app, report, revision, revisionChecker)
      : `it has never been synced to ${revision}`
    if (mismatch === undefined) continue
    const { operationState } = app.status
    const problem = operationState?.phase === 'Succeeded' ? undefined : operationState?.message
    return withArgoCDMessage(`is waiting for its revision, as ${mismatch}`, problem)
  }
  return undefined
}

/** Without a webhook, Argo CD takes minutes to notice a push. A role that may only read has to wait for that. */
async function refreshIfAllowed(app: Application, { step, argocd }: SyncContext): Promise<Application> {
  try {
    return await argocd.refresh(app)
  } catch (error) {
    if (!isForbidden(error)) throw error
    warnOnce(step, 'refresh', `Argo CD must notice the revision of ${qualifiedNameOf(app)} by itself. ${error.message}`)
    return app
  }
}

/** Gives the Application as it was last read, and its state if it is not at the desired revisions. */
export async function lookForDesiredRevisions(
  { app, desiredRevisions }: { app: Application; desiredRevisions: string[] },
  isFirstLook: boolean,
  context: SyncContext,
): Promise<{ app: Application; unmetRevision?: string }> {
  if (desiredRevisions.length === 0) return { app }
  // A branch's name is met by whatever Argo CD resolved it to, so the refresh comes before the first look.
  const latest = isFirstLook ? await refreshIfAllowed(app, context) : app
  const unmetRevision = isRefreshPending(latest)
    ? 'is being refreshed'
    : await describeUnmetRevision(latest, desiredRevisions, context)
  return { app: latest, unmetRevision }
}
