// Runs the health check that argocd-update has stored in the ledger. A Stage does so after the promotion.
import { pendingOperation, qualifiedNameOf, revisionsOf, sourcesOf } from '../../../clients/argocd/application.ts'
import { type ArgoCDTransport, mapApplications } from '../../../clients/argocd/transport.ts'
import { messageOf } from '../../../values/errors.ts'
import type { JsonObject } from '../../../values/json.ts'
import type { Health, HealthContext } from '../../definition.ts'
import {
  describeErrorConditions,
  describeUnhealthyResources,
  truncateLines,
  withArgoCDMessage,
} from '../applications/status-messages.ts'
import { requireArgoCD } from '../connection/connection.ts'
import { withRememberedArgoCDLogin } from '../connection/inline-login.ts'
import { RevisionChecker } from '../revisions/revision-checker.ts'
import { findRevertedUpdates } from '../update/source-updates.ts'
import { describeLaterSync } from './later-sync.ts'
import { type ApplicationSnapshot, mayShowOldResources, refreshIfStale } from './stale-health.ts'
import { parseHealthCheck, type PromotedApplication } from './stored-check.ts'

const STATUSES_WORST_FIRST = ['Unhealthy', 'Unknown', 'Progressing'] as const

async function assessApplicationHealth(
  { app, stale }: ApplicationSnapshot,
  promoted: PromotedApplication,
  revisionChecker: RevisionChecker,
  context: HealthContext,
): Promise<Health> {
  const { revisions: expected, updates = [] } = promoted
  const healthResult = (status: Health['status'], ...issues: string[]): Health => ({
    status,
    issues: truncateLines(issues).map((issue) => `${qualifiedNameOf(app)}: ${issue}`),
  })
  const undone = findRevertedUpdates(sourcesOf(app.spec), updates)
  if (undone.length > 0) return healthResult('Unhealthy', `something has undone its update of ${undone.join(', ')}`)
  if (stale) return healthResult('Unknown', 'Argo CD has not assessed it since its last sync')
  const conditions = describeErrorConditions(app)
  if (conditions.length > 0) return healthResult('Unhealthy', ...conditions)
  if (pendingOperation(app)) return healthResult(expected.length > 0 ? 'Unknown' : 'Progressing', 'a sync is under way')

  const { sync, health } = app.status
  const [sources, revisions] = [sourcesOf(app.spec), revisionsOf(sync)]
  if (expected.length > 0 && revisions.length !== sources.length) {
    return healthResult('Unknown', 'Argo CD does not report a revision for each source')
  }
  const mismatch = await revisionChecker.describeMismatch(expected, {
    sources,
    resolved: sourcesOf(sync.comparedTo),
    revisions,
  })
  if (mismatch) return healthResult('Unhealthy', mismatch)

  if (findRevertedUpdates(sourcesOf(sync.comparedTo), updates).length > 0)
    return healthResult('Unknown', 'Argo CD has not compared it with its present sources')

  const replaced = await describeLaterSync(app, promoted, revisionChecker, context)
  if (replaced) return healthResult('Unhealthy', `a later sync has undone its update: ${replaced}`)

  if (health.status === 'Healthy' && mayShowOldResources(app))
    return healthResult('Progressing', 'Argo CD may not have seen what it has just applied')
  if (health.status === 'Healthy') return healthResult('Healthy')
  const status = ['Progressing', 'Suspended', ''].includes(health.status) ? 'Progressing' : 'Unhealthy'
  const summary = withArgoCDMessage(`its health is ${health.status || 'not yet known'}`, health.message)
  return healthResult(status, summary, ...describeUnhealthyResources(app))
}

/** Reports an error as Unknown health and not as Unhealthy, because a later poll may succeed. */
async function unknownOnError(context: HealthContext, assessHealth: () => Promise<Health>): Promise<Health> {
  try {
    return await assessHealth()
  } catch (error) {
    context.signal.throwIfAborted()
    return { status: 'Unknown', issues: [messageOf(error)] }
  }
}

async function assessWorstHealth(
  apps: PromotedApplication[],
  argocd: ArgoCDTransport,
  context: HealthContext,
): Promise<Health> {
  const revisionChecker = new RevisionChecker(context)
  const results = await mapApplications(apps, (storedApp) =>
    unknownOnError(context, async () =>
      assessApplicationHealth(
        await refreshIfStale(await argocd.get(storedApp.name, storedApp.namespace), argocd),
        storedApp,
        revisionChecker,
        context,
      ),
    ),
  )
  const status =
    STATUSES_WORST_FIRST.find((candidate) => results.some((health) => health.status === candidate)) ?? 'Healthy'
  return { status, issues: results.flatMap(({ issues }) => issues) }
}

export function checkArgoCDHealth(healthCheck: JsonObject, context: HealthContext): Promise<Health> {
  return unknownOnError(context, async () => {
    const check = parseHealthCheck(healthCheck, context.laterHealthChecks ?? [])
    const { argocd } = await requireArgoCD(withRememberedArgoCDLogin(check.argocd, context), context)
    return assessWorstHealth(check.apps, argocd, context)
  })
}
