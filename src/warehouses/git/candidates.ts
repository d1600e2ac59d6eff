import type { DiscoveredCommit, Findings } from '../artifacts.ts'
import type { Condition } from '../condition.ts'
import type { Funnel } from '../funnel.ts'
import type { CommitObject, ObjectStore } from './objects.ts'
import type { PathFilter } from './path-filter.ts'

const MAX_SUBJECT_BYTES = 80
const DIFFS_AT_ONCE = 500

export interface Filters {
  expression: Condition | undefined
  paths: PathFilter | undefined
  /** What promotions have pushed, as the ledger lists it. */
  pushed: readonly string[]
}

/** A choice that is ready to be made. Listing refs is cheap, and fetching what they point at is not. */
export interface Selection {
  /** All that the choice depends on at the remote. */
  basis: string[]
  select(): Promise<Findings<DiscoveredCommit>>
}

interface Candidate {
  commit: CommitObject
  /** The tree that its changes are counted from. Without one, every file is new. */
  base: string | undefined
}

/** The first candidates that change a path which counts. Later ones are not compared. */
export async function firstByPath<T extends Candidate>(
  candidates: readonly T[],
  limit: number,
  { store, paths, funnel }: { store: ObjectStore; paths: PathFilter | undefined; funnel: Funnel },
): Promise<T[]> {
  if (!paths) return candidates.slice(0, limit)
  const passed: T[] = []
  for (let next = 0; next < candidates.length && passed.length < limit; next += DIFFS_AT_ONCE) {
    const batch = candidates.slice(next, next + DIFFS_AT_ONCE)
    const changes = await store.changedPaths(batch.map(({ commit, base }) => ({ from: base, to: commit.tree })))
    passed.push(...funnel.keep(batch, paths.rule, (_, index) => paths.passes(changes[index] ?? [])))
  }
  return passed.slice(0, limit)
}

function shorten(subject: string): string {
  const bytes = Buffer.from(subject)
  if (bytes.length <= MAX_SUBJECT_BYTES) return subject
  // In stream mode the decoder holds back a character that the cut has split.
  return `${new TextDecoder().decode(bytes.subarray(0, MAX_SUBJECT_BYTES - 3), { stream: true })}...`
}

export function recordOf(
  { id, subject, author, committer }: CommitObject,
  names: { branch?: string; tag?: string },
  createdAt: Date,
): DiscoveredCommit {
  const creatorDate = createdAt.toISOString().replace('.000Z', 'Z')
  return { id, ...names, subject: shorten(subject), author, committer, creatorDate }
}
