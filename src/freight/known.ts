// The ledger's Freight as every decision reads it: twins as one, and the newest first.
import type { FreightRecord } from '../ledger/records.ts'
import { type Draft, idOf, type Snapshot } from '../ledger/snapshot.ts'
import type { Image } from '../resources/freight.ts'
import { imageKey } from './identity.ts'
import { groupTwins, mergeTwins } from './twins.ts'

interface OriginFreight {
  newestFirst: FreightRecord[]
  /** By the ID of any twin. */
  byID: Map<string, { record: FreightRecord; twinIDs: string[] }>
}

/** The one definition of "newer". Freight with no place was stored by Waybill 7d3b372, after all that has one. */
const placeOf = ({ place }: FreightRecord): number => place ?? Number.MAX_SAFE_INTEGER

function readOrigin(snapshot: Snapshot, origin: string): OriginFreight {
  const lastSelected = snapshot.warehouse(origin)?.freight
  const entries = groupTwins(snapshot.storedFreight(origin)).map((twins) => {
    const twinIDs = twins.map(idOf)
    const merged = mergeTwins(snapshot, twins)
    // Waybill 7d3b372 marks nothing as discovered, and remembers only what it selected last.
    const isSelected = !merged.discovered && twinIDs.some((id) => id === lastSelected)
    return { record: isSelected ? { ...merged, discovered: true } : merged, twinIDs }
  })
  return {
    newestFirst: entries.map(({ record }) => record).sort((left, right) => placeOf(right) - placeOf(left)),
    byID: new Map(entries.flatMap((entry) => entry.twinIDs.map((id) => [id, entry] as const))),
  }
}

const readings = new WeakMap<Snapshot, { revision: number; byOrigin: Map<string, OriginFreight> }>()

function originFreight(snapshot: Snapshot, origin: string): OriginFreight {
  let reading = readings.get(snapshot)
  if (reading?.revision !== snapshot.freightRevision) {
    reading = { revision: snapshot.freightRevision, byOrigin: new Map() }
    readings.set(snapshot, reading)
  }
  const found = reading.byOrigin.get(origin) ?? readOrigin(snapshot, origin)
  reading.byOrigin.set(origin, found)
  return found
}

/** Newest first. */
export const freightFrom = (snapshot: Snapshot, origin: string): readonly FreightRecord[] =>
  originFreight(snapshot, origin).newestFirst

/** Passes over what only a refused promotion has named. */
export const newestFreight = (snapshot: Snapshot, origin: string): FreightRecord | undefined =>
  freightFrom(snapshot, origin).find(({ refused }) => !refused)

export const originOf = ({ freight }: FreightRecord): string => freight.origin.name

function entryOf(snapshot: Snapshot, id: string): { record: FreightRecord; twinIDs: string[] } {
  const stored = snapshot.requireFreight(id)
  return originFreight(snapshot, originOf(stored)).byID.get(id) ?? { record: stored, twinIDs: [id] }
}

/** By the ID of any of its twins, which must be in the tree. Compare Freight by the `idOf` of what this gives. */
export const knownFreight = (snapshot: Snapshot, id: string): FreightRecord => entryOf(snapshot, id).record

export const twinIDsOf = (snapshot: Snapshot, id: string): string[] => entryOf(snapshot, id).twinIDs

/** Makes one change to the Freight and its twins, so that Waybill 7d3b372 sees it whichever of them it reads. */
export function updateFreight(draft: Draft, id: string, change: (record: FreightRecord) => void): void {
  for (const twin of twinIDsOf(draft, id)) change(draft.editFreight(twin))
}

/** Where a tag last pointed, as far as the ledger knows: its digest in the newest Freight that has one for it. */
export const lastKnownDigest = (snapshot: Snapshot, origin: string, image: Image): string | undefined =>
  freightFrom(snapshot, origin)
    .flatMap(({ freight }) => freight.images ?? [])
    .find((other) => other.digest && other.tag === image.tag && imageKey(other) === imageKey(image))?.digest
