// Steps that write only a tag deploy whatever it points to. If it has been pushed again, that is not the Freight.
import { labelOf } from '../../freight/alias.ts'
import { imageKey } from '../../freight/identity.ts'
import { knownFreight, lastKnownDigest, originOf } from '../../freight/known.ts'
import type { FreightRecord, PromotionRecord } from '../../ledger/records.ts'
import type { Snapshot } from '../../ledger/snapshot.ts'
import { imagesDeployedByTag } from '../../promotion/look-ahead.ts'
import type { Image } from '../../resources/freight.ts'
import { ConfigError } from '../../values/errors.ts'
import { describeMissingImage, describeRequiredLookup, imageReference } from '../../warehouses/named-freight.ts'
import { requestFor } from '../decisions/rules.ts'
import { currentFreight, isSame, latestPromotion, promotedFreight } from '../decisions/stage-freight.ts'
import { createRunToInspect } from '../lifecycle/run-steps.ts'
import type { StageJob } from '../pipeline.ts'

async function byTagAmong(
  job: StageJob,
  promotion: PromotionRecord,
  images: Image[],
  snapshot: Snapshot,
): Promise<Image[]> {
  if (!images.some(({ tag }) => tag)) return []
  return imagesDeployedByTag(await createRunToInspect(job, { ...promotion, steps: [] }, snapshot), images)
}

/** The repositories of the images that the Stage has, and whose digest its steps do not write. */
export async function imagesThatStageDeploysByTag(job: StageJob): Promise<string[]> {
  const { latest } = job.ledger
  const promotion = latestPromotion(latest, job.stage.name)
  if (!promotion) return []
  const images = Object.values(promotion.freight).flatMap((id) => knownFreight(latest, id).freight.images ?? [])
  try {
    return (await byTagAmong(job, promotion, images, latest)).map(({ repoURL }) => repoURL)
  } catch (error) {
    // A mistake in the steps is reported when they are run.
    if (error instanceof ConfigError) return []
    throw error
  }
}

/** An image that the Stage already has changes nothing by coming along with other artifacts. */
function imagesToCheck({ stage }: StageJob, snapshot: Snapshot, record: FreightRecord): Image[] {
  const own = currentFreight(snapshot, stage.name, originOf(record))
  const unchanged = own && !isSame(own, record) ? (own.freight.images ?? []) : []
  const isUnchanged = (image: Image): boolean =>
    unchanged.some(
      (other) => imageKey(other) === imageKey(image) && other.tag === image.tag && other.digest === image.digest,
    )
  return (record.freight.images ?? []).filter((image) => !isUnchanged(image))
}

async function complaintAbout(
  job: StageJob,
  snapshot: Snapshot,
  record: FreightRecord,
  image: Image,
): Promise<string | undefined> {
  const { lookup, rules, stage, stateless } = job
  const reference = imageReference(image)
  // Whoever gives the digest vouches for it, but not for the tag having stayed since an upstream Stage tested it.
  const isVouchedFor = lookup.wasGivenWithDigest(image) && requestFor(stage, originOf(record))?.sources.direct !== false
  const asks = lookup.mode === 'always' || (lookup.mode === 'auto' && !stateless && !isVouchedFor)
  const answer = asks ? await lookup.image(image, rules.subscriptionsOf(originOf(record))) : undefined
  if (answer?.outcome === 'missing') return describeMissingImage(reference)
  if (answer?.outcome === 'unanswered') {
    if (lookup.mode === 'always') return describeRequiredLookup(reference, answer.reason)
    lookup.warnOnce(
      reference,
      `${reference} could not be looked up, so it is not known whether the tag has been pushed again. ${answer.reason}`,
    )
  }
  const digest = answer?.outcome === 'found' ? answer.digest : lastKnownDigest(snapshot, originOf(record), image)
  if (image.digest === undefined || digest === undefined || digest === image.digest) return undefined
  return (
    `The tag ${reference} has been pushed again: it is now ${digest}, and Freight ${labelOf(record)} is ${image.digest}. ` +
    `The steps of Stage ${stage.name} write only the tag, so they deploy the new build. Promote that through its gates, or make the steps write the digest.`
  )
}

async function movedTags(job: StageJob, promotion: PromotionRecord, snapshot: Snapshot): Promise<string[]> {
  const complaints: Promise<string | undefined>[] = []
  for (const record of promotedFreight(snapshot, promotion)) {
    const byTag = await byTagAmong(job, promotion, imagesToCheck(job, snapshot, record), snapshot)
    complaints.push(...byTag.map((image) => complaintAbout(job, snapshot, record, image)))
  }
  return (await Promise.all(complaints)).filter((complaint) => complaint !== undefined)
}

/** A rollback is not refused for a tag that has moved, since the Stage may be down. */
export const movedTagRefusals = async (
  job: StageJob,
  promotion: PromotionRecord,
  snapshot: Snapshot = job.ledger.latest,
): Promise<string[]> => (promotion.cause === 'rollback' ? [] : movedTags(job, promotion, snapshot))

export async function warnOfMovedTags(job: StageJob, rollback: PromotionRecord): Promise<void> {
  for (const complaint of await movedTags(job, rollback, job.ledger.latest))
    job.runtime.log.warn(`The rollback goes ahead, but may not restore the build that ran. ${complaint}`)
}
