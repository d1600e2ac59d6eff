import * as v from 'valibot'
import { pendingOperation, qualifiedNameOf } from '../../clients/argocd/application.ts'
import { mapApplications } from '../../clients/argocd/transport.ts'
import { exactlyOneOf, nonEmptyList, nonEmptyText, optional, required } from '../../schema/fields.ts'
import { isJsonObject, type Json, type JsonObject, ownValue } from '../../values/json.ts'
import type { StepContext } from '../context.ts'
import { defineStep, type StepResult } from '../definition.ts'
import {
  applicationTargetFields,
  APPS_OUTPUT_DESCRIPTION,
  appsOutput,
  appsOutputFromConfig,
  describeApplicationTarget,
  findApplications,
  findApplicationsForDryRun,
  type MatchedApplications,
} from './applications/find-applications.ts'
import { describeSyncProblems } from './applications/status-messages.ts'
import { argoCDConnectionFields, requireArgoCD, withStageAnnotations } from './connection/connection.ts'
import { type ApplicationSnapshot, refreshIfStale, snapshotWithoutRefresh } from './health/stale-health.ts'
import {
  ARGOCD_STEP_TIMEOUT_MS,
  keepPollingDuringOutage,
  readPreviousProgress,
  runningResultUnlessDone,
} from './progress.ts'
import { RevisionChecker } from './revisions/revision-checker.ts'
import { acceptedHealthStatuses, describeUnmetCondition } from './wait/conditions.ts'
import { lookForDesiredRevisions } from './wait/desired-revisions.ts'

const appSchema = v.pipe(
  v.strictObject({
    ...applicationTargetFields,
    desiredRevision: optional(nonEmptyText, "The revision for these Applications, in place of the step's."),
    waitFor: optional(
      nonEmptyList(v.picklist(['health', 'sync', 'operation', 'suspended', 'degraded'])),
      'What must hold. Any one of `health`, `suspended` and `degraded` is enough.',
      ['health', 'sync', 'operation'],
    ),
  }),
  exactlyOneOf('name', 'selector'),
)

const waitSchema = v.strictObject({
  apps: required(nonEmptyList(appSchema), 'The Applications to wait for.'),
  desiredRevision: optional(
    nonEmptyText,
    'The commit, tag or chart version that a source of each Application must be synced to first. A later commit that contains it counts.',
  ),
  ...argoCDConnectionFields,
})

type WaitConfig = v.InferOutput<typeof waitSchema>

const withDesiredRevisionOnEachApp = (config: WaitConfig): WaitConfig => ({
  ...config,
  apps: config.apps.map((app) => ({ ...app, desiredRevision: app.desiredRevision ?? config.desiredRevision })),
})

interface ApplicationWait extends ApplicationSnapshot {
  /** The `waitFor` of each entry of `apps` that selected this Application. All of them must be met. */
  demands: string[][]
  desiredRevisions: string[]
  /** Its state while it is not at those. Its health is then that of an earlier release. */
  unmetRevision?: string
}

function groupByApplication(found: MatchedApplications<v.InferOutput<typeof appSchema>>[]): ApplicationWait[] {
  const waits = new Map<string, ApplicationWait>()
  for (const { target, apps } of found) {
    for (const app of apps) {
      const { demands = [], desiredRevisions = [] } = waits.get(qualifiedNameOf(app)) ?? {}
      waits.set(qualifiedNameOf(app), {
        ...snapshotWithoutRefresh(app),
        demands: [...demands, target.waitFor],
        desiredRevisions: desiredRevisions.concat(target.desiredRevision ?? []),
      })
    }
  }
  return [...waits.values()]
}

/**
 * The next poll compares against `healthStatus` to see whether an Application has turned Degraded. Health that was
 * assessed before the last sync ended is therefore not recorded, and the previous poll's value is kept.
 */
function buildOutputs(waits: ApplicationWait[], previousHealthByName: JsonObject = {}): JsonObject {
  const healthStatus = waits.map(({ app, stale, demands }): [string, Json] => {
    const outdated = stale && acceptedHealthStatuses(demands.flat()).length > 0
    const waitsForSync = pendingOperation(app) && demands.flat().includes('operation')
    const name = qualifiedNameOf(app)
    return [
      name,
      outdated || waitsForSync ? (ownValue(previousHealthByName, name) ?? 'Unknown') : app.status.health.status,
    ]
  })
  return { apps: appsOutput(waits.map(({ app }) => app)), healthStatus: Object.fromEntries(healthStatus) }
}

async function pollApplications(config: WaitConfig, context: StepContext): Promise<StepResult> {
  const connection = await requireArgoCD(config, withStageAnnotations(context))
  const previousHealthByName = isJsonObject(context.previous?.healthStatus) ? context.previous.healthStatus : {}
  const found = await findApplications(connection, config.apps)
  const { argocd } = connection
  const previousProgressOf = readPreviousProgress(context)
  const revisionContext = { step: context, argocd, revisionChecker: new RevisionChecker(context) }
  const waits = await mapApplications(groupByApplication(found), async (wait): Promise<ApplicationWait> => {
    const isFirstLook = previousProgressOf(qualifiedNameOf(wait.app)) === undefined
    const { app, unmetRevision } = await lookForDesiredRevisions(wait, isFirstLook, revisionContext)
    const needsHealth = !unmetRevision && acceptedHealthStatuses(wait.demands.flat()).length > 0
    return {
      ...wait,
      ...(needsHealth ? await refreshIfStale(app, argocd) : snapshotWithoutRefresh(app)),
      unmetRevision,
    }
  })
  const reports = waits.map((wait) => {
    const { app, demands } = wait
    const fullName = qualifiedNameOf(app)
    const state =
      wait.unmetRevision ??
      demands
        .map((waitFor) => describeUnmetCondition(wait, waitFor, ownValue(previousHealthByName, fullName)))
        .find(Boolean)
    const progress = state ? { state } : { state: 'is ready', done: true }
    return { fullName, progress, details: describeSyncProblems(app) }
  })
  const outputs = buildOutputs(waits, previousHealthByName)
  return runningResultUnlessDone(reports, outputs, context) ?? { outputs }
}

export default defineStep({
  name: 'argocd-wait',
  summary: 'Waits until Argo CD Applications are healthy and synced, or in another state that you name.',
  details:
    'After a push, give `desiredRevision`: without it, the state from before the push can end the wait. ' +
    'It fails at once when Argo CD cannot assess an Application, or when one turns Degraded during the wait. ' +
    'See [Argo CD](../argocd.md) for connecting and for permissions.',
  example: ['apps:', '  - selector:', '      matchLabels: { env: prod }', '    waitFor: [health, sync]'].join('\n'),
  config: waitSchema,
  outputs: { apps: APPS_OUTPUT_DESCRIPTION, healthStatus: 'The health of each Application, by `<namespace>/<name>`.' },
  effect: { reach: 'read', files: 'none' },
  timeoutMs: ARGOCD_STEP_TIMEOUT_MS,
  modernize: withDesiredRevisionOnEachApp,

  run: (config, context) => keepPollingDuringOutage(context, () => pollApplications(config, context)),

  async preview(config, context) {
    const lines = config.apps.map((target) => {
      const revision = target.desiredRevision ? ` at ${target.desiredRevision}` : ''
      return `Would wait for ${describeApplicationTarget(target)}${revision}: ${target.waitFor.join(', ')}.`
    })
    const found = await findApplicationsForDryRun(config, context)
    const outputs = found
      ? buildOutputs(groupByApplication(found))
      : { apps: appsOutputFromConfig(config.apps), healthStatus: {} }
    return { message: lines.join('\n'), outputs }
  },
})
