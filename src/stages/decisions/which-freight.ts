// Which Freight a promotion means: by the artifacts that were named, by default, and for the Stage's other origins.
import { labelOf } from '../../freight/alias.ts'
import { describeFreight } from '../../freight/describe.ts'
import { artifactsOf, holdsArtifacts, selectArtifacts, subscriptionKey } from '../../freight/identity.ts'
import { makeFreight } from '../../freight/id.ts'
import { freightFrom, lastKnownDigest, newestFreight, originOf } from '../../freight/known.ts'
import { recordedOrder } from '../../freight/order.ts'
import { foundByRecord, type FoundFreight, matchingFreight } from '../../freight/store.ts'
import type { FreightRecord } from '../../ledger/records.ts'
import type { Snapshot } from '../../ledger/snapshot.ts'
import type { Freight } from '../../resources/freight.ts'
import type { Stage } from '../../resources/stage.ts'
import { ConfigError } from '../../values/errors.ts'
import { ownValue } from '../../values/json.ts'
import { Refusal } from '../refusal.ts'
import { type Candidate, candidateFor } from './candidate.ts'
import { gateRefusal } from './gate.ts'
import { originsOf, type Situation } from './rules.ts'
import { currentFreight, freightIn, isSame } from './stage-freight.ts'

/** Freight as a person or a workflow named it, after its tags were looked up. */
export interface NamedFreight extends FoundFreight {
  /** It was given artifact by artifact, so some of its Warehouse's may have been left out. */
  byArtifacts?: boolean
  /** What the lookup found against it. */
  refusals?: string[]
}

/** The keys of the subscribed artifacts that were not named. */
function unnamedArtifacts({ rules }: Situation, { freight, byArtifacts }: NamedFreight): string[] {
  const subscribed = byArtifacts ? rules.subscriptionsOf(freight.origin.name).map(subscriptionKey) : []
  const named = artifactsOf(freight).map(({ key }) => key)
  return subscribed.some((key) => named.includes(key)) ? subscribed.filter((key) => !named.includes(key)) : []
}

const availableHolders = (situation: Situation, stage: Stage, { freight }: NamedFreight): FreightRecord[] =>
  freightFrom(situation.snapshot, freight.origin.name).filter(
    (record) => !record.refused && holdsArtifacts(record.freight, freight) && !gateRefusal(situation, stage, record),
  )

/** A tag that could not be looked up means the build that the newest Freight with this tag has. */
function withKnownDigests<T extends Freight>(snapshot: Snapshot, freight: T): T {
  const images = freight.images?.map((image) => {
    const digest = image.digest ?? lastKnownDigest(snapshot, freight.origin.name, image)
    return digest === undefined ? image : { ...image, digest }
  })
  return { ...freight, images }
}

/** Where only some of a Warehouse's artifacts were named, the others stay as the Stage has them. */
export function completeNamedFreight(situation: Situation, stage: Stage, named: NamedFreight): FoundFreight {
  const { rules, snapshot } = situation
  const origin = named.freight.origin.name
  const unnamed = unnamedArtifacts(situation, named)
  if (named.record && unnamed.length === 0) return named
  const freight = withKnownDigests(snapshot, named.freight)
  const own = currentFreight(snapshot, stage.name, origin)
  const kept = own && selectArtifacts(own.freight, (key) => unnamed.includes(key))
  if (!own || !kept || artifactsOf(kept).length === 0) {
    const [holder] =
      unnamed.length > 0 && !matchingFreight(snapshot, freight)
        ? availableHolders(situation, stage, { ...named, freight })
        : []
    return holder ? foundByRecord(holder) : { ...named, freight }
  }
  const given = selectArtifacts(freight, () => true)
  const contents = {
    images: [...given.images, ...kept.images],
    commits: [...given.commits, ...kept.commits],
    charts: [...given.charts, ...kept.charts],
  }
  const keptOrder = Object.entries(recordedOrder(own, rules.subscriptionsOf(origin))).filter(([key]) =>
    unnamed.includes(key),
  )
  return {
    freight: { ...makeFreight(origin, contents, freight.metadata.namespace), discoveredAt: freight.discoveredAt },
    order: { ...Object.fromEntries(keptOrder), ...named.order },
  }
}

/** For a refusal of partly named Freight: the available Freight that has the named artifacts with other ones. */
export function adviceOnPartlyNamed(situation: Situation, stage: Stage, named: NamedFreight): string[] {
  const holders =
    unnamedArtifacts(situation, named).length > 0 ? availableHolders(situation, stage, named).slice(0, 3) : []
  if (holders.length === 0) return []
  return [
    `The artifacts that were not named stay as Stage ${stage.name} has them. Available Freight that has the named ones: ` +
      `${holders.map((record) => `${describeFreight(record)}, ID ${record.freight.metadata.name}`).join('; ')}. Name it with --freight.`,
  ]
}

/** What `promote` takes with nothing named. If nothing is available it gives the newest, so that a refusal says why. */
export function defaultFreight(situation: Situation, stage: Stage): Candidate & { freight: FreightRecord } {
  const { snapshot } = situation
  const { holds } = snapshot.stage(stage.name)
  const candidates = stage.requestedFreight.flatMap((request) => {
    const { freight, passedOver } = candidateFor(situation, stage, request)
    return freight ? [{ freight, passedOver }] : []
  })
  const isFresh = ({ freight }: (typeof candidates)[number]): boolean =>
    !isSame(freight, currentFreight(snapshot, stage.name, originOf(freight)))
  const holdOn = ({ freight }: (typeof candidates)[number]): string | undefined =>
    ownValue(holds, originOf(freight))?.reason
  const chosen =
    candidates.find((candidate) => isFresh(candidate) && !holdOn(candidate)) ?? candidates.find(holdOn) ?? candidates[0]
  if (chosen && holdOn(chosen)) {
    const advice = `Name the Freight to promote. The newest that it may have is ${labelOf(chosen.freight)}.`
    throw new Refusal([`Stage ${stage.name} takes no Freight by default, as ${holdOn(chosen)}. ${advice}`])
  }
  if (chosen) return chosen
  const [newest] = originsOf(stage).flatMap((origin) => newestFreight(snapshot, origin) ?? [])
  if (!newest) {
    const advice = 'Run discover first, or name the release with freight, image, commit or chart.'
    throw new ConfigError(`The ledger has no Freight from ${originsOf(stage).join(' or ')}. ${advice}`)
  }
  if (gateRefusal(situation, stage, newest)) return { freight: newest }
  const reason = gateRefusal(situation, stage, newest, { unasked: true })
  throw new Refusal([reason ?? `Stage ${stage.name} has no Freight to take by default. Name the Freight to promote.`])
}

/**
 * The Freight that a promotion takes for the origins that it was not asked about. They keep what last arrived, and
 * never what was tried and failed. An origin that has never arrived needs Freight too, or the steps could not run.
 */
export function freightOfOtherOrigins(
  situation: Situation,
  stage: Stage,
  promoted: string[],
): { carried: FreightRecord[]; first: FreightRecord[] } {
  const { rules, snapshot } = situation
  const others = { carried: [] as FreightRecord[], first: [] as FreightRecord[] }
  for (const request of stage.requestedFreight.filter(({ origin }) => !promoted.includes(origin.name))) {
    const origin = request.origin.name
    const arrived = currentFreight(snapshot, stage.name, origin)
    if (arrived) {
      others.carried.push(arrived)
      continue
    }
    const candidate = rules.isAutomatic(stage) ? candidateFor(situation, stage, request).freight : undefined
    const first = candidate ?? freightIn(snapshot, snapshot.stage(stage.name).attempted, origin)
    if (first && !gateRefusal(situation, stage, first)) others.first.push(first)
  }
  return others
}
