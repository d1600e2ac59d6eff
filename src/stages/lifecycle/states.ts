// The states of a Stage's open promotion, and the transitions between them.
import { promotionPath } from '../../ledger/paths.ts'
import type { PromotionRecord, StageRecord } from '../../ledger/records.ts'
import type { Draft } from '../../ledger/snapshot.ts'
import { hasArrived } from '../decisions/stage-freight.ts'

const KEPT_PROMOTIONS = 10

export type PromotionStateName = 'none' | 'running' | 'suspended' | 'cancelled' | 'verifying' | 'awaitingHealth'

type PromotionEvent =
  | 'begin'
  /** A run has recorded a step's progress. */
  | 'progress'
  /** A run has stopped waiting, or was stopped after the promotion went live. */
  | 'suspend'
  /** A signal has stopped a run before the promotion was live. */
  | 'cancel'
  /** A look has found that a stopped promotion is live after all, as when a person has merged its pull request. */
  | 'foundLive'
  /** The steps have succeeded. */
  | 'arrive'
  /** The steps have failed, the verification has ended, or the promotion was given up. */
  | 'end'

interface StateRules {
  /** How the ledger spells it. With `hasArrived`, that tells the states apart. */
  status?: PromotionRecord['status']
  hasArrived: boolean
  next: Partial<Record<PromotionEvent, PromotionStateName>>
  /** What `reconcile` does: go on with it, put newer Freight in its place, or whichever of the two it can. */
  automation: 'resume' | 'replace' | 'resumeOrReplace'
  /** What `promote` with other Freight does once it has had one look: refuse while this one still waits, or replace it. */
  otherFreight: 'refuse' | 'replace'
}

const AFTER_STEPS_RAN = {
  progress: 'running',
  suspend: 'suspended',
  cancel: 'cancelled',
  arrive: 'verifying',
  end: 'none',
} as const

// A promotion that is `running` or `verifying` while nobody holds the Stage was interrupted, and is resumed as it is.
// Waiting for health must not keep out the release that might cure the Stage, so that state gives way.
// prettier-ignore
export const STATES: Record<PromotionStateName, StateRules> = {
  none:           {                      hasArrived: false, automation: 'replace',         otherFreight: 'replace', next: { begin: 'running', foundLive: 'suspended' } },
  running:        { status: 'Running',   hasArrived: false, automation: 'resume',          otherFreight: 'refuse',  next: AFTER_STEPS_RAN },
  suspended:      { status: 'Suspended', hasArrived: false, automation: 'resume',          otherFreight: 'refuse',  next: AFTER_STEPS_RAN },
  cancelled:      { status: 'Cancelled', hasArrived: false, automation: 'replace',         otherFreight: 'replace', next: { ...AFTER_STEPS_RAN, foundLive: 'suspended' } },
  verifying:      { status: 'Running',   hasArrived: true,  automation: 'resume',          otherFreight: 'replace', next: { suspend: 'awaitingHealth', end: 'none' } },
  awaitingHealth: { status: 'Suspended', hasArrived: true,  automation: 'resumeOrReplace', otherFreight: 'replace', next: { suspend: 'awaitingHealth', end: 'none' } },
}

export function stateOf(record: StageRecord): PromotionStateName {
  const fits = ([, rules]: [string, StateRules]): boolean =>
    rules.status === record.open?.status && rules.hasArrived === hasArrived(record)
  return (Object.entries(STATES).find(fits)?.[0] ?? 'running') as PromotionStateName
}

/**
 * The only way in which a Stage's open promotion changes its state. `changes` are laid over its record. After `end`,
 * which takes the final status from them, the record is among the Stage's past promotions.
 */
export function transition(
  draft: Draft,
  stage: string,
  event: PromotionEvent,
  changes: Partial<PromotionRecord> = {},
): PromotionRecord {
  const record = draft.editStage(stage)
  const state = stateOf(record)
  const next = STATES[state].next[event]
  if (!next) throw new Error(`The promotion of Stage ${stage} cannot take the transition "${event}" from "${state}".`)
  const promotion = { ...record.open, ...changes, status: STATES[next].status ?? changes.status } as PromotionRecord
  record.promotionCount = promotion.number
  if (next !== 'none') return (record.open = promotion)
  delete record.open
  draft.put(promotionPath(stage, promotion.number), promotion)
  if (promotion.number > KEPT_PROMOTIONS) draft.put(promotionPath(stage, promotion.number - KEPT_PROMOTIONS), undefined)
  return promotion
}

export function openPromotion({ open }: StageRecord): PromotionRecord {
  if (!open) throw new Error('The Stage has no open promotion.')
  return open
}
