// Waybill 7d3b372 stored a named tag with no digest, and the same image again when it discovered it. Such records
// are twins. Both stay in the ledger, since jobs on that version go on using both, and they are read as one.
import type { FreightRecord } from '../ledger/records.ts'
import { idOf, type Snapshot } from '../ledger/snapshot.ts'
import { isSameFreight, precisionOf } from './identity.ts'

/** The first is the most precise, and gives the Freight its ID, alias, artifacts and place. */
export type Twins = [FreightRecord, ...FreightRecord[]]

/** `stored` has the record that entered last first. */
export function groupTwins(stored: readonly FreightRecord[]): Twins[] {
  const entered = new Map(stored.map((record, index) => [record, stored.length - index]))
  const entry = (record: FreightRecord): number => entered.get(record) ?? 0
  const groups: Twins[] = []
  const mostPreciseFirst = stored.toSorted(
    (left, right) => precisionOf(right.freight) - precisionOf(left.freight) || entry(left) - entry(right),
  )
  for (const record of mostPreciseFirst) {
    const fitting = groups
      .filter(([first]) => isSameFreight(first.freight, record.freight))
      .sort(([left], [right]) => entry(left) - entry(right))
    // A tag that has had several builds meant the one that was known when it was named, else the first that was found.
    const group = fitting.findLast(([first]) => entry(first) < entry(record)) ?? fitting[0]
    if (group) group.push(record)
    else groups.push([record])
  }
  return groups.sort(([left], [right]) => entry(right) - entry(left))
}

/** Waybill 7d3b372 takes a verification back from one twin only, so the Stage's latest verification of either decides. */
function hasFailedSince(snapshot: Snapshot, stage: string, twins: Twins): boolean {
  const unverified = twins.filter(({ verifiedIn }) => !Object.hasOwn(verifiedIn, stage)).map(idOf)
  for (const { freight, verification } of unverified.length > 0 ? snapshot.stage(stage).arrivals : []) {
    const id = Object.values(freight).find((candidate) => twins.map(idOf).includes(candidate))
    if (id === undefined) continue
    if (verification?.phase === 'Successful') return false
    if (verification?.phase === 'Failed' && verification.by === 'verdict' && unverified.includes(id)) return true
  }
  return false
}

export function mergeTwins(snapshot: Snapshot, twins: Twins): FreightRecord {
  const [first] = twins
  if (twins.length === 1) return first
  const merged = <T>(read: (record: FreightRecord) => Record<string, T> | undefined): Record<string, T> =>
    Object.fromEntries(twins.toReversed().flatMap((record) => Object.entries(read(record) ?? {})))
  const verifications = Object.entries(merged(({ verifiedIn }) => verifiedIn))
    .filter(([stage]) => !hasFailedSince(snapshot, stage, twins))
    .map(([stage, verification]) => {
      const soaks = twins.flatMap(({ verifiedIn }) => verifiedIn[stage]?.longestSoakMs ?? [])
      return [stage, soaks.length > 0 ? { ...verification, longestSoakMs: Math.max(...soaks) } : verification] as const
    })
  return {
    ...first,
    discovered: twins.some(({ discovered }) => discovered),
    refused: twins.every(({ refused }) => refused),
    namedFor: twins.flatMap(({ namedFor = [] }) => namedFor),
    verifiedIn: Object.fromEntries(verifications),
    currentlyIn: merged(({ currentlyIn }) => currentlyIn),
    approvedFor: merged(({ approvedFor }) => approvedFor),
    failedIn: merged(({ failedIn }) => failedIn),
    passingFaultsIn: merged(({ passingFaultsIn }) => passingFaultsIn),
    arrivedIn: merged(({ arrivedIn }) => arrivedIn),
    failedVerdictIn: merged(({ failedVerdictIn }) => failedVerdictIn),
    rolledBackIn: merged(({ rolledBackIn }) => rolledBackIn),
    metadata: twins.some(({ metadata }) => metadata) ? merged(({ metadata }) => metadata) : undefined,
  }
}
