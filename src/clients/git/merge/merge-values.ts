// Decides which values a merged file must hold. It looks at no text: each value is that of the side that changed it.
import type { Splice } from '../../../documents/source-text.ts'
import { type MatchedMembers, matchMembers, membersByKey } from './match-members.ts'
import { releasesNamedBy } from './release-keys.ts'
import { embeddedValueOf, type VersionedValue } from './versioned-value.ts'

export type Versions<T> = [base: T, left: T, right: T]

type MaybeValue = VersionedValue | undefined

/** What a value of the merged file must be. */
type Expectation =
  | { kind: 'exactly'; value: MaybeValue }
  | { kind: 'members'; of: VersionedValue['kind']; members: Map<string, Expectation> }
  | { kind: 'items'; items: Expectation[] }
  | { kind: 'embedded'; documents: Expectation }
  | { kind: 'anything' }

interface Findings {
  /** The first key that both sides have changed, each in its own way. It is empty for the file as a whole. */
  conflict?: string
  /** Both sides have changed a list whose items cannot be matched, so part of the file may be anything. */
  isUncertain: boolean
  /** For each version, what gives it the scalars that either side has changed. */
  splices: Versions<Splice[]>
}

const ANYTHING: Expectation = { kind: 'anything' }

const isSame = (one: MaybeValue, other: MaybeValue): boolean => one?.fingerprint === other?.fingerprint
const isAbsent = (expectation: Expectation): boolean => expectation.kind === 'exactly' && !expectation.value

/** Two keys that name one release between them, each of which only one side has changed. */
function findSplitRelease({ versions: [base, left, right] }: MatchedMembers, parentKey: string): string | undefined {
  const releasesChangedOnlyBy = (side: typeof base, other: typeof base): [release: string, key: string][] =>
    [...new Set([...base.keys(), ...side.keys()])].flatMap((key) => {
      const [before, after] = [base.get(key), side.get(key)]
      if (isSame(before, after) || !isSame(before, other.get(key))) return []
      // Helm parameters and environment variables are items with a `name` and a `value`.
      const { kind, members = [] } = after ?? before ?? {}
      const isOneValue = kind === 'scalar' || members.some((member) => member.key === 'value')
      return isOneValue ? releasesNamedBy(key, parentKey).map((release): [string, string] => [release, key]) : []
    })
  const leftKeys = new Map(releasesChangedOnlyBy(left, right))
  const [release = '', key] = releasesChangedOnlyBy(right, left).find(([name]) => leftKeys.has(name)) ?? []
  return key && [key, leftKeys.get(release)].sort().join(' and ')
}

function mergeMembers(
  kind: VersionedValue['kind'],
  matched: MatchedMembers,
  path: string[],
  findings: Findings,
): Expectation {
  const [base, left, right] = matched.versions
  const members = new Map<string, Expectation>()
  for (const key of new Set(matched.versions.flatMap((version) => [...version.keys()]))) {
    const expectation = mergeValue([base.get(key), left.get(key), right.get(key)], [...path, key], findings)
    if (!isAbsent(expectation)) members.set(key, expectation)
  }
  const splitRelease = findSplitRelease(matched, path.at(-1) ?? '')
  if (splitRelease) findings.conflict ??= [...path, splitRelease].join('.')
  return matched.order
    ? { kind: 'items', items: matched.order.flatMap((key) => members.get(key) ?? []) }
    : { kind: 'members', of: kind, members }
}

/** Undefined unless both sides have a map, or both have a list. */
function mergeCollections(versions: Versions<MaybeValue>, path: string[], findings: Findings): Expectation | undefined {
  const [base, left, right] = versions
  if (!left || !right || left.kind !== right.kind || left.kind === 'scalar') return undefined
  // Both sides may have begun the collection, where there was nothing or a key with no value.
  const matched = matchMembers(base?.kind === left.kind ? base : { ...left, members: [] }, left, right)
  return matched ? mergeMembers(left.kind, matched, path, findings) : ANYTHING
}

function giveEveryVersion(scalar: MaybeValue, versions: Versions<MaybeValue>, { splices }: Findings): void {
  const text = scalar?.written?.text
  if (text === undefined || !versions.every((version) => version?.written)) return
  for (const [index, version] of versions.entries())
    if (version?.written) splices[index]?.push({ ...version.written, text })
}

function mergeValue(versions: Versions<MaybeValue>, path: string[], findings: Findings): Expectation {
  const [base, left, right] = versions
  if (isSame(base, left) && isSame(base, right)) return { kind: 'exactly', value: base }
  const ofMembers = mergeCollections(versions, path, findings)
  if (isSame(base, left) || isSame(base, right) || isSame(left, right)) {
    const value = isSame(base, left) ? right : left
    giveEveryVersion(value, versions, findings)
    return { kind: 'exactly', value }
  }
  if (ofMembers === ANYTHING) findings.isUncertain = true
  if (ofMembers) return ofMembers

  const [innerBase, innerLeft, innerRight] = versions.map(embeddedValueOf)
  if (!innerBase || !innerLeft || !innerRight) {
    findings.conflict ??= path.join('.')
    return ANYTHING
  }
  // Offsets within the block are not the file's, so its splices are dropped.
  const inner: Findings = { ...findings, splices: [[], [], []] }
  const documents = mergeDocumentLists([innerBase, innerLeft, innerRight], path, inner)
  Object.assign(findings, { conflict: inner.conflict, isUncertain: inner.isUncertain })
  return { kind: 'embedded', documents }
}

/** A file's only document is the same one in every version, whatever its name, and its keys need no prefix. */
function mergeDocumentLists(versions: Versions<VersionedValue>, path: string[], findings: Findings): Expectation {
  if (versions.some(({ members }) => members.length !== 1)) return mergeValue(versions, path, findings)
  const [base, left, right] = versions.map(({ members }) => members[0]?.value)
  return { kind: 'items', items: [mergeValue([base, left, right], path, findings)] }
}

export function mergeValues(files: Versions<VersionedValue>): Findings & { expectation: Expectation } {
  const findings: Findings = { isUncertain: false, splices: [[], [], []] }
  const expectation = mergeDocumentLists(files, [], findings)
  return { ...findings, expectation }
}

export function meetsExpectation(value: MaybeValue, expectation: Expectation): boolean {
  if (!value) return false
  switch (expectation.kind) {
    case 'anything':
      return true
    case 'exactly':
      return isSame(value, expectation.value)
    case 'embedded':
      return meetsExpectation(embeddedValueOf(value), expectation.documents)
    case 'items':
      return (
        value.kind === 'list' &&
        value.members.length === expectation.items.length &&
        expectation.items.every((item, index) => meetsExpectation(value.members[index]?.value, item))
      )
    case 'members': {
      const members = value.kind === expectation.of ? membersByKey(value) : undefined
      return (
        members?.size === expectation.members.size &&
        [...expectation.members].every(([key, member]) => meetsExpectation(members.get(key), member))
      )
    }
  }
}
