// What a verification or a verdict changes in the ledger. All of it runs inside transactions.
import { knownFreight, updateFreight } from '../../freight/known.ts'
import { promotionPath } from '../../ledger/paths.ts'
import type { Arrival, FreightRecord, PromotionRecord, VerificationRecord } from '../../ledger/records.ts'
import { type Draft, idOf, type Snapshot } from '../../ledger/snapshot.ts'
import { ownValue } from '../../values/json.ts'
import {
  hasArrived,
  hasFailedVerdict,
  includesFreight,
  isSame,
  isVerifiedIn,
  promotedFreight,
  promotesFreight,
} from '../decisions/stage-freight.ts'
import { openPromotion, transition } from '../lifecycle/states.ts'

/** The open promotion's Freight is not verified until a job gives its verdict. */
export function awaitVerdict(draft: Draft, stage: string): void {
  const record = draft.editStage(stage)
  openPromotion(record).awaitsVerdict = true
  if (hasArrived(record)) Object.assign(record.arrivals[0] ?? {}, { awaitsVerdict: true })
}

function markVerified(draft: Draft, stage: string, freight: FreightRecord, at: string): void {
  const known = ownValue(freight.verifiedIn, stage)
  const verification = {
    verifiedAt: known && !known.adopted ? known.verifiedAt : at,
    longestSoakMs: known?.longestSoakMs,
  }
  updateFreight(draft, idOf(freight), ({ verifiedIn, failedVerdictIn }) => {
    verifiedIn[stage] = { ...verification }
    delete failedVerdictIn?.[stage]
  })
}

/** What a verdict does to the Freight that it is about. `cancelled` and `skipped` do nothing. */
export function applyVerdict(
  draft: Draft,
  stage: string,
  freight: FreightRecord,
  { phase, at }: VerificationRecord,
): void {
  if (phase === 'Successful') markVerified(draft, stage, freight, at)
  if (phase !== 'Failed') return
  updateFreight(draft, idOf(freight), (record) => {
    record.arrivedIn = { [stage]: isVerifiedIn(freight, stage) ? { checked: true } : {}, ...record.arrivedIn }
    record.failedVerdictIn = { ...record.failedVerdictIn, [stage]: at }
    delete record.verifiedIn[stage]
  })
}

/**
 * The arrival's Freight that a success verifies. A verdict that names Freight says nothing of what arrived after it.
 * Freight that failed its own verdict is not cleared by being carried along with another origin's promotion.
 */
function freightVerifiedBy(
  snapshot: Snapshot,
  stage: string,
  arrival: Arrival,
  by: VerificationRecord['by'],
  tested?: FreightRecord,
): FreightRecord[] {
  const all = Object.values(arrival.freight).map((id) => knownFreight(snapshot, id))
  if (by === 'verdict' && !tested) return all
  const testedWith =
    (tested && snapshot.stage(stage).arrivals.find((other) => promotesFreight(snapshot, other, tested))) ?? arrival
  const isUnderTest = (record: FreightRecord): boolean =>
    tested ? isSame(record, tested) : promotesFreight(snapshot, arrival, record)
  const wasAdopted = (record: FreightRecord): boolean => ownValue(record.verifiedIn, stage)?.adopted === true
  return all.filter(
    (record) =>
      isUnderTest(record) ||
      (includesFreight(snapshot, testedWith, record) && !hasFailedVerdict(record, stage) && !wasAdopted(record)),
  )
}

function applyToFreight(
  draft: Draft,
  stage: string,
  arrival: Arrival,
  verification: VerificationRecord,
  tested?: FreightRecord,
): void {
  const { phase, by, at } = verification
  if (by !== 'verdict') {
    const checked = phase === 'Successful' || phase === 'Pending' || undefined
    arrival.checked = checked
    for (const id of Object.values(arrival.freight)) {
      updateFreight(draft, id, (record) => void (record.arrivedIn = { ...record.arrivedIn, [stage]: { checked } }))
    }
  }
  if (phase === 'Successful')
    for (const record of freightVerifiedBy(draft, stage, arrival, by, tested)) markVerified(draft, stage, record, at)
  else if (by === 'verdict')
    for (const record of tested ? [tested] : promotedFreight(draft, arrival))
      applyVerdict(draft, stage, record, verification)
}

/**
 * Records how an arrival's verification ended, and ends its promotion if that was still open.
 * `tested` is the Freight that a verdict names, which may be one that the arrival only carried over.
 */
export function recordVerification(
  draft: Draft,
  stage: string,
  number: number,
  verification: VerificationRecord,
  tested?: FreightRecord,
): PromotionRecord | undefined {
  const record = draft.editStage(stage)
  const arrival = record.arrivals.find((candidate) => candidate.number === number)
  if (!arrival) throw new Error(`Stage ${stage} no longer remembers its promotion ${number}.`)
  applyToFreight(draft, stage, arrival, verification, tested)

  const { phase, by, at } = verification
  const isUndecided = (id: string): boolean =>
    !isVerifiedIn(knownFreight(draft, id), stage) && !hasFailedVerdict(knownFreight(draft, id), stage)
  // Freight that came after the tested one still awaits its own verdict, so the arrival goes on waiting.
  if (
    phase === 'Successful' &&
    tested &&
    record.open?.number !== number &&
    Object.values(arrival.freight).some(isUndecided)
  )
    return undefined
  arrival.verification = verification
  if (by === 'verdict') arrival.hadVerdict = true
  if (phase === 'Successful') delete arrival.awaitsVerdict
  // Health and analysis alone must not overrule the job.
  if (phase === 'Failed' && by === 'verdict') arrival.awaitsVerdict = true

  if (record.open?.number === number)
    return transition(draft, stage, 'end', { verification, status: 'Succeeded', message: '', finishedAt: at })
  const ended = draft.promotion(stage, number)
  if (ended) draft.put(promotionPath(stage, number), { ...ended, verification })
  return ended && { ...ended, verification }
}
