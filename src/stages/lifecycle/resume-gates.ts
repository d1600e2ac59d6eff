// Gates are asked again each time a promotion is resumed, until it is live.
import type { PromotionRecord } from '../../ledger/records.ts'
import { isInDoubt, isLive, withOpenPullRequest } from '../../promotion/state.ts'
import { freezeAtResumption, gateRefusalsAtResumption } from '../decisions/refusals.ts'
import { describeFreeze } from '../decisions/windows.ts'
import { movedTagRefusals } from '../lookups/moved-tags.ts'
import { type LeasedStage, situationOf } from '../pipeline.ts'
import { followUpPromotion } from './follow-up.ts'
import { openPromotion } from './states.ts'

export interface ClosedGate {
  reasons: string[]
  /** A window reopens, and automation never gives up an open pull request, so then the promotion only waits. */
  waits: boolean
}

async function closedGatesOf(
  leased: LeasedStage,
  open: PromotionRecord,
): Promise<{ gates: string[]; windows: string[] }> {
  const { stage, settings, stateless } = leased
  await leased.branchTip?.read()
  const situation = situationOf(leased)
  const freeze = settings.overrideFreeze ? undefined : freezeAtResumption(situation, stage, open)
  const gates = stateless ? [] : gateRefusalsAtResumption(situation, stage, open)
  return {
    gates: gates.length > 0 ? gates : await movedTagRefusals(leased, open),
    windows: freeze ? [describeFreeze(stage.name, freeze)] : [],
  }
}

/** What keeps the Stage's open promotion from going on, if anything does. */
export async function gateClosedSince(leased: LeasedStage): Promise<ClosedGate | undefined> {
  const current = (): PromotionRecord => openPromotion(leased.ledger.latest.stage(leased.stage.name))
  if (isLive(current())) return undefined
  const { gates, windows } = await closedGatesOf(leased, current())
  if (gates.length + windows.length === 0) return undefined
  // It may have gone live unseen, and then it is finished whatever the gates say.
  const isKnown = await followUpPromotion(leased, { checksInterrupted: true })
  const open = current()
  if (isLive(open)) return undefined
  const waits = gates.length === 0 || !isKnown || withOpenPullRequest(open).length > 0 || open.steps.some(isInDoubt)
  return { reasons: [...gates, ...windows], waits }
}
