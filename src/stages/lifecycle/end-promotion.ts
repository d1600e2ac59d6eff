// What changes in the ledger when a promotion fails or is given up. All of it runs inside transactions.
import { updateFreight } from '../../freight/known.ts'
import type { PromotionRecord } from '../../ledger/records.ts'
import { type Draft, idOf } from '../../ledger/snapshot.ts'
import { isLive, withOpenPullRequest } from '../../promotion/state.ts'
import { ownValue } from '../../values/json.ts'
import { hasArrived, promotedFreight } from '../decisions/stage-freight.ts'
import type { Pipeline } from '../pipeline.ts'
import { recordVerification } from '../verification/record.ts'
import { openPromotion, transition } from './states.ts'

/** Steps after the first fault are only reactions to it, such as a notice, so they do not count. */
function metPassingFaultFirst({ cause, steps }: PromotionRecord): boolean {
  const index = steps.findIndex(({ status, continueOnError }) => /Failed|Errored/.test(status) && !continueOnError)
  const before = steps.slice(0, index + 1)
  const isUntouched =
    !isLive({ steps: before }) &&
    withOpenPullRequest({ steps }).length === 0 &&
    !before.some(({ outcomeUnknown }) => outcomeUnknown)
  return cause === 'auto' && steps[index]?.passingFault === true && isUntouched
}

function markFailed(draft: Draft, stage: string, promotion: PromotionRecord): void {
  const isPassing = promotion.status !== 'Aborted' && metPassingFaultFirst(promotion)
  for (const { passingFaultsIn, ...promoted } of promotedFreight(draft, promotion)) {
    const faults = { count: (ownValue(passingFaultsIn, stage)?.count ?? 0) + 1, promotion: promotion.name }
    updateFreight(draft, idOf(promoted), (record) => {
      record.failedIn[stage] = promotion.name
      if (isPassing) record.passingFaultsIn = { ...record.passingFaultsIn, [stage]: faults }
    })
  }
}

/** `ending` has the status and the last state of the steps. */
export function recordFailure(
  draft: Draft,
  stage: string,
  ending: Partial<PromotionRecord>,
  now: Date,
): PromotionRecord {
  const promotion = transition(draft, stage, 'end', { ...ending, finishedAt: now.toISOString() })
  markFailed(draft, stage, promotion)
  const record = draft.editStage(stage)
  // Waybill 7d3b372 carries these over to the next promotion, so what arrived wins over what failed.
  const freight = { ...promotion.freight, ...record.arrivals[0]?.freight }
  record.attempted = { origin: promotion.origin, freight, succeeded: false }
  return promotion
}

/** Gives up the open promotion. If its steps are done they stand, and only its verification is given up. */
export function recordAbort(
  { signature, runtime }: Pipeline,
  draft: Draft,
  stage: string,
  reason: string,
): PromotionRecord {
  const why = { ...signature, message: runtime.secrets.redact(reason), at: runtime.clock.now().toISOString() }
  const record = draft.editStage(stage)
  const open = openPromotion(record)
  if (hasArrived(record))
    return recordVerification(draft, stage, open.number, { ...why, phase: 'Aborted', by: 'none' }) ?? open
  const steps = open.steps.map((step) => (step.status === 'Running' ? { ...step, status: 'Aborted' as const } : step))
  const promotion = transition(draft, stage, 'end', {
    steps,
    status: 'Aborted',
    message: why.message,
    finishedAt: why.at,
  })
  markFailed(draft, stage, promotion)
  // Some of its steps may have run, so the Stage is no longer known to hold its current Freight alone.
  if (record.attempted && steps.length > 0) record.attempted.succeeded = false
  return promotion
}
