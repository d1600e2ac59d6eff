// Decides whether Freight is "below" other Freight, which it is if one of its artifacts is lower in the order of its
// subscription: by version, by name or by time.
import type { ArtifactOrder, FreightRecord } from '../ledger/records.ts'
import type { FreightContents } from '../resources/kinds/freight.ts'
import type { SubscribedRepo } from '../resources/subscribed-repos.ts'
import { compareBytewise, ownValue } from '../values/json.ts'
import { parseTagVersion } from '../versions/tag-version.ts'
import { compareVersions, parseVersion } from '../versions/version.ts'
import { artifactsOf, commitKey, subscriptionKey } from './identity.ts'

// Reproducible builds are dated 1970, and those of Cloud Native Buildpacks 1980. Such dates say nothing about order.
const EARLIEST_REAL_BUILD_TIME = Date.parse('1981-01-01T00:00:00Z')

const ORDER_BY_STRATEGY: Record<string, ArtifactOrder['by']> = {
  SemVer: 'version',
  Lexical: 'name',
  NewestBuild: 'time',
  NewestTag: 'time',
  Digest: 'time',
  NewestFromBranch: 'time',
}

/** For each artifact key, the value that orders the artifact. An artifact that cannot be compared has no entry. */
export type FreightOrder = Record<string, ArtifactOrder>

/**
 * For each artifact key, what has to be looked up: its time, a commit's tag, and whether the subscription's allow rule
 * leaves that tag out.
 */
export type OrderFacts = Record<string, { time?: string; tag?: string; isOutsideAllowRule?: boolean }>

export const findSubscription = (key: string, subscriptions: readonly SubscribedRepo[]): SubscribedRepo | undefined =>
  subscriptions.find((candidate) => subscriptionKey(candidate) === key)

/** An artifact that no Warehouse subscribes to is ordered as a subscription with no settings would order it. */
const strategyFor = (key: string, subscriptions: readonly SubscribedRepo[]): string =>
  findSubscription(key, subscriptions)?.strategy ?? (key.startsWith('git ') ? 'NewestFromBranch' : 'SemVer')

export const orderingOf = (key: string, subscriptions: readonly SubscribedRepo[]): ArtifactOrder['by'] =>
  ownValue(ORDER_BY_STRATEGY, strategyFor(key, subscriptions)) ?? 'version'

/** As in discovery, a version may follow a prefix only in a tag that an allow rule picks. */
function versionOrderOf(
  name: string,
  subscription: SubscribedRepo | undefined,
  isOutsideAllowRule = false,
): ArtifactOrder | undefined {
  const { strictSemvers = true, allowPatterns = [] } = subscription ?? {}
  const { prefix, version } = parseTagVersion(name) ?? {}
  if (!version || (prefix && (allowPatterns.length === 0 || isOutsideAllowRule))) return undefined
  // A tag that is a bare number is more often a build number or a commit ID than a version, so it counts as a version
  // only if the subscription turns `strictSemvers` off.
  if (strictSemvers && !version.original.includes('.')) return undefined
  return { by: 'version', value: version.original, ...(prefix && { prefix }) }
}

/** Computes the order that is stored when Freight enters the ledger. `isSelected` means that discovery selected it. */
export function computeFreightOrder(
  contents: FreightContents,
  subscriptions: readonly SubscribedRepo[],
  facts: OrderFacts = {},
  isSelected = false,
): FreightOrder {
  const order: FreightOrder = {}
  for (const { key, name: statedName } of artifactsOf(contents)) {
    const strategy = strategyFor(key, subscriptions)
    const { time = '', tag, isOutsideAllowRule } = ownValue(facts, key) ?? {}
    const name = statedName ?? tag
    const by = orderingOf(key, subscriptions)
    if (by === 'time' && Date.parse(time) >= EARLIEST_REAL_BUILD_TIME) {
      const followed = isSelected && (strategy === 'Digest' || strategy === 'NewestFromBranch')
      order[key] = { by, value: new Date(time).toISOString(), ...(followed && { followed }) }
    } else if (by === 'name') {
      const value = name ?? contents.commits?.find((commit) => commitKey(commit) === key)?.branch
      if (value !== undefined) order[key] = { by, value }
    } else if (by === 'version' && name !== undefined) {
      const position = versionOrderOf(name, findSubscription(key, subscriptions), isOutsideAllowRule)
      if (position) order[key] = position
    }
  }
  return order
}

/** The stored order. Waybill 7d3b372 stores none, so for its Freight it is computed from the current subscriptions. */
export const freightOrderOf = (record: FreightRecord, subscriptions: readonly SubscribedRepo[]): FreightOrder =>
  record.order ?? computeFreightOrder(record.freight, subscriptions)

function comparePositions(left: ArtifactOrder, right: ArtifactOrder): number {
  const versions =
    left.by === 'version' ? [left, right].map(({ value }) => parseVersion(value, { fourNumbers: true })) : []
  return versions[0] && versions[1]
    ? compareVersions(versions[0], versions[1])
    : compareBytewise(left.value, right.value)
}

const artifactNameIn = ({ freight }: FreightRecord, key: string): string | undefined =>
  artifactsOf(freight).find((artifact) => artifact.key === key)?.name

/**
 * Finds Freight among `others` that `record` is below; this is the only definition of "below". Each artifact is
 * compared only with the first of `others` that it can be compared with.
 */
export function findFreightAbove(
  record: FreightRecord,
  others: readonly FreightRecord[],
  subscriptions: readonly SubscribedRepo[],
): FreightRecord | undefined {
  for (const [key, position] of Object.entries(freightOrderOf(record, subscriptions))) {
    if (position.followed) continue
    for (const other of others) {
      const otherPosition = ownValue(freightOrderOf(other, subscriptions), key)
      if (otherPosition?.by !== position.by || otherPosition.prefix !== position.prefix) continue
      const isSameTag =
        artifactNameIn(record, key) !== undefined && artifactNameIn(record, key) === artifactNameIn(other, key)
      if (!isSameTag && comparePositions(position, otherPosition) < 0) return other
      break
    }
  }
  return undefined
}
