// Which Freight a Stage takes when nobody names any. Automation never goes backwards.
import { describeFreight } from '../../freight/describe.ts'
import { freightFrom } from '../../freight/known.ts'
import { freightAbove } from '../../freight/order.ts'
import type { FreightRecord } from '../../ledger/records.ts'
import { idOf } from '../../ledger/snapshot.ts'
import type { FreightRequest, Stage } from '../../resources/stage.ts'
import { ConfigError } from '../../values/errors.ts'
import { ownValue } from '../../values/json.ts'
import { gateRefusal } from './gate.ts'
import { isControlFlow, requestFor, type Situation } from './rules.ts'
import { freightHadBy, isSame, wasRolledBackFrom } from './stage-freight.ts'

const RETRIES_AFTER_PASSING_FAULT = 3

export interface Candidate {
  /** It may be the Freight that the Stage has. */
  freight: FreightRecord | undefined
  /** Set if the newest available Freight was passed over, as it is below `above`. */
  passedOver?: { freight: FreightRecord; above: FreightRecord }
}

function matchesUpstream(stage: Stage, { sources }: FreightRequest): boolean {
  if (sources.autoPromotionOptions?.selectionPolicy !== 'MatchUpstream') return false
  if (sources.stages.length === 1 && !sources.direct) return true
  throw new ConfigError(`In Stage ${stage.name}, MatchUpstream needs exactly one upstream Stage and no "direct".`, {
    position: stage.resource.locate(['spec', 'requestedFreight']),
  })
}

/** The nearest upstream Stages that hold Freight. One without steps stands for its own sources. */
function upstreamOf(
  { rules }: Situation,
  { origin, sources }: FreightRequest,
): { stages: string[]; reachesWarehouse: boolean } {
  const found = { stages: [] as string[], reachesWarehouse: false }
  const names = new Set(sources.stages)
  for (const name of names) {
    const stage = rules.findStage(name)
    const passed = stage && isControlFlow(stage) ? requestFor(stage, origin.name)?.sources : undefined
    if (!passed) found.stages.push(name)
    found.reachesWarehouse ||= passed?.direct === true
    for (const further of passed?.stages ?? []) names.add(further)
  }
  return found
}

export function candidateFor(situation: Situation, stage: Stage, request: FreightRequest): Candidate {
  const { rules, snapshot } = situation
  const origin = request.origin.name
  const subscriptions = rules.subscriptionsOf(origin)
  const newestFirst = freightFrom(snapshot, origin)
  const had = freightHadBy(snapshot, stage.name, origin)
  const [own] = had
  const upstream = upstreamOf(situation, request)
  const isUpstreamNow = ({ currentlyIn }: FreightRecord): boolean =>
    upstream.stages.some((name) => Object.hasOwn(currentlyIn, name))
  const isAvailable = (record: FreightRecord): boolean =>
    !record.refused &&
    gateRefusal(situation, stage, record, { unasked: true }) === undefined &&
    !wasRolledBackFrom(snapshot, stage.name, record)
  const isNoWayDown = (record: FreightRecord): boolean => !freightAbove(record, had, subscriptions)

  if (matchesUpstream(stage, request)) {
    const matching = newestFirst.find((record) => isUpstreamNow(record) && isAvailable(record))
    // Where the upstream Stage only passes on what the Warehouse has, there is no Stage to follow.
    if (matching || !upstream.reachesWarehouse) return { freight: matching ?? own }
  }

  const newestAvailable = newestFirst.find((record) => isSame(record, own) || isAvailable(record))
  const newest = newestFirst.find((record) => isSame(record, own) || (isNoWayDown(record) && isAvailable(record)))
  // Adopted Freight is newer only because it was recorded late, so what the Warehouse has selected counts as upstream.
  const selected =
    own && ownValue(own.verifiedIn, stage.name)?.adopted ? snapshot.warehouse(origin)?.freight : undefined
  const offered = newestFirst.filter(
    (record) => (isUpstreamNow(record) || idOf(record) === selected) && isNoWayDown(record) && isAvailable(record),
  )
  const freight =
    newest && offered.reduce((best, record) => (freightAbove(best, [record], subscriptions) ? record : best), newest)

  if (!newestAvailable || isSame(newestAvailable, freight) || isSame(newestAvailable, own)) return { freight }
  const above = freightAbove(newestAvailable, had, subscriptions) ?? freight
  return { freight, passedOver: above && { freight: newestAvailable, above } }
}

export const describePassedOver = (stage: string, { freight, above }: NonNullable<Candidate['passedOver']>): string =>
  `${describeFreight(freight)} is the newest available Freight, but it is passed over as it is below ${describeFreight(above)}. ` +
  `Naming it takes it: waybill promote ${stage} --freight ${freight.freight.alias}`

/** An auto-promotion that met a passing fault before it changed anything has not failed until its retries are used up. */
export function hasFailedIn({ failedIn, passingFaultsIn }: FreightRecord, stage: string): boolean {
  const faults = ownValue(passingFaultsIn, stage)
  const failed = ownValue(failedIn, stage)
  return failed !== undefined && (faults?.promotion !== failed || faults.count > RETRIES_AFTER_PASSING_FAULT)
}
