// What a Stage has pushed must not come back to it as new Freight, or it would promote its own commits for ever.
import type { FreightRecord } from '../ledger/records.ts'
import type { Draft, Snapshot } from '../ledger/snapshot.ts'
import { originOf } from './known.ts'

const ID_LENGTH = 12
// Once discovery has selected someone else's commit, the older pushes are behind it and can no longer be selected.
const KEPT_AFTER_SELECTION = 200

export const pushedCommitEntry = (id: string): string => id.slice(0, ID_LENGTH)
export const pushedTagEntry = (name: string): string => `refs/tags/${name}`

/** A person may tag a release on a commit that a promotion pushed, so a tag counts only if a promotion pushed that too. */
export function wasPushedByPromotion(
  pushed: readonly string[],
  { id = '', tag }: { id?: string; tag?: string },
): boolean {
  return pushed.includes(pushedCommitEntry(id)) && (!tag || pushed.includes(pushedTagEntry(tag)))
}

/** Discovery may run between a push and its record, and so make Freight of it all the same. */
export function holdsPushedCommit(snapshot: Snapshot, record: FreightRecord): boolean {
  const pushed = snapshot.warehouse(originOf(record))?.pushed ?? []
  return record.freight.commits?.some((commit) => wasPushedByPromotion(pushed, commit)) === true
}

export function recordPushed(draft: Draft, warehouse: string, entries: string[]): void {
  const known = draft.warehouse(warehouse)?.pushed ?? []
  if (entries.some((entry) => !known.includes(entry)))
    draft.editWarehouse(warehouse).pushed = [...new Set([...known, ...entries])]
}

export function forgetOldPushes(draft: Draft, warehouse: string): void {
  const record = draft.editWarehouse(warehouse)
  record.pushed = record.pushed?.slice(-KEPT_AFTER_SELECTION)
}
