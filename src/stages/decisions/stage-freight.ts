// What a Stage has and has had, as its record tells it.
import { freightFrom, knownFreight, originOf, twinIDsOf } from '../../freight/known.ts'
import type { Arrival, FreightRecord, PromotionRecord, StageRecord } from '../../ledger/records.ts'
import { idOf, type Snapshot } from '../../ledger/snapshot.ts'
import { ownValue } from '../../values/json.ts'

type Delivery = Pick<Arrival, 'origin' | 'origins' | 'freight'>

/** The ID of the Freight that steps see as `ctx.targetFreight`. */
export const targetOf = ({ origin, freight }: Delivery): string | undefined =>
  origin === undefined ? undefined : ownValue(freight, origin)

/** The origins whose Freight it promotes. The others are only carried over. */
export const promotedOrigins = ({ origin, origins }: Delivery): string[] =>
  origins ?? (origin === undefined ? [] : [origin])

export const isSame = (left: FreightRecord | undefined, right: FreightRecord | undefined): boolean =>
  left !== undefined && right !== undefined && idOf(left) === idOf(right)

export function freightIn(
  snapshot: Snapshot,
  delivery: Pick<Delivery, 'freight'> | undefined,
  origin: string,
): FreightRecord | undefined {
  const id = ownValue(delivery?.freight, origin)
  return id === undefined ? undefined : knownFreight(snapshot, id)
}

export const promotedFreight = (snapshot: Snapshot, delivery: Delivery): FreightRecord[] =>
  promotedOrigins(delivery).flatMap((origin) => freightIn(snapshot, delivery, origin) ?? [])

/** Whether it holds this Freight, promoted or carried over. */
export const includesFreight = (snapshot: Snapshot, delivery: Delivery, record: FreightRecord): boolean =>
  isSame(freightIn(snapshot, delivery, originOf(record)), record)

export const promotesFreight = (snapshot: Snapshot, delivery: Delivery, record: FreightRecord): boolean =>
  promotedOrigins(delivery).includes(originOf(record)) && includesFreight(snapshot, delivery, record)

/** The Freight of one origin that the Stage has had, the latest first. */
export const freightHadBy = (snapshot: Snapshot, stage: string, origin: string): FreightRecord[] =>
  snapshot.stage(stage).arrivals.flatMap((arrival) => freightIn(snapshot, arrival, origin) ?? [])

/** As `freightHadBy`, followed by the Freight whose arrival is no longer kept. */
export const freightEverIn = (snapshot: Snapshot, stage: string, origin: string): FreightRecord[] => [
  ...freightHadBy(snapshot, stage, origin),
  ...freightFrom(snapshot, origin).filter(
    (record) => isVerifiedIn(record, stage) || Object.hasOwn(record.arrivedIn ?? {}, stage),
  ),
]

/** What last arrived of this origin, whatever has been tried since. */
export const currentFreight = (snapshot: Snapshot, stage: string, origin: string): FreightRecord | undefined =>
  freightIn(
    snapshot,
    snapshot.stage(stage).arrivals.find(({ freight }) => Object.hasOwn(freight, origin)),
    origin,
  )

export const isVerifiedIn = ({ verifiedIn }: FreightRecord, stage: string): boolean => Object.hasOwn(verifiedIn, stage)

export const hasFailedVerdict = ({ failedVerdictIn = {} }: FreightRecord, stage: string): boolean =>
  Object.hasOwn(failedVerdictIn, stage)

/** Whether the open promotion's steps are done, so that only health and verification remain. */
export const hasArrived = ({ open, arrivals }: StageRecord): boolean => !!open && arrivals[0]?.number === open.number

/** The open promotion, else the last that ended. */
export function latestPromotion(snapshot: Snapshot, stage: string): Readonly<PromotionRecord> | undefined {
  const { open, promotionCount } = snapshot.stage(stage)
  return open ?? snapshot.promotion(stage, promotionCount)
}

/** Whether a rollback has left this Freight, and nobody has promoted it to the Stage since. */
export function wasRolledBackFrom(snapshot: Snapshot, stage: string, record: FreightRecord): boolean {
  const { arrivals } = snapshot.stage(stage)
  const twinIDs = twinIDsOf(snapshot, idOf(record))
  // Waybill 7d3b372 does not mark the Freight, so its rollbacks are known from the Stage's record alone.
  const rollbacks = [latestPromotion(snapshot, stage), ...arrivals].filter((promotion) => {
    const left = promotion?.rollbackFrom
    return promotion && left !== undefined && twinIDs.includes(left) && !promotesFreight(snapshot, promotion, record)
  })
  const leftAt = Math.max(ownValue(record.rolledBackIn, stage) ?? 0, rollbacks[0]?.number ?? 0)
  return leftAt > (arrivals.find((arrival) => promotesFreight(snapshot, arrival, record))?.number ?? 0)
}

/** Verified in the Stage, and not rolled back from. */
export const isGoodIn = (snapshot: Snapshot, stage: string, record: FreightRecord): boolean =>
  isVerifiedIn(record, stage) && !wasRolledBackFrom(snapshot, stage, record)
