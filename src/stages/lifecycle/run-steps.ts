// Hands a promotion's record to the engine, and keeps the ledger up to date while the steps run.
import { pushedCommitEntry, pushedTagEntry, recordPushed } from '../../freight/pushed-commits.ts'
import type { PromotionRecord } from '../../ledger/records.ts'
import type { Draft, Snapshot } from '../../ledger/snapshot.ts'
import { planStage } from '../../promotion/plan.ts'
import type { Run } from '../../promotion/prepared-step.ts'
import { runPromotion } from '../../promotion/promotion.ts'
import type { PromotionRequest } from '../../promotion/request.ts'
import { createRun } from '../../promotion/run.ts'
import type { PromotionOutcome, PromotionState, StepRecord } from '../../promotion/state.ts'
import { Workspace } from '../../runtime/workspace.ts'
import { originsOf } from '../decisions/rules.ts'
import { scopeOf } from '../expression-scope.ts'
import type { LeasedStage, StageJob } from '../pipeline.ts'
import { type PrintedOutput, printedOutputsOf } from '../storage/printed-outputs.ts'
import { stateToResume } from '../storage/stored-state.ts'
import { keptVars, restoreVars } from '../storage/stored-vars.ts'
import { transition } from './states.ts'

const progressOf = ({ steps, outputs }: PromotionRecord): PromotionState | undefined =>
  steps.length > 0 ? structuredClone({ steps, outputs }) : undefined

const temporaryWorkspace = async ({ runtime }: StageJob): Promise<Workspace> =>
  new Workspace(await runtime.scratch.directory('work'))

async function requestOf(job: StageJob, promotion: PromotionRecord): Promise<PromotionRequest> {
  const { catalog, vars, ownFolder } = job.settings
  const scope = scopeOf(job, promotion, restoreVars(promotion.vars, vars))
  const own = await ownFolder?.(promotion.steps.length > 0)
  // In the caller's own folder, a later step of the job may publish what the Stage has only edited.
  return {
    ...scope,
    catalog,
    workspace: own ?? (await temporaryWorkspace(job)),
    unpublishedEdits: own ? 'warn' : 'fail',
  }
}

/** A run that only inspects a promotion's steps, and changes nothing outside. A var that was not stored is empty in it. */
export async function createRunToInspect(
  job: StageJob,
  promotion: PromotionRecord,
  snapshot: Snapshot = job.ledger.latest,
): Promise<Run> {
  const vars = {
    ...Object.fromEntries(Object.keys(promotion.vars).map((name) => [name, ''])),
    ...job.settings.vars,
    ...keptVars(promotion.vars),
  }
  return createRun(job.runtime, planStage(job.stage, job.project, vars), {
    ...scopeOf(job, promotion, vars, snapshot),
    catalog: job.settings.catalog,
    workspace: await temporaryWorkspace(job),
    resume: progressOf(promotion),
    journal: () => Promise.resolve(),
  })
}

/** Tells the Warehouses that feed the Stage which commits are the promotion's own. */
export function recordPushedCommits({ rules, stage }: StageJob, draft: Draft, steps: StepRecord[]): void {
  const entries = steps.flatMap(({ pushed, pullRequest }) => [
    ...[...(pushed?.commits ?? []), pullRequest?.mergeCommit ?? []].flat().map(pushedCommitEntry),
    ...(pushed?.tag === undefined ? [] : [pushedTagEntry(pushed.tag)]),
  ])
  for (const origin of entries.length > 0 ? originsOf(stage) : []) {
    if (rules.subscriptionsOf(origin).some(({ type }) => type === 'git')) recordPushed(draft, origin, entries)
  }
}

/** With `pollOnce`, the step that was waiting gets one look. If it has ended, the later ones get the run's full patience. */
export async function runSteps(
  leased: LeasedStage,
  open: PromotionRecord,
  pollOnce: boolean,
): Promise<PromotionOutcome & { printed: PrintedOutput[] }> {
  const { runtime, stage, lease, settings } = leased
  const request = {
    ...(await requestOf(leased, open)),
    resume: progressOf(open),
    suspendAt: settings.suspendAt,
    pollOnce,
  }
  const plan = planStage(stage, leased.project, request.vars)
  const printed = await printedOutputsOf(await createRun(runtime, plan, request))
  const journal = (state: PromotionState, moment: string): Promise<void> => {
    const stored = stateToResume(state, printed)
    return lease.transact(`${moment} of ${open.name}`, (draft) => {
      transition(draft, stage.name, 'progress', stored)
      recordPushedCommits(leased, draft, stored.steps)
    })
  }
  return { ...(await runPromotion(runtime, plan, { ...request, journal })), printed }
}

export async function dryRunSteps(job: StageJob, promotion: PromotionRecord): Promise<PromotionOutcome> {
  const request = await requestOf(job, promotion)
  return runPromotion(job.runtime, planStage(job.stage, job.project, request.vars), { ...request, dryRun: true })
}
