// Finds which member of a map or list in one version is which in the others.
import type { VersionedValue } from './versioned-value.ts'

export type Members = ReadonlyMap<string, VersionedValue>

/** The members by key or name. Undefined unless each has one of its own. */
export function membersByKey({ members }: VersionedValue): Members | undefined {
  const byKey = new Map(members.flatMap(({ key, value }) => (key === undefined ? [] : [[key, value] as const])))
  return byKey.size === members.length ? byKey : undefined
}

/** The items of `side` by the index that each had in `base`. Undefined if that cannot be told for certain. */
function itemsByBaseIndex(base: VersionedValue, side: VersionedValue): Members | undefined {
  const [before = [], after = []] = [base, side].map(({ members }) => members.map(({ value }) => value.fingerprint))
  const byKeys = (keyAt: (index: number) => string): Members =>
    new Map(side.members.map(({ value }, index) => [keyAt(index), value]))
  if (before.length === after.length) {
    const replaced = new Set(before.filter((item, index) => item !== after[index]))
    const hasMoved = after.some((item, index) => item !== before[index] && replaced.has(item))
    return hasMoved ? undefined : byKeys(String)
  }
  // Otherwise all that may have happened is that one run of items was added or removed.
  const keptCount = Math.min(before.length, after.length)
  let start = 0
  while (start < keptCount && before[start] === after[start]) start++
  const restCount = keptCount - start
  for (let fromEnd = 1; fromEnd <= restCount; fromEnd++)
    if (before.at(-fromEnd) !== after.at(-fromEnd)) return undefined
  return byKeys((index) => {
    if (index < start) return String(index)
    return index < after.length - restCount ? `new ${index}` : String(index + before.length - after.length)
  })
}

export interface MatchedMembers {
  versions: [base: Members, left: Members, right: Members]
  /** For a list whose items have no names: the keys of the merged list, in order. */
  order?: string[]
}

/** Undefined where an edit could be taken for that of another member. The three values are of one kind. */
export function matchMembers(
  base: VersionedValue,
  left: VersionedValue,
  right: VersionedValue,
): MatchedMembers | undefined {
  const [baseByKey, leftByKey, rightByKey] = [base, left, right].map(membersByKey)
  if (baseByKey && leftByKey && rightByKey) return { versions: [baseByKey, leftByKey, rightByKey] }
  if (base.kind === 'map') return undefined

  const [baseItems, leftItems, rightItems] = [base, left, right].map((side) => itemsByBaseIndex(base, side))
  if (!baseItems || !leftItems || !rightItems) return undefined
  // Two new items with no name may be two versions of one thing, such as an argument.
  const [resized = baseItems, alsoResized] = [leftItems, rightItems].filter(({ size }) => size !== baseItems.size)
  return alsoResized ? undefined : { versions: [baseItems, leftItems, rightItems], order: [...resized.keys()] }
}
