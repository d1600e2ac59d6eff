import type { PromotionRecord } from '../ledger/records.ts'
import { planStage } from '../promotion/plan.ts'
import { runPromotion } from '../promotion/promotion.ts'
import type { PromotionRequest } from '../promotion/request.ts'
import type { PromotionOutcome } from '../promotion/state.ts'
import { Workspace } from '../runtime/workspace.ts'
import { draftPromotion, type Order, refusalsOf } from './admission.ts'
import { freightOf, type StageOutcome } from './outcome.ts'
import type { HeldStage, StageJob } from './pipeline.ts'
import { scopeOf } from './scope.ts'
import { resumable } from './stored-state.ts'
import { restoreVars } from './stored-vars.ts'
import { editOpen } from './transitions.ts'

async function requestOf(job: StageJob, promotion: PromotionRecord): Promise<PromotionRequest> {
  const { catalog, vars, ownFolder } = job.settings
  const scope = scopeOf(job, promotion, restoreVars(promotion.vars, vars))
  const folder =
    (await ownFolder?.(promotion.steps.length > 0)) ?? new Workspace(await job.runtime.scratch.directory('work'))
  return { ...scope, catalog, workspace: folder }
}

/** With `glance`, the step that was waiting gets one look. If it has ended, the later ones get the run's full patience. */
export async function runSteps(held: HeldStage, open: PromotionRecord, glance: boolean): Promise<PromotionOutcome> {
  const { runtime, stage, lock, settings } = held
  const request: PromotionRequest = {
    ...(await requestOf(held, open)),
    resume: open.steps.length > 0 ? structuredClone({ steps: open.steps, outputs: open.outputs }) : undefined,
    suspendAt: settings.suspendAt,
    pollOnce: glance,
    journal(state, moment) {
      const stored = { ...resumable(state), status: 'Running' }
      return lock.transact(
        `${moment} of ${open.name}`,
        (draft) => void Object.assign(editOpen(draft, stage.name), stored),
      )
    },
  }
  return runPromotion(runtime, planStage(stage, held.project, request.vars), request)
}

/** A dry run. A closed gate is reported, and the steps are shown all the same. */
export async function previewPromotion(job: StageJob, order: Order): Promise<StageOutcome> {
  const { runtime, stage, ledger } = job
  const plan = planStage(stage, job.project, order.vars)
  const refusals = refusalsOf(job, ledger.latest, order)
  for (const reason of refusals) runtime.log.warn(`A real run would be refused. ${reason}`)
  const promotion = draftPromotion(job, ledger.latest, order)
  const outcome = await runPromotion(runtime, plan, { ...(await requestOf(job, promotion)), dryRun: true })
  const notice = refusals.length > 0 ? `A real run would be refused. ${refusals.join(' ')}` : ''
  return {
    ...outcome,
    message: outcome.message || notice,
    stage: stage.name,
    promotion: promotion.name,
    freight: freightOf(ledger.latest, promotion),
    refusals,
  }
}
