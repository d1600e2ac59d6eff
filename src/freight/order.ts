// When Freight is below other Freight: when one of its artifacts is lower in the order of its subscription.
import type { ArtifactOrder, FreightRecord } from '../ledger/records.ts'
import type { FreightContents } from '../resources/freight.ts'
import type { SubscribedRepo } from '../resources/subscribed-repos.ts'
import { compareBytewise, ownValue } from '../values/json.ts'
import { compareVersions, parseVersion } from '../versions/version.ts'
import { artifactsOf, commitKey, subscriptionKey } from './identity.ts'

// Reproducible builds are dated 1970, and those of Cloud Native Buildpacks 1980.
const FIRST_REAL_TIME = Date.parse('1981-01-01T00:00:00Z')

const ORDER_BY_STRATEGY: Record<string, ArtifactOrder['by']> = {
  SemVer: 'version',
  Lexical: 'name',
  NewestBuild: 'time',
  NewestTag: 'time',
  Digest: 'time',
  NewestFromBranch: 'time',
}

export type FreightOrder = Record<string, ArtifactOrder>

/** What only the registry or the repository can tell, by artifact: its build or commit time, and a commit's tag. */
export type OrderFacts = Record<string, { time?: string; tag?: string }>

/** An artifact that no Warehouse subscribes to is ordered as a subscription with no settings would order it. */
function strategyFor(key: string, subscriptions: readonly SubscribedRepo[]): { name: string; isStrict: boolean } {
  const subscription = subscriptions.find((candidate) => subscriptionKey(candidate) === key)
  const name = subscription?.strategy ?? (key.startsWith('git ') ? 'NewestFromBranch' : 'SemVer')
  return { name, isStrict: subscription?.strictSemvers ?? true }
}

export const orderedBy = (key: string, subscriptions: readonly SubscribedRepo[]): ArtifactOrder['by'] =>
  ownValue(ORDER_BY_STRATEGY, strategyFor(key, subscriptions).name) ?? 'version'

/** What is recorded when Freight enters the ledger. `isSelected` says that discovery chose these artifacts. */
export function orderOf(
  contents: FreightContents,
  subscriptions: readonly SubscribedRepo[],
  facts: OrderFacts = {},
  isSelected = false,
): FreightOrder {
  const order: FreightOrder = {}
  for (const { key, name: ownName } of artifactsOf(contents)) {
    const { name: strategy, isStrict } = strategyFor(key, subscriptions)
    const { time = '', tag } = ownValue(facts, key) ?? {}
    const name = ownName ?? tag
    const by = orderedBy(key, subscriptions)
    if (by === 'time' && Date.parse(time) >= FIRST_REAL_TIME) {
      const followed = isSelected && (strategy === 'Digest' || strategy === 'NewestFromBranch')
      order[key] = { by, value: new Date(time).toISOString(), ...(followed && { followed }) }
    } else if (by === 'name') {
      const value = name ?? contents.commits?.find((commit) => commitKey(commit) === key)?.branch
      if (value !== undefined) order[key] = { by, value }
    } else if (by === 'version' && name !== undefined && parseVersion(name) && (name.includes('.') || !isStrict)) {
      // A bare number is more often a build's or a commit's than a version, unless the subscription says otherwise.
      order[key] = { by, value: name }
    }
  }
  return order
}

/** Waybill 7d3b372 recorded no order, so that of its Freight follows from the subscriptions as they are now. */
export const recordedOrder = (record: FreightRecord, subscriptions: readonly SubscribedRepo[]): FreightOrder =>
  record.order ?? orderOf(record.freight, subscriptions)

function compareValues(left: ArtifactOrder, right: ArtifactOrder): number {
  const versions = left.by === 'version' ? [parseVersion(left.value), parseVersion(right.value)] : []
  return versions[0] && versions[1]
    ? compareVersions(versions[0], versions[1])
    : compareBytewise(left.value, right.value)
}

const nameIn = ({ freight }: FreightRecord, key: string): string | undefined =>
  artifactsOf(freight).find((artifact) => artifact.key === key)?.name

/**
 * The one definition of "below". Each artifact is compared with the first of `others` that the order can compare it
 * with. This gives the Freight that it is lower than, if there is one.
 */
export function freightAbove(
  record: FreightRecord,
  others: readonly FreightRecord[],
  subscriptions: readonly SubscribedRepo[],
): FreightRecord | undefined {
  for (const [key, own] of Object.entries(recordedOrder(record, subscriptions))) {
    if (own.followed) continue
    for (const other of others) {
      const theirs = ownValue(recordedOrder(other, subscriptions), key)
      if (theirs?.by !== own.by) continue
      const isSameTag = nameIn(record, key) !== undefined && nameIn(record, key) === nameIn(other, key)
      if (!isSameTag && compareValues(own, theirs) < 0) return other
      break
    }
  }
  return undefined
}
