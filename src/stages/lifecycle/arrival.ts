// What changes in the ledger when a promotion's steps have succeeded, and its Freight is the Stage's.
import { knownFreight, updateFreight } from '../../freight/known.ts'
import { recordedOrder } from '../../freight/order.ts'
import type { Arrival, PromotionRecord, StageRecord, WorkflowRun } from '../../ledger/records.ts'
import { type Draft, idOf } from '../../ledger/snapshot.ts'
import { ownValue } from '../../values/json.ts'
import { wouldBeReplaced } from '../decisions/next-work.ts'
import { runsOf } from '../decisions/refusals.ts'
import { requestFor, type Situation } from '../decisions/rules.ts'
import { freightIn, isGoodIn, promotedFreight, promotedOrigins, promotesFreight } from '../decisions/stage-freight.ts'
import { situationOf, type StageJob } from '../pipeline.ts'
import { transition } from './states.ts'

const KEPT_WORKFLOWS = 10
const KEPT_ARRIVALS = 10
// For each origin. A long run of bad releases, or of repeats, must not push out what a rollback could return to.
const KEPT_GOOD_RELEASES = 4

/** Beyond the latest, it keeps where a rollback could go, and the last of each artifact that the order can compare. */
function arrivalsToKeep({ rules, snapshot }: Situation, stage: string, all: Arrival[]): Arrival[] {
  const kept = new Set(all.slice(0, KEPT_ARRIVALS))
  for (const origin of new Set(all.flatMap(({ freight }) => Object.keys(freight)))) {
    const good = new Set<string>()
    const ordered = new Set<string>()
    for (const arrival of all) {
      const record = freightIn(snapshot, arrival, origin)
      if (!record) continue
      const keys = Object.keys(recordedOrder(record, rules.subscriptionsOf(origin)))
      if (keys.some((key) => !ordered.has(key))) kept.add(arrival)
      for (const key of keys) ordered.add(key)
      if (good.size >= KEPT_GOOD_RELEASES || good.has(idOf(record)) || !isGoodIn(snapshot, stage, record)) continue
      good.add(idOf(record))
      // The arrival that promoted it has the vars that it came with.
      kept.add(all.find((other) => promotesFreight(snapshot, other, record)) ?? arrival)
    }
  }
  return all.filter((arrival) => kept.has(arrival))
}

function moveFreight(draft: Draft, stage: string, before: Arrival | undefined, after: Arrival, now: Date): void {
  const knownIDs = (arrival?: Arrival): string[] =>
    Object.values(arrival?.freight ?? {}).map((id) => idOf(knownFreight(draft, id)))
  const staying = knownIDs(after)
  for (const id of knownIDs(before).filter((leaving) => !staying.includes(leaving))) {
    const since = ownValue(knownFreight(draft, id).currentlyIn, stage)?.since
    updateFreight(draft, id, ({ currentlyIn, verifiedIn }) => {
      const verified = ownValue(verifiedIn, stage)
      if (since && verified)
        verified.longestSoakMs = Math.max(verified.longestSoakMs ?? 0, now.getTime() - Date.parse(since))
      delete currentlyIn[stage]
    })
  }
  for (const id of Object.values(after.freight)) {
    const since = ownValue(knownFreight(draft, id).currentlyIn, stage)?.since ?? now.toISOString()
    // Waybill 7d3b372 clears this only on the twin that the arrival names, so no other twin may have it.
    updateFreight(draft, id, ({ currentlyIn }) => delete currentlyIn[stage])
    draft.editFreight(id).currentlyIn[stage] = { since }
  }
  for (const promoted of promotedFreight(draft, after)) {
    updateFreight(draft, idOf(promoted), (record) => {
      for (const byStage of [record.failedIn, record.passingFaultsIn, record.rolledBackIn]) delete byStage?.[stage]
      record.arrivedIn = { ...record.arrivedIn, [stage]: {} }
      record.namedFor &&= record.namedFor.filter((name) => name !== stage)
    })
  }
}

function noteRun(record: StageRecord, origin: string, run: WorkflowRun): void {
  const known = runsOf(record, origin)
  const others = known.filter(({ workflow }) => workflow !== run.workflow).slice(0, KEPT_WORKFLOWS)
  record.runs[origin] = known.find(({ workflow, number }) => workflow === run.workflow && number > run.number) ?? run
  if (others.length > 0) record.earlierRuns = { ...record.earlierRuns, [origin]: others }
}

/** A promotion by name holds auto-promotion if that would undo it at once, and otherwise ends any hold. */
function updateHolds(job: StageJob, draft: Draft, promotion: PromotionRecord, at: string): void {
  const { holds } = draft.editStage(job.stage.name)
  const { actor, runURL } = promotion
  // A promotion that Waybill 7d3b372 began has no `byName`. Its `hold` says whether it passed over newer Freight.
  const mayHold = promotion.byName || promotion.hold === 'set'
  for (const origin of promotedOrigins(promotion)) {
    const request = requestFor(job.stage, origin)
    const reason = `${freightIn(draft, promotion, origin)?.freight.alias} was promoted by hand`
    if (mayHold && request && wouldBeReplaced(situationOf(job, draft), job.stage, request))
      holds[origin] = { actor, runURL, at, reason }
    else delete holds[origin]
  }
}

/** `changes` are the last state of the open promotion's steps. */
export function recordArrival(job: StageJob, draft: Draft, changes: Partial<PromotionRecord> = {}): Arrival {
  const stage = job.stage.name
  const now = job.runtime.clock.now()
  const open = transition(draft, stage, 'arrive', changes)
  const { name, number, origin, origins, freight, vars, steps, rollbackFrom, awaitsVerdict, run } = open
  const at = now.toISOString()
  const healthChecks = steps.flatMap(({ uses, healthCheck: check }) => (check ? [{ uses, check }] : []))
  const arrival = {
    promotion: name,
    number,
    origin,
    origins,
    freight,
    vars,
    at,
    healthChecks,
    rollbackFrom,
    awaitsVerdict,
  }

  const record = draft.editStage(stage)
  moveFreight(draft, stage, record.arrivals[0], arrival, now)
  record.arrivals = [arrival, ...record.arrivals]
  record.arrivals = arrivalsToKeep(situationOf(job, draft), stage, record.arrivals)
  record.attempted = { origin, freight, succeeded: true }
  delete record.health
  if (run) for (const promoted of promotedOrigins(open)) noteRun(record, promoted, run)
  if (open.cause === 'manual' && !open.adopted) updateHolds(job, draft, open, at)
  return arrival
}
