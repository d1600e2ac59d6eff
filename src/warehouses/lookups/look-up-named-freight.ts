// Completes Freight that a user named by its artifacts with what discovery would have found, such as each tag's digest.
import {
  describeArtifactKind,
  isAttachmentTag,
  isWrongKind,
  type OciArtifactKind,
} from '../../clients/registry/artifact-kind.ts'
import { artifactsOf, commitKey, imageKey } from '../../freight/identity.ts'
import { computeFreightOrder, findSubscription, type OrderFacts } from '../../freight/order.ts'
import type { IncomingFreight } from '../../freight/store.ts'
import type { Freight, Image } from '../../resources/kinds/freight.ts'
import type { SubscribedRepo } from '../../resources/subscribed-repos.ts'
import { parseTagVersion } from '../../versions/tag-version.ts'
import { tagsPickedByAllowRule } from './allow-rule.ts'
import type { ArtifactLookup } from './artifact-lookup.ts'

export interface LookedUpFreight extends Pick<IncomingFreight, 'order'> {
  freight: Freight
  /** Reasons not to deploy the Freight: an image does not exist or is no image, or a lookup that is required has failed. */
  refusals: string[]
}

export const imageReference = ({ repoURL, tag, digest }: Image): string =>
  tag ? `${repoURL}:${tag}` : `${repoURL}@${digest}`

export const describeMissingImage = (reference: string): string =>
  `The registry has no image ${reference}. Check its spelling, and that it has been pushed.`

export const describeRequiredLookup = (reference: string, reason: string): string =>
  `${reference} could not be looked up, and lookup is set to always. ${reason}`

function refusalsForKind(reference: string, kind: OciArtifactKind | undefined, wanted: 'image' | 'chart'): string[] {
  if (!kind || !isWrongKind(kind, wanted)) return []
  return [`${reference} is not ${describeArtifactKind(wanted)}: it is ${describeArtifactKind(kind)}.`]
}

/**
 * The Freight keeps the ID that it was named with, even if digests are added. Without a ledger, nothing is looked up
 * unless the mode is `always`.
 */
export async function lookUpNamedFreight(
  lookup: ArtifactLookup,
  named: Freight,
  subscriptions: readonly SubscribedRepo[],
  hasLedger: boolean,
): Promise<LookedUpFreight> {
  const shouldLookUp = lookup.mode === 'always' || (lookup.mode === 'auto' && hasLedger)
  const facts: OrderFacts = {}
  const refusals: string[] = []

  async function withDigest(image: Image): Promise<Image> {
    const byDigest = Boolean(image.digest)
    if (image.digest) lookup.recordGivenDigest(image.digest)
    if (isAttachmentTag(image.tag ?? '')) {
      refusals.push(...refusalsForKind(imageReference(image), 'attachment', 'image'))
      return image
    }
    if (!shouldLookUp || (byDigest ? lookup.mode !== 'always' : !image.tag)) return image
    const result = await lookup.lookUpImage(image, subscriptions, { byDigest, withManifest: true })
    const reference = imageReference(byDigest ? { ...image, tag: undefined } : image)
    if (result.outcome === 'found') {
      refusals.push(...refusalsForKind(reference, result.kind, 'image'))
      facts[imageKey(image)] = { time: result.time }
      return byDigest ? image : { ...image, digest: result.digest }
    }
    if (result.outcome === 'missing') refusals.push(describeMissingImage(reference))
    else if (lookup.mode === 'always') refusals.push(describeRequiredLookup(reference, result.reason))
    else {
      const consequence = 'so it names the newest Freight that has this tag, or is taken as given'
      lookup.warnOnce(reference, `${reference} could not be looked up, ${consequence}. ${result.reason}`)
    }
    return image
  }

  const images = named.images && (await Promise.all(named.images.map(withDigest)))
  for (const commit of shouldLookUp && hasLedger ? (named.commits ?? []) : [])
    facts[commitKey(commit)] = await lookup.lookUpCommit(commit, subscriptions)
  for (const chart of shouldLookUp ? (named.charts ?? []) : []) {
    const kind = await lookup.lookUpChartKind(chart, subscriptions)
    refusals.push(...refusalsForKind(`${chart.repoURL}:${chart.version}`, kind, 'chart'))
  }
  for (const { key, name = '' } of artifactsOf(named)) {
    if (!parseTagVersion(name)?.prefix) continue
    const picked = await tagsPickedByAllowRule(findSubscription(key, subscriptions), [name])
    facts[key] = { ...facts[key], isOutsideAllowRule: picked.length === 0 }
  }
  const freight = { ...named, ...(images && { images }) }
  return { freight, order: computeFreightOrder(freight, subscriptions, facts), refusals }
}
