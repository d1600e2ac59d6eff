// How Freight enters the ledger, takes its place there, and leaves the tree when it is old.
import { freightPath } from '../ledger/paths.ts'
import type { FreightRecord } from '../ledger/records.ts'
import { type Draft, idOf, type Snapshot } from '../ledger/snapshot.ts'
import type { Freight } from '../resources/freight.ts'
import { withFreeAlias } from './alias.ts'
import { isSameFreight, precisionOf, withDetailsFrom } from './identity.ts'
import { makeFreight } from './id.ts'
import { freightFrom, knownFreight, originOf, twinIDsOf, updateFreight } from './known.ts'
import type { FreightOrder } from './order.ts'

/** For each Warehouse, besides the Freight that is in use. */
export const KEPT_FREIGHT = 50
const RETIRED_ID_LENGTH = 8

/** Freight that has been discovered or named, and that the ledger may or may not have. It holds no secret. */
export interface FoundFreight {
  freight: Freight & { discoveredAt: string }
  order?: FreightOrder
  /** Its record, if it was named by ID or alias, or was found in the branch's history. */
  record?: FreightRecord
}

export const foundByRecord = (record: FreightRecord): FoundFreight => ({ freight: record.freight, record })

export const isRetired = (snapshot: Snapshot, origin: string, id: string): boolean =>
  snapshot.warehouse(origin)?.retired?.includes(id.slice(0, RETIRED_ID_LENGTH)) === true

/** The newest Freight in the tree with these artifacts. One that states them as precisely comes before one that does not. */
export function matchingFreight(snapshot: Snapshot, freight: Freight): FreightRecord | undefined {
  const same = freightFrom(snapshot, freight.origin.name).filter((record) => isSameFreight(record.freight, freight))
  return same.find((record) => precisionOf(record.freight) >= precisionOf(freight)) ?? same[0]
}

/** First gives a place to what Waybill 7d3b372 has stored, which is all newer than what has one. */
function nextPlace(draft: Draft, origin: string): number {
  const oldestFirst = freightFrom(draft, origin).toReversed()
  let last = Math.max(0, ...oldestFirst.map(({ place = 0 }) => place))
  for (const record of oldestFirst) if (record.place === undefined) draft.editFreight(idOf(record)).place = ++last
  return last + 1
}

/** For Freight that discovery's selection has changed to. */
export function takeNewestPlace(draft: Draft, record: FreightRecord): void {
  const place = nextPlace(draft, originOf(record))
  if (knownFreight(draft, idOf(record)).place !== place - 1) draft.editFreight(idOf(record)).place = place
}

/** Takes a Warehouse's old Freight out of the tree, unless a Stage refers to it or has yet to use its approval. */
function pruneFreight(draft: Draft, origin: string, spared: string): void {
  const old = freightFrom(draft, origin).slice(KEPT_FREIGHT)
  if (old.length === 0) return
  const users = draft.names('stages').flatMap((name) => {
    const { open, attempted, arrivals, promotionCount } = draft.stage(name)
    return [open, attempted, draft.promotion(name, promotionCount), ...arrivals]
  })
  const used = new Set(users.flatMap((user) => Object.values(user?.freight ?? {})))
  used.add(draft.warehouse(origin)?.freight ?? '').add(spared)
  const isAwaited = ({ approvedFor, verifiedIn }: FreightRecord): boolean =>
    Object.keys(approvedFor).some((stage) => !Object.hasOwn(verifiedIn, stage))
  const groups = old.filter((record) => !isAwaited(record)).map((record) => twinIDsOf(draft, idOf(record)))
  for (const id of groups.filter((twinIDs) => !twinIDs.some((twin) => used.has(twin))).flat()) {
    draft.put(freightPath(id), undefined)
    const keeper = draft.editWarehouse(origin)
    keeper.retired = [...new Set(keeper.retired).add(id.slice(0, RETIRED_ID_LENGTH))]
  }
}

function newRecord(draft: Draft, { freight, order }: FoundFreight, flags: EntryFlags): FreightRecord {
  const origin = freight.origin.name
  // A named tag keeps the ID that it has without its digest, by which Waybill 7d3b372 looks for it. Once another
  // build of the tag has that ID, it gets the one that Kargo would give.
  const isTaken = draft.freight(freight.metadata.name) !== undefined || isRetired(draft, origin, freight.metadata.name)
  const name = isTaken ? makeFreight(origin, freight).metadata.name : freight.metadata.name
  // Waybill 7d3b372 orders Freight by this time, so it only grows, whatever this machine's clock says.
  const lastEntry = Date.parse(draft.storedFreight(origin)[0]?.freight.discoveredAt ?? '') || 0
  const discoveredAt = new Date(Math.max(Date.parse(freight.discoveredAt), lastEntry + 1)).toISOString()
  return {
    freight: withFreeAlias(draft, { ...freight, discoveredAt, metadata: { ...freight.metadata, name } }),
    ...{ currentlyIn: {}, verifiedIn: {}, approvedFor: {}, failedIn: {} },
    place: nextPlace(draft, origin),
    order,
    ...flags,
  }
}

/** A digest that is recorded here ties the Freight to one build, so that a later push of its tag is new Freight. */
function addDetails(draft: Draft, known: FreightRecord, { freight, order }: FoundFreight): void {
  const record = draft.editFreight(idOf(known))
  record.freight = withDetailsFrom(record.freight, freight)
  if (order && Object.keys(order).length > 0) record.order = { ...order, ...record.order }
}

type EntryFlags = Pick<FreightRecord, 'refused' | 'adopted'>

/** The ledger's record of this Freight, which is put in the tree if it is new or had left it. `flags` mark a new one. */
export function storeFreight(draft: Draft, found: FoundFreight, flags: EntryFlags = {}): FreightRecord {
  const { record, freight } = found
  if (record && draft.freight(idOf(record))) return knownFreight(draft, idOf(record))
  const known = record ? undefined : matchingFreight(draft, freight)
  if (known) {
    addDetails(draft, known, found)
    return knownFreight(draft, idOf(known))
  }
  const entering = record
    ? { place: 0, ...record, freight: withFreeAlias(draft, withDetailsFrom(record.freight, freight)) }
    : newRecord(draft, found, flags)
  draft.put(freightPath(idOf(entering)), entering)
  pruneFreight(draft, originOf(entering), idOf(entering))
  return knownFreight(draft, idOf(entering))
}

/** For Freight that was discovered, approved or admitted to a Stage, and so is no mistyped tag. */
export function markPromotable(draft: Draft, record: FreightRecord): FreightRecord {
  updateFreight(draft, idOf(record), (twin) => {
    delete twin.refused
    delete twin.adopted
  })
  return knownFreight(draft, idOf(record))
}
