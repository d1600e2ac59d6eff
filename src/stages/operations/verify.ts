import { getFreight } from '../../freight/merged-records.ts'
import type { Arrival, FreightRecord, VerificationRecord } from '../../ledger/records.ts'
import { freightIDOf } from '../../ledger/snapshot.ts'
import type { Health } from '../../steps/definition.ts'
import { hasArrived, includesFreight } from '../decisions/stage-freight.ts'
import { requireVerdictTarget } from '../decisions/verdict-target.ts'
import type { NamedFreight } from '../decisions/which-freight.ts'
import { recordOutcomeAndAutoRollBack, resumePromotion } from '../lifecycle/continue-promotion.ts'
import { freightOfPromotion, outcomeWithoutPromotion, refusedOutcome, type StageOutcome } from '../outcome.ts'
import { type LeasedStage, type StageJob, withStageLease } from '../pipeline.ts'
import { storeNamedFreight } from '../store-named-freight.ts'
import { applyVerdict, markAwaitingVerdict, recordVerification } from '../verification/record.ts'
import { buildVerificationRecord, describeHealth } from '../verification/result.ts'

/** The keys are the values of `job.status` and `needs.<job>.result` in GitHub Actions. */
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

/**
 * Runs the Stage's verification again, or records a job's verdict. Success still requires health and analysis to pass.
 */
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
    if (!concernsOpen) requireVerdictTarget(draft, stage.name, tested, verdict)
    // The open promotion is told to wait for the verdict, so that health and analysis alone do not verify it.
    else if (verdict) markAwaitingVerdict(draft, stage.name)
    return { tested, stillOpen: concernsOpen ? arrival : undefined }
  })
  // A verdict of failure does not wait for health, because it would be lost if that wait were suspended.
  if (stillOpen && verdict !== 'failure') {
    const outcome = await resumePromotion({ ...leased, keepLease: verdict !== undefined })
    if (!verdict || outcome.status !== 'Succeeded') return outcome
  }

  const { arrival, isChecked, isDeployed } =
    stillOpen && verdict === 'failure'
      ? { arrival: stillOpen, isChecked: false, isDeployed: false }
      : requireVerdictTarget(ledger.latest, stage.name, tested, verdict)
  if (arrival && (!verdict || (verdict === 'success' && !isChecked))) {
    const outcome = await verifyAgain({ ...leased, keepLease: verdict !== undefined }, arrival)
    if (!verdict || outcome.status !== 'Succeeded') return outcome
  } else if (arrival && verdict === 'success' && isDeployed && !stillOpen && arrival.healthChecks.length > 0) {
    const { findLostHealth } = await import('../verification/verify-freight.ts')
    const { health, verification } = (await findLostHealth(leased, arrival)) ?? {}
    if (verification) return recordVerificationOutcome(leased, arrival, verification, { health })
  }
  const verification = buildVerificationRecord(leased, {
    phase: PHASE_BY_VERDICT[verdict ?? 'skipped'],
    by: 'verdict',
    message,
  })
  return recordVerificationOutcome(leased, arrival, verification, { tested })
}

/** `arrival` is undefined for a verdict on Freight that left the Stage so long ago that its arrival is not kept. */
function recordVerificationOutcome(
  leased: LeasedStage,
  arrival: Arrival | undefined,
  verification: VerificationRecord,
  { health, tested }: { health?: Health; tested?: FreightRecord },
): Promise<StageOutcome> {
  const stage = leased.stage.name
  return recordOutcomeAndAutoRollBack(leased, `Verify ${stage}: ${verification.phase}`, (draft) => {
    const current = tested && getFreight(draft, freightIDOf(tested))
    if (health) draft.editStage(stage).health = health
    if (arrival) recordVerification(draft, stage, arrival.number, verification, current)
    else if (current) applyVerdict(draft, stage, current, verification)
    const origin = current?.freight.origin.name ?? arrival?.origin
    const freight = arrival?.freight ?? (current && origin !== undefined ? { [origin]: freightIDOf(current) } : {})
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

/** Checks health and runs the analysis again for the Stage's current Freight, whose promotion has ended. */
export async function verifyAgain(leased: LeasedStage, arrival: Arrival): Promise<StageOutcome> {
  const { runtime, stage, ledger, settings } = leased
  const { verifyArrival } = await import('../verification/verify-freight.ts')
  const { health, verification } = await verifyArrival(leased, arrival, runtime.clock.now(), settings.suspendAt)
  if (verification) return recordVerificationOutcome(leased, arrival, verification, { health })
  const freight = freightOfPromotion(ledger.latest, arrival)
  return {
    ...outcomeWithoutPromotion(stage.name, 'Suspended', describeHealth(stage.name, health), freight),
    health,
    healthChecked: true,
  }
}
