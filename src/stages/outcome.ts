import { knownFreight } from '../freight/known.ts'
import type { PromotionRecord, StageRecord, VerificationRecord } from '../ledger/records.ts'
import type { Snapshot } from '../ledger/snapshot.ts'
import type { PromotionOutcome, PromotionStatus } from '../promotion/state.ts'
import type { Freight } from '../resources/freight.ts'
import { Refusal } from './refusal.ts'

/** What came of a run's work on one Stage. Its status covers the steps and the verification. */
export interface StageOutcome extends PromotionOutcome {
  stage: string
  /** Empty if no promotion began. */
  promotion: string
  /** The promoted Freight first. */
  freight: Freight[]
  health?: StageRecord['health']
  /** False if the steps left no health check, so that `health` only says that nothing is known to be wrong. */
  healthChecked?: boolean
  verification?: VerificationRecord
  /** What kept it from beginning, or in a dry run would have. */
  refusals?: string[]
  /** The rollback that its failure set off. */
  rollback?: StageOutcome
}

/** What an outcome is made from: a promotion, or an arrival that was verified again. */
export type RecordedWork = Pick<
  PromotionRecord,
  'name' | 'origin' | 'freight' | 'status' | 'message' | 'steps' | 'outputs' | 'verification'
>

const STATUS_BY_PHASE = {
  Successful: 'Succeeded',
  Pending: 'Succeeded',
  Failed: 'Failed',
  Inconclusive: 'Failed',
  Error: 'Errored',
  Aborted: 'Aborted',
} as const

export function freightOf(
  snapshot: Snapshot,
  { origin, freight }: Pick<RecordedWork, 'origin' | 'freight'>,
): Freight[] {
  return Object.entries(freight)
    .sort(([left], [right]) => Number(right === origin) - Number(left === origin))
    .map(([, id]) => knownFreight(snapshot, id).freight)
}

function statusOf({ status, message, verification }: RecordedWork): { status: PromotionStatus; message: string } {
  if (status === 'Running') return { status: 'Suspended', message }
  if (status === 'Cancelled') return { status: 'Aborted', message }
  if (status !== 'Succeeded' || !verification) return { status, message }
  const ended = STATUS_BY_PHASE[verification.phase]
  if (ended === 'Succeeded')
    return { status: ended, message: verification.phase === 'Pending' ? verification.message : '' }
  return {
    status: ended,
    message: `The Freight is deployed, but its verification did not pass. ${verification.message}`,
  }
}

export function outcomeOf(snapshot: Snapshot, stage: string, work: RecordedWork): StageOutcome {
  const { name, steps, outputs, verification } = work
  const { health, arrivals } = snapshot.stage(stage)
  return {
    ...statusOf(work),
    stage,
    promotion: name,
    freight: freightOf(snapshot, work),
    state: { steps, outputs },
    diff: '',
    health: arrivals[0]?.promotion === name ? health : undefined,
    healthChecked: arrivals[0]?.promotion === name && arrivals[0].healthChecks.length > 0,
    verification,
  }
}

export function withoutPromotion(
  stage: string,
  status: PromotionStatus,
  message: string,
  freight: Freight[] = [],
): StageOutcome {
  return { stage, status, message, freight, promotion: '', state: { steps: [], outputs: {} }, diff: '' }
}

/** A refusal is an outcome like any other, so that a report can show it. Any other error is thrown on. */
export function refusedOutcome(stage: string, error: unknown, freight: Freight[] = []): StageOutcome {
  if (!(error instanceof Refusal)) throw error
  return { ...withoutPromotion(stage, 'Failed', error.message, freight), refusals: error.reasons }
}
