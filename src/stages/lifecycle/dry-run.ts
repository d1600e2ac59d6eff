import { planStage } from '../../promotion/plan.ts'
import { movedTagRefusals } from '../lookups/moved-tags.ts'
import { freightOf, type StageOutcome } from '../outcome.ts'
import type { StageJob } from '../pipeline.ts'
import { draftPromotion, refusalsOf, type ResolvedRequest } from './begin-promotion.ts'
import { dryRunSteps } from './run-steps.ts'

/** What would refuse a real run is reported, and the steps are shown all the same. `known` are refusals found earlier. */
export async function dryRunPromotion(
  job: StageJob,
  request: ResolvedRequest,
  known: string[] = [],
): Promise<StageOutcome> {
  const { runtime, stage, ledger } = job
  planStage(stage, job.project, request.vars)
  await job.branchTip?.read()
  const promotion = draftPromotion(job, ledger.latest, request)
  const refusals = [
    ...new Set([...known, ...refusalsOf(job, ledger.latest, request), ...(await movedTagRefusals(job, promotion))]),
  ]
  for (const reason of refusals) runtime.log.warn(`A real run would be refused. ${reason}`)
  const outcome = await dryRunSteps(job, promotion)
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
