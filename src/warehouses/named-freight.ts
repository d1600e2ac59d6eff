// Turns artifacts that someone has named into what discovery would have found: each tag gets its digest.
import { commitKey, imageKey } from '../freight/identity.ts'
import { orderOf, type OrderFacts } from '../freight/order.ts'
import type { FoundFreight } from '../freight/store.ts'
import type { Freight, Image } from '../resources/freight.ts'
import type { SubscribedRepo } from '../resources/subscribed-repos.ts'
import type { ArtifactLookup } from './artifact-lookup.ts'

export interface LookedUpFreight extends Pick<FoundFreight, 'order'> {
  freight: Freight
  /** Why it must not be deployed: a tag does not exist, or had to be looked up and could not be. */
  refusals: string[]
}

export const imageReference = ({ repoURL, tag, digest }: Image): string =>
  tag ? `${repoURL}:${tag}` : `${repoURL}@${digest}`

export const describeMissingImage = (reference: string): string =>
  `The registry has no image ${reference}. Check its spelling, and that it has been pushed.`

export const describeRequiredLookup = (reference: string, reason: string): string =>
  `${reference} could not be looked up, and lookup is set to always. ${reason}`

/** The Freight keeps the ID that it was named with. Without a ledger, only `always` asks anything. */
export async function lookUpNamedFreight(
  lookup: ArtifactLookup,
  named: Freight,
  subscriptions: readonly SubscribedRepo[],
  hasLedger: boolean,
): Promise<LookedUpFreight> {
  const asks = lookup.mode === 'always' || (lookup.mode === 'auto' && hasLedger)
  const facts: OrderFacts = {}
  const refusals: string[] = []

  async function withDigest(image: Image): Promise<Image> {
    const byDigest = Boolean(image.digest)
    if (image.digest) lookup.noteGivenDigest(image.digest)
    if (!asks || (byDigest ? lookup.mode !== 'always' : !image.tag)) return image
    const answer = await lookup.image(image, subscriptions, { byDigest, withTime: true })
    const reference = imageReference(byDigest ? { ...image, tag: undefined } : image)
    if (answer.outcome === 'found') {
      facts[imageKey(image)] = { time: answer.time }
      return byDigest ? image : { ...image, digest: answer.digest }
    }
    if (answer.outcome === 'missing') refusals.push(describeMissingImage(reference))
    else if (lookup.mode === 'always') refusals.push(describeRequiredLookup(reference, answer.reason))
    else {
      const consequence = 'so it names the newest Freight that has this tag, or is taken as given'
      lookup.warnOnce(reference, `${reference} could not be looked up, ${consequence}. ${answer.reason}`)
    }
    return image
  }

  const images = named.images && (await Promise.all(named.images.map(withDigest)))
  for (const commit of asks && hasLedger ? (named.commits ?? []) : [])
    facts[commitKey(commit)] = await lookup.commit(commit, subscriptions)
  const freight = { ...named, ...(images && { images }) }
  return { freight, order: orderOf(freight, subscriptions, facts), refusals }
}
