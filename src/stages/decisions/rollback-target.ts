// Where a rollback goes: from what is live to the last good, different release.
import { labelOf } from '../../freight/alias.ts'
import { describeFreight } from '../../freight/describe.ts'
import { isSameFreight } from '../../freight/identity.ts'
import { knownFreight, originOf } from '../../freight/known.ts'
import type { FreightRecord, PromotionRecord } from '../../ledger/records.ts'
import type { Snapshot } from '../../ledger/snapshot.ts'
import { isInDoubt, isLive } from '../../promotion/state.ts'
import type { Stage } from '../../resources/stage.ts'
import { Refusal } from '../refusal.ts'
import { originRefusal } from './gate.ts'
import { originsOf, type Situation } from './rules.ts'
import {
  currentFreight,
  freightHadBy,
  freightIn,
  hasFailedVerdict,
  includesFreight,
  isGoodIn,
  isSame,
  isVerifiedIn,
  promotedOrigins,
} from './stage-freight.ts'

export interface RollbackRequest {
  /** Freight to return to, in place of the last good one. */
  freight?: FreightRecord
  origin?: string
  /** The images whose digest the Stage's steps do not write. To the Stage, two builds of one of their tags are the same. */
  deployedByTag?: string[]
}

export interface RollbackTarget {
  freight: FreightRecord
  /** The Freight that it leaves. After a repeat that failed, that is `freight` itself. */
  from: FreightRecord | undefined
  reason: string
  /** It restores what last arrived, after a promotion that never went live. */
  changesNothing: boolean
}

/** Doubt counts as live. That includes a step that Waybill 7d3b372 ran, which did not record it. */
const mayBeLive = (promotion: PromotionRecord): boolean =>
  isLive(promotion) ||
  promotion.steps.some(
    (step) => isInDoubt(step) || step.outcomeUnknown || (step.status === 'Succeeded' && step.live === undefined),
  )

/** The promotions since the last arrival that failed or may be live, the latest first. One that is only in review is not. */
function unfinishedPromotions(snapshot: Snapshot, stage: string): PromotionRecord[] {
  const { open, arrivals, promotionCount } = snapshot.stage(stage)
  const unfinished: PromotionRecord[] = []
  for (let number = promotionCount; number > (arrivals[0]?.number ?? 0); number--) {
    const promotion = open?.number === number ? open : snapshot.promotion(stage, number)
    if (!promotion) break
    const hasFailed = promotion.status === 'Failed' || promotion.status === 'Errored'
    if (hasFailed || promotion.cause === 'rollback' || mayBeLive(promotion)) unfinished.push(promotion)
  }
  return unfinished
}

/** The origin whose promotion or verification failed, else the one that was promoted last. */
function originToRollBack(
  snapshot: Snapshot,
  stage: string,
  unfinished: PromotionRecord | undefined,
): string | undefined {
  const { arrivals } = snapshot.stage(stage)
  if (unfinished) {
    const origins = promotedOrigins(unfinished)
    return (
      origins.find(
        (origin) => !isSame(freightIn(snapshot, unfinished, origin), currentFreight(snapshot, stage, origin)),
      ) ?? origins[0]
    )
  }
  const changedIn = (index: number): string[] => {
    const origins = promotedOrigins(arrivals[index] ?? { freight: {} })
    const isChanged = (origin: string): boolean =>
      !isSame(freightIn(snapshot, arrivals[index], origin), freightIn(snapshot, arrivals[index + 1], origin))
    return [...origins.filter(isChanged), ...origins]
  }
  const lastPromotedFirst = [
    ...new Set([...arrivals.flatMap((_, index) => changedIn(index)), ...Object.keys(arrivals[0]?.freight ?? {})]),
  ]
  const current = lastPromotedFirst.flatMap((origin) => freightIn(snapshot, arrivals[0], origin) ?? [])
  const unverified = current.filter((record) => !isVerifiedIn(record, stage))
  const failed =
    unverified.find((record) => hasFailedVerdict(record, stage)) ??
    unverified.find((record) =>
      arrivals.some(
        (arrival) =>
          /Failed|Error/.test(arrival.verification?.phase ?? '') && includesFreight(snapshot, arrival, record),
      ),
    )
  return failed ? originOf(failed) : lastPromotedFirst[0]
}

function deploysTheSame(left: FreightRecord, right: FreightRecord, deployedByTag: string[]): boolean {
  const images = left.freight.images?.map((image) =>
    deployedByTag.includes(image.repoURL) ? { ...image, digest: undefined } : image,
  )
  return isSameFreight({ ...left.freight, images }, right.freight)
}

function checkNamedTarget(stage: Stage, target: FreightRecord): void {
  const foreign = originRefusal(stage, target)
  if (foreign) throw new Refusal([foreign])
  if (!isVerifiedIn(target, stage.name))
    throw new Refusal([`Freight ${labelOf(target)} is not verified in Stage ${stage.name}. Promote it instead.`])
}

/** Throws a Refusal if there is nowhere to go. */
export function decideRollback({ snapshot }: Situation, stage: Stage, request: RollbackRequest): RollbackTarget {
  const { name } = stage
  const { freight: named, deployedByTag = [] } = request
  const asked = named ? originOf(named) : request.origin
  const unfinished = unfinishedPromotions(snapshot, name).filter(
    (promotion) => asked === undefined || promotedOrigins(promotion).includes(asked),
  )
  const [last] = unfinished
  const origin = asked ?? originToRollBack(snapshot, name, last)
  const had = origin === undefined ? [] : freightHadBy(snapshot, name, origin)
  const [arrived] = had
  if (origin === undefined || (!arrived && !last))
    throw new Refusal([`Stage ${name} has no Freight${asked ? ` from ${asked}` : ''} to roll back.`])

  // A rollback that did not get through still has the same Freight to leave.
  const left = last?.rollbackFrom === undefined ? undefined : knownFreight(snapshot, last.rollbackFrom)
  const from = left ?? freightIn(snapshot, last, origin) ?? arrived
  if (named) {
    checkNamedTarget(stage, named)
    return { freight: named, from, reason: `${describeFreight(named)} was named.`, changesNothing: false }
  }
  if (stage.requestedFreight.length > 0 && !originsOf(stage).includes(origin))
    throw new Refusal([`Stage ${name} no longer takes Freight from ${origin}. Name the origin to roll back.`])
  if (last && arrived && isGoodIn(snapshot, name, arrived)) {
    const reason = `The promotion of ${last.alias} did not get through, so ${describeFreight(arrived)}, which arrived last, is restored.`
    return { freight: arrived, from, reason, changesNothing: !unfinished.some(mayBeLive) }
  }
  const good = had.filter(
    (record) => !isSame(record, arrived) && !isSame(record, from) && isGoodIn(snapshot, name, record),
  )
  const freight = good.find((record) => !arrived || !deploysTheSame(record, arrived, deployedByTag)) ?? good[0]
  if (!freight) throw new Refusal([`Stage ${name} has no earlier verified Freight from ${origin} to roll back to.`])
  return {
    freight,
    from,
    reason: `${describeFreight(freight)} is the last verified release before the one that is live.`,
    changesNothing: false,
  }
}
