import { qualifiedNameOf, sourcesOf } from '../../clients/argocd/application.ts'
import { mapApplications } from '../../clients/argocd/transport.ts'
import { isTransientError, messageOf } from '../../values/errors.ts'
import type { StepContext } from '../context.ts'
import { defineStep, type StepResult } from '../definition.ts'
import {
  APPS_OUTPUT_DESCRIPTION,
  appsOutput,
  appsOutputFromConfig,
  describeApplicationTarget,
  findApplications,
  findApplicationsForDryRun,
  type MatchedApplications,
} from './applications/find-applications.ts'
import { describeSyncProblems } from './applications/status-messages.ts'
import { requireArgoCD, withStageAnnotations } from './connection/connection.ts'
import { rememberArgoCDLogin } from './connection/inline-login.ts'
import { checkArgoCDHealth } from './health/check-health.ts'
import { buildHealthCheck } from './health/stored-check.ts'
import {
  ARGOCD_STEP_TIMEOUT_MS,
  isLastPoll,
  keepPollingDuringOutage,
  readPreviousProgress,
  runningResultUnlessDone,
} from './progress.ts'
import { RevisionChecker } from './revisions/revision-checker.ts'
import { filterAuthorizedApplications } from './update/authorization.ts'
import { argoCDUpdateSchema } from './update/config.ts'
import {
  resolveArgoCDUpdateConfig,
  type ResolvedUpdateConfig,
  takesDigestFromFreight,
} from './update/resolve-config.ts'
import {
  describeApplicationSource,
  describeSourceUpdate,
  indexOfSource,
  type SourceUpdate,
} from './update/source-updates.ts'
import { advanceSync } from './update/sync.ts'
import type { SyncPlan } from './update/sync-plan.ts'
import { withdrawUnsyncedUpdates } from './update/withdraw.ts'

function requireMatchingSources({ app, updates }: SyncPlan): void {
  const sources = sourcesOf(app.spec)
  const unmatchedUpdate = updates.find((update) => indexOfSource(sources, update) < 0)
  if (!unmatchedUpdate) return
  const known = sources.map(describeApplicationSource).join(', ') || 'none'
  throw new Error(
    `${qualifiedNameOf(app)} has no source ${describeApplicationSource(unmatchedUpdate)}. Its sources are: ${known}.`,
  )
}

/** Makes one plan for each Application. Authorization and sources are checked here, before any Application changes. */
function planSyncs(
  update: ResolvedUpdateConfig,
  found: MatchedApplications<ResolvedUpdateConfig['apps'][number]>[],
  context: StepContext,
): SyncPlan[] {
  const skipsAuthorization = update.skipAuthorization ?? context.env.WAYBILL_ARGOCD_SKIP_AUTHORIZATION === 'true'
  const plans = new Map<string, SyncPlan>()
  for (const { target, apps } of found) {
    for (const app of skipsAuthorization ? apps : filterAuthorizedApplications(apps, target, context.promotion)) {
      const plan = { app, updates: [...(plans.get(qualifiedNameOf(app))?.updates ?? []), ...target.updates] }
      requireMatchingSources(plan)
      plans.set(qualifiedNameOf(app), plan)
    }
  }
  return [...plans.values()]
}

function formatPreviewLine(what: string, updates: SourceUpdate[]): string {
  const changes = updates.flatMap(describeSourceUpdate)
  return `Would sync ${what}${changes.length > 0 ? `, and ${changes.join(', ')}` : ''}.`
}

/** One poll of the step. It returns Running until every Application has been synced. */
async function syncApplications(update: ResolvedUpdateConfig, step: StepContext): Promise<StepResult> {
  if (update.authToken && step.records && !step.previous) {
    step.log.warn("authToken is not stored, so a later run cannot check the Stage's health with it. Use secretName.")
  }
  const connection = await requireArgoCD(update, withStageAnnotations(step))
  rememberArgoCDLogin(update, connection.address, step)
  const plans = planSyncs(update, await findApplications(connection, update.apps), step)
  const previousProgressOf = readPreviousProgress(step)
  const context = { step, argocd: connection.argocd, revisionChecker: new RevisionChecker(step) }
  const syncs = plans.map((plan) => ({
    ...plan,
    progress: previousProgressOf(qualifiedNameOf(plan.app)) ?? { state: '' },
  }))
  try {
    await mapApplications(syncs, (sync) => advanceSync(sync, context))
  } catch (error) {
    // After a transient error the step may be attempted again, and then goes on where it is.
    if (!isTransientError(error) && !step.signal.aborted)
      await withdrawUnsyncedUpdates(syncs, messageOf(error), context)
    throw error
  }

  const outputs = { apps: appsOutput(plans.map(({ app }) => app)) }
  const reports = syncs.map(({ app, progress }) => ({
    fullName: qualifiedNameOf(app),
    progress,
    details: describeSyncProblems(app),
  }))
  const running = runningResultUnlessDone(reports, outputs, step)
  if (!running) return { outputs, healthCheck: buildHealthCheck(connection.address, syncs) }
  if (isLastPoll(step))
    await withdrawUnsyncedUpdates(syncs, `The step timed out (retry.timeout). ${running.message}`, context)
  return { ...running, live: syncs.some(({ progress }) => !progress.untouched) }
}

export default defineStep({
  name: 'argocd-update',
  summary: 'Updates Argo CD Applications, syncs them, and waits until the sync has succeeded.',
  details:
    'Each Application must name the Stage in its annotation `kargo.akuity.io/authorized-stage`. ' +
    'The step does not wait for health: a Stage checks that afterwards, and elsewhere `argocd-wait` does. ' +
    'See [Argo CD](../argocd.md) for connecting and for permissions.',
  example: [
    'apps:',
    '  - name: shop-prod',
    '    sources:',
    '      - repoURL: https://github.com/acme/deploy.git',
    '        desiredRevision: v1.4.0',
    '        updateTargetRevision: true',
  ].join('\n'),
  config: argoCDUpdateSchema,
  outputs: { apps: APPS_OUTPUT_DESCRIPTION },
  effect: { reach: 'outside', files: 'none', idempotent: true },
  writesDigestOf: takesDigestFromFreight,
  timeoutMs: ARGOCD_STEP_TIMEOUT_MS,
  modernize: resolveArgoCDUpdateConfig,

  run: (update, step) => keepPollingDuringOutage(step, () => syncApplications(update, step)),

  async preview(update, context) {
    const found = await findApplicationsForDryRun(update, context)
    if (!found) {
      const lines = update.apps.map((target) => formatPreviewLine(describeApplicationTarget(target), target.updates))
      const message = [...lines, 'No Argo CD is configured, so nothing was checked.'].join('\n')
      return { message, outputs: { apps: appsOutputFromConfig(update.apps) } }
    }
    const plans = planSyncs(update, found, context)
    return {
      message: plans.map(({ app, updates }) => formatPreviewLine(qualifiedNameOf(app), updates)).join('\n'),
      outputs: { apps: appsOutput(plans.map(({ app }) => app)) },
    }
  },

  checkHealth: checkArgoCDHealth,
})
