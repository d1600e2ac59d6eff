// Records an arrival: a promotion's steps have succeeded, and its Freight becomes the Stage's current Freight.
import { getFreight, updateFreight } from '../../freight/merged-records.ts'
import { freightOrderOf } from '../../freight/order.ts'
import type { Arrival, PromotionRecord, StageRecord, WorkflowRunRecord } from '../../ledger/records.ts'
import { freightIDOf, type LedgerDraft } from '../../ledger/snapshot.ts'
import { ownValue } from '../../values/json.ts'
import { wouldAutoPromotionReplace } from '../decisions/next-work.ts'
import { latestWorkflowRuns } from '../decisions/refusals.ts'
import { type DecisionInputs, freightRequestFor } from '../decisions/rules.ts'
import {
  freightOfOrigin,
  isGoodReleaseIn,
  promotedFreight,
  promotedOrigins,
  promotesFreight,
} from '../decisions/stage-freight.ts'
import { decisionInputsOf, type StageJob } from '../pipeline.ts'
import { transitionPromotion } from './states.ts'

const KEPT_WORKFLOWS = 10
const KEPT_ARRIVALS = 10
// This many are kept for each origin, so that a long series of bad or repeated releases does not push out every release
// that a rollback could return to.
const KEPT_GOOD_RELEASES = 4

/**
 * Keeps the latest arrivals. Of older ones it keeps those that a rollback could return to, and for each artifact the
 * last arrival in which it can be compared, since automation must not go below that.
 */
function arrivalsToKeep({ rules, snapshot }: DecisionInputs, stage: string, all: Arrival[]): Arrival[] {
  const kept = new Set(all.slice(0, KEPT_ARRIVALS))
  for (const origin of new Set(all.flatMap(({ freight }) => Object.keys(freight)))) {
    const goodReleaseIDs = new Set<string>()
    const comparableKeys = new Set<string>()
    for (const arrival of all) {
      const record = freightOfOrigin(snapshot, arrival, origin)
      if (!record) continue
      const order = freightOrderOf(record, rules.subscriptionsOf(origin))
      const keys = Object.entries(order).map(([key, { prefix = '' }]) => `${key} ${prefix}`)
      if (keys.some((key) => !comparableKeys.has(key))) kept.add(arrival)
      for (const key of keys) comparableKeys.add(key)
      if (
        goodReleaseIDs.size >= KEPT_GOOD_RELEASES ||
        goodReleaseIDs.has(freightIDOf(record)) ||
        !isGoodReleaseIn(snapshot, stage, record)
      )
        continue
      goodReleaseIDs.add(freightIDOf(record))
      // The arrival that promoted the Freight is preferred, because a rollback needs the vars stored in it.
      kept.add(all.find((other) => promotesFreight(snapshot, other, record)) ?? arrival)
    }
  }
  return all.filter((arrival) => kept.has(arrival))
}

function moveFreightIntoStage(
  draft: LedgerDraft,
  stage: string,
  before: Arrival | undefined,
  after: Arrival,
  now: Date,
): void {
  const mergedIDs = (arrival?: Arrival): string[] =>
    Object.values(arrival?.freight ?? {}).map((id) => freightIDOf(getFreight(draft, id)))
  const staying = mergedIDs(after)
  for (const id of mergedIDs(before).filter((leaving) => !staying.includes(leaving))) {
    const since = ownValue(getFreight(draft, id).currentlyIn, stage)?.since
    updateFreight(draft, id, ({ currentlyIn, verifiedIn }) => {
      const verified = ownValue(verifiedIn, stage)
      if (since && verified)
        verified.longestSoakMs = Math.max(verified.longestSoakMs ?? 0, now.getTime() - Date.parse(since))
      delete currentlyIn[stage]
    })
  }
  for (const id of Object.values(after.freight)) {
    const since = ownValue(getFreight(draft, id).currentlyIn, stage)?.since ?? now.toISOString()
    // Waybill 7d3b372 clears `currentlyIn` only on the record that the arrival names, so no duplicate may have it.
    updateFreight(draft, id, ({ currentlyIn }) => delete currentlyIn[stage])
    draft.editFreight(id).currentlyIn[stage] = { since }
  }
  for (const promoted of promotedFreight(draft, after)) {
    updateFreight(draft, freightIDOf(promoted), (record) => {
      for (const byStage of [record.failedIn, record.passingFaultsIn, record.rolledBackIn]) delete byStage?.[stage]
      record.arrivedIn = { ...record.arrivedIn, [stage]: {} }
      record.namedFor &&= record.namedFor.filter((name) => name !== stage)
    })
  }
}

function recordWorkflowRun(record: StageRecord, origin: string, run: WorkflowRunRecord): void {
  const known = latestWorkflowRuns(record, origin)
  const others = known.filter(({ workflow }) => workflow !== run.workflow).slice(0, KEPT_WORKFLOWS)
  record.runs[origin] = known.find(({ workflow, number }) => workflow === run.workflow && number > run.number) ?? run
  if (others.length > 0) record.earlierRuns = { ...record.earlierRuns, [origin]: others }
}

/** A promotion by name holds auto-promotion if auto-promotion would undo it at once. Otherwise it ends any hold. */
function updateHolds(job: StageJob, draft: LedgerDraft, promotion: PromotionRecord, at: string): void {
  const { holds } = draft.editStage(job.stage.name)
  const { actor, runURL } = promotion
  // A promotion that Waybill 7d3b372 began has no `byName`. Its `hold` says whether it passed over newer Freight.
  const mayHold = promotion.byName || promotion.hold === 'set'
  for (const origin of promotedOrigins(promotion)) {
    const request = freightRequestFor(job.stage, origin)
    const reason = `${freightOfOrigin(draft, promotion, origin)?.freight.alias} was promoted by hand`
    if (mayHold && request && wouldAutoPromotionReplace(decisionInputsOf(job, draft), job.stage, request))
      holds[origin] = { actor, runURL, at, reason }
    else delete holds[origin]
  }
}

/** `changes` holds the final state of the open promotion's steps. */
export function recordArrival(job: StageJob, draft: LedgerDraft, changes: Partial<PromotionRecord> = {}): Arrival {
  const stage = job.stage.name
  const now = job.runtime.clock.now()
  const open = transitionPromotion(draft, stage, 'arrive', changes)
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
  moveFreightIntoStage(draft, stage, record.arrivals[0], arrival, now)
  record.arrivals = [arrival, ...record.arrivals]
  record.arrivals = arrivalsToKeep(decisionInputsOf(job, draft), stage, record.arrivals)
  record.attempted = { origin, freight, succeeded: true }
  delete record.health
  if (run) for (const promoted of promotedOrigins(open)) recordWorkflowRun(record, promoted, run)
  if (open.cause === 'manual' && !open.adopted) updateHolds(job, draft, open, at)
  return arrival
}
