import { knownFreight } from '../../freight/known.ts'
import type { Arrival, FreightRecord, VerificationRecord } from '../../ledger/records.ts'
import { idOf } from '../../ledger/snapshot.ts'
import type { Health } from '../../steps/definition.ts'
import { hasArrived, includesFreight } from '../decisions/stage-freight.ts'
import { verdictTarget } from '../decisions/verdict-target.ts'
import type { NamedFreight } from '../decisions/which-freight.ts'
import { recordAndRollBack, resumePromotion } from '../lifecycle/continue-promotion.ts'
import { freightOf, refusedOutcome, type StageOutcome, withoutPromotion } from '../outcome.ts'
import { type LeasedStage, type StageJob, withStageLease } from '../pipeline.ts'
import { storeNamedFreight } from '../store-named-freight.ts'
import { applyVerdict, awaitVerdict, recordVerification } from '../verification/record.ts'
import { describeHealth, verificationRecord } from '../verification/result.ts'

/** By the words of `job.status` and `needs.<job>.result`. */
export const PHASE_BY_VERDICT = {
  success: 'Successful',
  failure: 'Failed',
  cancelled: 'Aborted',
  skipped: 'Inconclusive',
} as const

export interface VerifyRequest {
  /** The Freight that was tested. The default is the Stage's current Freight. */
  freight?: NamedFreight
  verdict?: keyof typeof PHASE_BY_VERDICT
  message?: string
}

/** Runs the Stage's verification again, or records a job's verdict. A verdict never stands in for health or analysis. */
export const verify = (job: StageJob, request: VerifyRequest): Promise<StageOutcome> =>
  withStageLease(job, (leased) => verifyUnderLease(leased, request)).catch((error: unknown) =>
    refusedOutcome(job.stage.name, error, request.freight ? [request.freight.freight] : []),
  )

async function verifyUnderLease(leased: LeasedStage, request: VerifyRequest): Promise<StageOutcome> {
  const { stage, lease, ledger } = leased
  const { freight: named, verdict, message = `The job's verdict is ${verdict}.` } = request
  const { tested, stillOpen } = await lease.transact(`Verify ${stage.name}`, (draft) => {
    const tested = named && storeNamedFreight(leased, draft, named)
    const record = draft.stage(stage.name)
    const [arrival] = record.arrivals
    const concernsOpen = arrival && hasArrived(record) && (!tested || includesFreight(draft, arrival, tested))
    if (!concernsOpen) verdictTarget(draft, stage.name, tested, verdict)
    // With a verdict at hand, that must be what decides.
    else if (verdict) awaitVerdict(draft, stage.name)
    return { tested, stillOpen: concernsOpen ? arrival : undefined }
  })
  // A failure need not wait for health, and would be lost if the wait were suspended.
  if (stillOpen && verdict !== 'failure') {
    const outcome = await resumePromotion({ ...leased, keepLease: verdict !== undefined })
    if (!verdict || outcome.status !== 'Succeeded') return outcome
  }

  const { arrival, isChecked } =
    stillOpen && verdict === 'failure'
      ? { arrival: stillOpen, isChecked: false }
      : verdictTarget(ledger.latest, stage.name, tested, verdict)
  if (arrival && (!verdict || (verdict === 'success' && !isChecked))) {
    const outcome = await verifyAgain({ ...leased, keepLease: verdict !== undefined }, arrival)
    if (!verdict || outcome.status !== 'Succeeded') return outcome
  }
  const verification = verificationRecord(leased, {
    phase: PHASE_BY_VERDICT[verdict ?? 'skipped'],
    by: 'verdict',
    message,
  })
  return recordResult(leased, arrival, verification, { tested })
}

/** Without an arrival, it is a verdict on Freight that left the Stage long ago. */
function recordResult(
  leased: LeasedStage,
  arrival: Arrival | undefined,
  verification: VerificationRecord,
  { health, tested }: { health?: Health; tested?: FreightRecord },
): Promise<StageOutcome> {
  const stage = leased.stage.name
  return recordAndRollBack(leased, `Verify ${stage}: ${verification.phase}`, (draft) => {
    const current = tested && knownFreight(draft, idOf(tested))
    if (health) draft.editStage(stage).health = health
    if (arrival) recordVerification(draft, stage, arrival.number, verification, current)
    else if (current) applyVerdict(draft, stage, current, verification)
    const origin = current?.freight.origin.name ?? arrival?.origin
    const freight = arrival?.freight ?? (current && origin !== undefined ? { [origin]: idOf(current) } : {})
    return {
      name: arrival?.promotion ?? '',
      origin,
      freight,
      status: 'Succeeded',
      message: '',
      steps: [],
      outputs: {},
      verification,
    }
  })
}

/** Health and analysis of the Stage's current Freight, whose promotion has ended. */
export async function verifyAgain(leased: LeasedStage, arrival: Arrival): Promise<StageOutcome> {
  const { runtime, stage, ledger, settings } = leased
  const { verifyArrival } = await import('../verification/verify-freight.ts')
  const { health, verification } = await verifyArrival(leased, arrival, runtime.clock.now(), settings.suspendAt)
  if (verification) return recordResult(leased, arrival, verification, { health })
  const freight = freightOf(ledger.latest, arrival)
  return {
    ...withoutPromotion(stage.name, 'Suspended', describeHealth(stage.name, health), freight),
    health,
    healthChecked: true,
  }
}
